package slurm

import (
	"strings"
	"time"

	"greenpack/internal/text"
)

// A job's comment is the user's text, and then perhaps noteMark and the bridge's latest note.
const (
	noteMark = " # greenpack: "
	// pinNote and a node's name are the note of a job whose node list is the bridge's doing.
	pinNote = "placed on "
)

// wishes is what a user's comment asks for.
type wishes struct {
	optedIn  bool
	duration time.Duration
	mistake  string
}

// parseComment looks for greenpack as the first word, and for a duration=2h after it. Other words are the user's own.
func parseComment(comment string) (w wishes) {
	own, _, _ := strings.Cut(comment, noteMark)
	words := strings.Fields(own)
	w.optedIn = len(words) > 0 && words[0] == "greenpack"
	if !w.optedIn {
		return w
	}
	for _, word := range words {
		if value, found := strings.CutPrefix(word, "duration="); found {
			if d, err := text.ParseDuration(value); err == nil && d > 0 {
				w.duration = d
			} else {
				w.mistake = "its duration is not a length of time such as 90m or 2h"
			}
		}
	}
	return w
}

// maxCommentBytes is the most that Slurm takes.
const maxCommentBytes = 1024

// withNote cuts the note short if need be, and never the user's own text.
func withNote(comment, note string) string {
	own, _, _ := strings.Cut(comment, noteMark)
	room := maxCommentBytes - len(own) - len(noteMark)
	if room <= 0 {
		return own
	}
	return own + noteMark + strings.ToValidUTF8(note[:min(room, len(note))], "")
}

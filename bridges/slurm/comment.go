package slurm

import (
	"slices"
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

// parseComment looks for the word greenpack, and for a duration=2h after it. Other words are the user's own.
func parseComment(comment string) (w wishes) {
	own, _, _ := strings.Cut(comment, noteMark)
	words := strings.Fields(own)
	at := slices.Index(words, "greenpack")
	w.optedIn = at >= 0
	if !w.optedIn {
		return w
	}
	for _, word := range words[at:] {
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

func withNote(comment, note string) string {
	own, _, _ := strings.Cut(comment, noteMark)
	return own + noteMark + note
}

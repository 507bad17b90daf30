package slurm

import (
	"regexp"
	"strconv"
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
	optedIn, pause bool
	duration       time.Duration
	warning        warning
	mistake        string
}

// wishes looks for greenpack as the comment's first word, and for the bridge's own words after it. The user's words may
// follow, and a pause among those asks for nothing.
func (r *jobRow) wishes() (w wishes) {
	own, _ := splitComment(r.comment)
	words := strings.Fields(own)
	if w.optedIn = len(words) > 0 && words[0] == "greenpack"; !w.optedIn {
		return wishes{optedIn: r.marks().has(markOptIn)}
	}
	leading := true
	for _, word := range words[1:] {
		var ok bool
		switch key, value, hasValue := strings.Cut(word, "="); {
		case word == "pause":
			w.pause = w.pause || leading
		case key == "duration" && hasValue:
			if w.duration, ok = parseDuration(value); !ok {
				w.mistake = "its duration is not a length of time such as 90m, 1:30:00 or 1-12"
			}
		case key == "signal" && hasValue && w.pause:
			if w.warning, ok = parseWarning(value); !ok {
				w.mistake = "its signal is not like USR1 or B:USR1@60"
			}
		default:
			leading = false
		}
	}
	return w
}

var slurmTime = regexp.MustCompile(`^(?:(\d+)-)?(\d+)(?::(\d+))?(?::(\d+))?$`)

// timeLimit reads a length of time in any of Slurm's forms, and gives 0 for UNLIMITED and the like.
func timeLimit(s string) (limit time.Duration) {
	parts := slurmTime.FindStringSubmatch(s)
	if parts == nil {
		return 0
	}
	units := [...]time.Duration{24 * time.Hour, time.Hour, time.Minute, time.Second}
	if parts[1] == "" && parts[4] == "" { // minutes, and perhaps seconds
		units[1], units[2] = time.Minute, time.Second
	}
	for i, part := range parts[1:] {
		n, err := strconv.ParseUint("0"+part, 10, 16)
		if err != nil {
			return 0
		}
		limit += time.Duration(n) * units[i]
	}
	return limit
}

func parseDuration(s string) (d time.Duration, ok bool) {
	if d = timeLimit(s); d == 0 {
		d, _ = text.ParseDuration(s) // which gives 0 for a mistake
	}
	return max(0, d), d > 0
}

// maxCommentBytes is the most that Slurm takes.
const maxCommentBytes = 1024

func splitComment(comment string) (own, note string) {
	own, note, _ = strings.Cut(" "+comment, noteMark)
	return strings.TrimPrefix(own, " "), note
}

// withNote cuts the note short if need be, and never the user's own text.
func withNote(comment, note string) string {
	own, _ := splitComment(comment)
	room := maxCommentBytes - len(own) - len(noteMark)
	if room <= 0 || note == "" {
		return own
	}
	return own + noteMark + strings.ToValidUTF8(note[:min(room, len(note))], "")
}

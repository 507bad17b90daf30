package runner

import (
	"fmt"
	"path"
	"strings"
	"time"

	"greenpack/cmd/greenpack/internal/work"
	"greenpack/internal/text"
	"greenpack/transport/fleet"
	"greenpack/transport/wire"
)

// A Job is what the runner is handed. It never changes.
type Job struct {
	work.Spec
	Agent     fleet.Names // empty for the runner's
	Dir       string
	Env       []string
	By        time.Time // when it should be finished, if that was given
	Retries   int
	OnFailure work.Hook // in place of the task file's
	Task      string
}

// Status is how far a job has come.
type Status string

// The statuses.
const (
	Waiting     Status = "waiting"
	Running     Status = "running"
	Paused      Status = "paused"
	Succeeded   Status = "succeeded"
	Failed      Status = "failed"
	Interrupted Status = "interrupted" // it was cut off, and could not carry on
	Missed      Status = "missed"      // it never ran
	Cancelled   Status = "cancelled"
)

// Live reports whether a job with this status has yet to end.
func (s Status) Live() bool { return s == Waiting || s == Running || s == Paused }

// An Entry is a job in the history.
type Entry struct {
	Number   uint64 `json:"number"` // tells it from other jobs of its id
	ID       string `json:"id"`
	Task     string `json:"task,omitempty"`
	Command  string `json:"command"` // its start, to be read
	Status   Status `json:"status"`
	ExitCode *int   `json:"exit_code"`
	Detail   string `json:"detail,omitempty"` // why it ended so, where the exit code does not say
	Agent    string `json:"agent"`
	Bin      string `json:"bin"`

	Submitted   time.Time `json:"submitted"`
	LatestStart time.Time `json:"latest_start,omitzero"` // of a job that may wait
	By          time.Time `json:"by,omitzero"`
	Started     time.Time `json:"started,omitzero"` // the latest attempt
	Ended       time.Time `json:"ended,omitzero"`
	// Late says that it ended after By or, without one, started after LatestStart. LateBy is in seconds.
	Late   bool    `json:"late"`
	LateBy float64 `json:"late_by,omitempty"`

	Attempts int `json:"attempts"`
	Turns    int `json:"turns"` // of the latest attempt

	wire.Usage // of all attempts, as far as the agent has ended them
}

// record is all that changes of a job.
type record struct {
	Entry
	Latest     time.Time `json:"latest"`            // the latest start of its next turn
	RetryAt    time.Time `json:"retry_at,omitzero"` // before which it is not asked for
	Retried    int       `json:"retried,omitempty"` // by its Retries
	Mark       string    `json:"mark"`              // in the environment of all that it starts
	OwnID      bool      `json:"own_id,omitempty"`  // whatever the agent has under its id is the runner's
	Cancelling bool      `json:"cancelling,omitempty"`
	// FailureOwed says that the hook for a failure has yet to run.
	FailureOwed bool  `json:"failure_owed,omitempty"`
	OutputBytes int64 `json:"output_bytes,omitempty"` // once it has ended
}

// lateSlack is how long a start may take after its placement, as when its server boots, and still be on time.
const lateSlack = 5 * time.Minute

func (e *Entry) noteLateness() {
	late := e.Ended.Sub(e.By)
	switch {
	case e.Started.IsZero() || e.Status == Cancelled:
		late = 0
	case !e.By.IsZero():
	case !e.LatestStart.IsZero() && e.Attempts == 1 && e.Started.Sub(e.LatestStart) > lateSlack:
		late = e.Started.Sub(e.LatestStart)
	default:
		late = 0
	}
	e.Late, e.LateBy = late > 0, max(0, late.Round(time.Millisecond).Seconds())
}

// isFailure reports whether the owner has to hear of a job's end.
func (e *Entry) isFailure() bool {
	return e.Status == Failed || e.Status == Interrupted || e.Status == Missed || e.Late && !e.By.IsZero()
}

func commandInWords(args []string) string {
	const most = 200
	var words []string
	for _, arg := range args {
		words = append(words, text.ShellWord(arg))
	}
	line := strings.Join(words, " ")
	if len(line) > most {
		line = line[:most] + "…"
	}
	return strings.ToValidUTF8(line, "?")
}

// Matches reports whether a pattern is an id itself, or matches it as in a shell.
func Matches(pattern, id string) bool {
	const slash = "\x00" // which is no separator in an id
	matched, _ := path.Match(strings.ReplaceAll(pattern, "/", slash), strings.ReplaceAll(id, "/", slash))
	return matched || pattern == id
}

// Outcome says in words how a job stands or has ended.
func (e *Entry) Outcome() string {
	words := string(e.Status)
	if e.ExitCode != nil && *e.ExitCode != 0 {
		words += fmt.Sprint(" with status ", *e.ExitCode)
	}
	if e.Late {
		words += ", " + text.Span(max(1, e.LateBy)) + " late"
	}
	if e.Detail != "" {
		words += ": " + text.Plain(e.Detail)
	}
	return words
}

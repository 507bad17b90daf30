package view

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"

	"greenpack/internal/text"
	"greenpack/transport"
	"greenpack/transport/summary"
)

// shownFeeds bounds the flows that a Status writes.
const shownFeeds = 4

// Status is what an agent is doing now, and why.
type Status struct {
	Agent    string           `json:"agent"`
	Flows    []transport.Flow `json:"flows"`
	Warnings []string         `json:"warnings"`
	Jobs     []StatusJob      `json:"jobs"`
	// JobsError says why there is no list of jobs, if there is none.
	JobsError string           `json:"jobs_error,omitempty"`
	State     *transport.State `json:"state"`

	list []transport.Job // the Jobs, or nil with a JobsError
}

// StatusJob is a listed job, with what it waits for in words.
type StatusJob struct {
	transport.Job
	Why string `json:"why,omitempty"`
}

// NewStatus takes an agent's state, and its jobs or why it has not listed them.
func NewStatus(state *transport.State, jobs []transport.Job, listErr error) *Status {
	s := &Status{Agent: state.Name, State: state, Flows: transport.Flows(state), Jobs: []StatusJob{}}
	if listErr != nil {
		s.JobsError = listErr.Error()
	} else {
		s.list = append([]transport.Job{}, jobs...)
	}
	summary.Sort(s.list)
	s.Warnings = summary.Warnings(state, s.list)
	for _, j := range s.list {
		entry := StatusJob{Job: j}
		if j.Status.Waits() {
			entry.Why = transport.CauseInWords(&j)
		}
		s.Jobs = append(s.Jobs, entry)
	}
	return s
}

// Write shows the status in about a screen, however large the rack is.
func (s *Status) Write(out io.Writer) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	section := func(title string, lines []string) {
		if len(lines) > 0 {
			fmt.Fprintf(w, "\n%s\n  %s\n", title, strings.Join(lines, "\n  "))
		}
	}
	fmt.Fprintln(w, text.Wrap(s.headline()))
	section("Needs attention", s.Warnings)
	for _, flow := range s.Flows[:min(shownFeeds, len(s.Flows))] {
		of := ""
		if len(s.Flows) > 1 {
			of = " of " + text.Plain(flow.Feed)
		}
		section("Power"+of+", smoothed", flowLines(&flow))
		section("Limits"+of, limitLines(&flow))
	}
	if more := len(s.Flows) - shownFeeds; more > 0 {
		fmt.Fprintf(w, "\n--json has %s.\n", text.Counted(more, "more feed"))
	}
	if s.JobsError != "" {
		section("The jobs are not listed", strings.Split(text.Wrap(text.Plain(s.JobsError)), "\n"))
	} else {
		section("Servers", s.serverLines())
		section("Waiting", s.waitingLines())
	}
	return w.Flush()
}

// now is the time of the list, which is newer than the state.
func (s *Status) now() time.Time {
	if len(s.list) == 0 {
		return time.UnixMilli(s.State.Time)
	}
	return time.UnixMilli(cmp.Or(s.list[0].ListedAt, s.State.Time))
}

func (s *Status) headline() string {
	at := s.now().Format("15:04")
	if s.State.Speed != 0 {
		at += " (simulated)"
	}
	return fmt.Sprintf("%s at %s: %s.", text.Plain(s.Agent), at, summary.Headline(s.State, s.list))
}

func flowLines(flow *transport.Flow) (lines []string) {
	for _, part := range flow.Parts {
		line := part.Label + "\t" + part.Words
		if part.Note != "" {
			line += " (" + part.Note + ")"
		}
		lines = append(lines, line)
	}
	return lines
}

func limitLines(flow *transport.Flow) []string {
	if len(flow.Limits) == 0 {
		return []string{"None is set."}
	}
	return strings.Split(text.Wrap(strings.Join(flow.Limits, "\n")), "\n")
}

package view

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"greenpack/internal/text"
	"greenpack/transport"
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
}

// StatusJob is a listed job, with what it waits for in words.
type StatusJob struct {
	transport.Job
	Why string `json:"why,omitempty"`
}

// NewStatus takes an agent's state, and its jobs or why it has not listed them.
func NewStatus(state *transport.State, jobs []transport.Job, listErr error) *Status {
	s := &Status{Agent: state.Name, State: state, Flows: transport.Flows(state), Warnings: sensorWarnings(state), Jobs: []StatusJob{}}
	warned := *state
	if listErr != nil {
		s.JobsError = listErr.Error()
	} else { // the list says more of these
		warned.Held, warned.Overdue = nil, 0
	}
	if listErr == nil && state.Overdue > 0 {
		s.Warnings = append(s.Warnings, fmt.Sprintf("jobs whose wait is over, and which cannot start: %d", state.Overdue))
	}
	s.Warnings = append(s.Warnings, transport.Warnings(&warned)...)
	SortJobs(jobs)
	for _, j := range jobs {
		entry := StatusJob{Job: j}
		if j.Status.Waits() {
			entry.Why = transport.CauseInWords(&j)
		}
		s.Jobs = append(s.Jobs, entry)
	}
	return s
}

func sensorWarnings(state *transport.State) []string {
	warnings := []string{}
	for i := range state.Feeds {
		if trouble := transport.SensorWarning(&state.Feeds[i]); trouble != "" {
			warnings = append(warnings, text.Plain(state.Feeds[i].Name)+": the output sensor is "+trouble)
		}
	}
	return warnings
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

func (s *Status) now() time.Time {
	if len(s.Jobs) == 0 {
		return time.UnixMilli(s.State.Time)
	}
	return listedAt(time.UnixMilli(s.State.Time), &s.Jobs[0].Job)
}

func (s *Status) headline() string {
	running, paused, waiting, busy := s.State.Jobs, 0, s.State.Waiting, s.State.BinsOpen
	if s.JobsError == "" { // the list is the newer of the two
		paused, waiting = s.count(transport.Paused), s.count(transport.Waiting)
		running = len(s.Jobs) - paused - waiting
		busy = 0
		for _, jobs := range s.jobsByBin() {
			if slices.ContainsFunc(jobs, func(j *StatusJob) bool { return j.Status != transport.Paused }) {
				busy++
			}
		}
	}
	at := s.now().Format("15:04")
	if s.State.Speed != 0 {
		at += " (simulated)"
	}
	parts := []string{"no job running"}
	if running > 0 {
		parts[0] = fmt.Sprintf("%s running on %d of %s", text.Counted(running, "job"), busy, text.Counted(s.serverCount(), "server"))
	}
	if paused > 0 {
		parts = append(parts, fmt.Sprintf("%d paused", paused))
	}
	if waiting > 0 {
		parts = append(parts, fmt.Sprintf("%d waiting", waiting))
	}
	return fmt.Sprintf("%s at %s: %s.", text.Plain(s.Agent), at, strings.Join(parts, ", "))
}

func (s *Status) serverCount() (n int) {
	for _, f := range s.State.Feeds {
		n += f.Bins
	}
	return n
}

func (s *Status) count(status transport.Status) (n int) {
	for i := range s.Jobs {
		if s.Jobs[i].Status == status {
			n++
		}
	}
	return n
}

func flowLines(flow *transport.Flow) (lines []string) {
	for _, part := range flow.Parts {
		line := part.Name + "\t" + part.Words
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

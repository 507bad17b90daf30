package view

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"greenpack/internal/text"
	"greenpack/transport"
	"greenpack/transport/summary"
)

// nextTurn says when a waiting or paused job should go on. A decision does not say that its job is green-only,
// but only such a job has neither a plan nor any wait.
func nextTurn(d *transport.Decision) string {
	switch {
	case d.HeldBy != "":
		return "held by " + transport.LimitInWords(d.HeldBy)
	case d.StartIn == 0 && d.WaitLeft == 0:
		return "waits for spare power"
	}
	return cmp.Or(summary.Start(time.UnixMilli(d.Time), &transport.Job{StartIn: d.StartIn}), "starts as soon as it can; see greenpack status")
}

// outlook says what comes next for a listed job: what it waits for, until when, and why it has paused.
func outlook(now time.Time, j *transport.Job) string {
	var parts []string
	if j.Status.Waits() {
		parts = append(parts, transport.CauseInWords(j))
	}
	if start := summary.Start(now, j); start != "" {
		parts = append(parts, start)
	}
	if j.Reason != "" {
		parts = append(parts, summary.Pause(j))
	}
	if j.TTL > 0 && (!j.Status.Waits() || j.Bin != "") {
		parts = append(parts, text.Span(j.ExpiresIn)+" left of "+text.Span(j.TTL))
	}
	if len(parts) == 0 {
		return "none"
	}
	return strings.Join(parts, "; ")
}

// waitingLines sums up the jobs that do not run, and those that are about to stop.
func waitingLines(s *transport.State) (lines []string) {
	if now, timed := time.UnixMilli(s.Time), s.Waiting-s.GreenOnly-s.Absent; timed > s.Overdue {
		lines = append(lines, fmt.Sprintf("waiting %d, to start from %s to %s", timed, text.TimeIn(now, s.FirstStartIn), text.TimeIn(now, s.LastStartIn)))
	}
	if s.GreenOnly > 0 {
		lines = append(lines, fmt.Sprintf("waiting for spare power %d", s.GreenOnly))
	}
	for _, reason := range slices.Sorted(maps.Keys(s.Paused)) {
		lines = append(lines, fmt.Sprintf("paused %d: %s", s.Paused[reason], transport.PauseInWords(reason, "")))
	}
	if s.Pausing > 0 {
		lines = append(lines, fmt.Sprintf("asked to pause %d", s.Pausing))
	}
	return lines
}

package view

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"greenpack/transport"
	"greenpack/transport/wire"
)

const forSpare = "waits for spare power"

// nextTurn says when a waiting or paused job should go on. A decision does not say that its job is green-only,
// but only such a job has neither a plan nor any wait.
func nextTurn(d *transport.Decision) string {
	if d.StartIn == 0 && d.WaitLeft == 0 && d.HeldBy == "" {
		return forSpare
	}
	return planned(time.UnixMilli(d.Time), d.StartIn, d.HeldBy)
}

// outlook says what comes next for a listed job: what it waits for, until when, and why it has paused.
func outlook(now time.Time, j *transport.Job) string {
	var parts []string
	if j.Status.Waits() {
		parts = append(parts, transport.CauseInWords(j))
	}
	if start := startInWords(now, j); start != "" {
		parts = append(parts, start)
	}
	if j.Reason != "" {
		parts = append(parts, pauseInWords(j))
	}
	if j.TTL > 0 && (!j.Status.Waits() || j.Bin != "") {
		parts = append(parts, Span(j.ExpiresIn)+" left of "+Span(j.TTL))
	}
	if len(parts) == 0 {
		return "none"
	}
	return strings.Join(parts, "; ")
}

// startInWords gives a job's planned start and its latest.
func startInWords(now time.Time, j *transport.Job) string {
	now = listedAt(now, j)
	var parts []string
	if hasPlan(j) {
		parts = append(parts, planned(now, j.StartIn, j.HeldBy))
	}
	if j.LatestIn > 0 {
		parts = append(parts, "by "+timeIn(now, j.LatestIn))
	}
	return strings.Join(parts, "; ")
}

// listedAt is the time on the job's agent's clock, or now where the agent gives none.
func listedAt(now time.Time, j *transport.Job) time.Time {
	if j.ListedAt == 0 {
		return now
	}
	return time.UnixMilli(j.ListedAt)
}

// hasPlan reports whether a job has a start ahead that can come about without the operator.
func hasPlan(j *transport.Job) bool {
	return j.StartIn >= dueSeconds && j.HeldBy == "" && j.WaitsFor != wire.ForService && j.WaitsFor != wire.ForClient
}

func pauseInWords(j *transport.Job) string {
	if j.Status == transport.Pausing {
		return "asked to pause: " + transport.PauseInWords(j.Reason, j.HeldBy)
	}
	return "paused: " + transport.PauseInWords(j.Reason, j.HeldBy)
}

// waitingLines sums up the jobs that do not run, and those that are about to stop.
func waitingLines(s *transport.State) (lines []string) {
	if now, timed := time.UnixMilli(s.Time), s.Waiting-s.GreenOnly-s.Absent; timed > s.Overdue {
		lines = append(lines, fmt.Sprintf("waiting %d, to start from %s to %s", timed, timeIn(now, s.FirstStartIn), timeIn(now, s.LastStartIn)))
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

// Package summary puts an agent's state, jobs and account into sentences. The agent's page and the commands status and
// report all take theirs from here, so they cannot disagree. The sentences are plain text for people, and may change.
package summary

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"greenpack/internal/text"
	"greenpack/transport"
)

// Headline counts the jobs that run, are paused and wait. It goes by the list of jobs, or by the state if that is nil.
func Headline(s *transport.State, jobs []transport.Job) string {
	running, paused, waiting, busy := s.Jobs, 0, s.Waiting, s.BinsOpen
	if jobs != nil {
		byStatus, atWork := map[transport.Status]int{}, map[string]bool{}
		for i := range jobs {
			j := &jobs[i]
			if byStatus[j.Status]++; j.Bin != "" && !j.Status.Waits() {
				atWork[j.Bin] = true
			}
		}
		paused, waiting, busy = byStatus[transport.Paused], byStatus[transport.Waiting], len(atWork)
		running = len(jobs) - paused - waiting
	}
	parts := []string{"no job running"}
	if running > 0 {
		parts[0] = fmt.Sprintf("%s running on %d of %s", text.Counted(running, "job"), busy, text.Counted(ServerCount(s), "server"))
	}
	if paused > 0 {
		parts = append(parts, fmt.Sprintf("%d paused", paused))
	}
	if waiting > 0 {
		parts = append(parts, fmt.Sprintf("%d waiting", waiting))
	}
	return strings.Join(parts, ", ")
}

// ServerCount counts the servers of all feeds.
func ServerCount(s *transport.State) (n int) {
	for i := range s.Feeds {
		n += s.Feeds[i].Bins
	}
	return n
}

// Warnings is [transport.Warnings] with those of the output sensors. Given a list of jobs, it counts for each limit the
// jobs whose cause names it, due or not.
func Warnings(s *transport.State, jobs []transport.Job) []string {
	lines := []string{}
	for i := range s.Feeds {
		if trouble := transport.SensorWarning(&s.Feeds[i]); trouble != "" {
			lines = append(lines, text.Plain(s.Feeds[i].Name)+": the output sensor is "+trouble)
		}
	}
	if jobs == nil {
		return append(lines, transport.Warnings(s)...)
	}
	rest := *s
	rest.Held, rest.Overdue, rest.OverdueHeld = nil, 0, 0
	lines = append(lines, transport.Warnings(&rest)...)
	held := map[transport.Limit]int{}
	for i := range jobs {
		if limit := limitOf(&jobs[i]); limit != "" && jobs[i].Status.Waits() {
			held[limit]++
		}
	}
	for _, limit := range slices.Sorted(maps.Keys(held)) {
		lines = append(lines, fmt.Sprintf("jobs that are held by %s: %d", transport.LimitInWords(limit), held[limit]))
	}
	if s.Overdue > 0 {
		lines = append(lines, fmt.Sprintf("jobs whose wait is over, and which cannot start: %d", s.Overdue))
	}
	return lines
}

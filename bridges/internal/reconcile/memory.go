package reconcile

import (
	"maps"
	"time"
)

// memory is what a bridge has learned by trying. Losing it costs only repeats.
type memory struct {
	jobs map[key]*tried
	// unbooted has the nodes that did not come up, and until when they are left alone.
	unbooted map[string]time.Time
	// agentMissedAt is from when an agent that is not heard again counts as gone.
	agentMissedAt time.Time
}

// tried is what has come of a job so far.
type tried struct {
	nextAttempt int    // the ids before it are used up
	refusal     string // by the agent
	refusals    int    // in a row
	askAt       time.Time

	followed bool // it has run under this bridge's eyes, since the agent was last away
	hopeless bool // the agent has said that it could never start

	heldSince time.Time
	waited    time.Duration // up to the last round in which it was held

	unhelpful []string // nodes that were Ready for it, and on which it did not start

	failures  int // of Release
	releaseAt time.Time

	told telling
}

func newMemory() *memory { return &memory{jobs: map[key]*tried{}, unbooted: map[string]time.Time{}} }

func (m *memory) of(k key) *tried {
	if m.jobs[k] == nil {
		m.jobs[k] = new(tried)
	}
	return m.jobs[k]
}

// forget drops what is remembered of jobs that have ended, and of nodes whose time is up.
func (m *memory) forget(s Snapshot, now time.Time) {
	live := make(map[key]bool, len(s.Jobs))
	for i := range s.Jobs {
		live[jobKey(&s.Jobs[i])] = true
	}
	maps.DeleteFunc(m.jobs, func(k key, _ *tried) bool { return !live[k] })
	maps.DeleteFunc(m.unbooted, func(_ string, until time.Time) bool { return !now.Before(until) })
}

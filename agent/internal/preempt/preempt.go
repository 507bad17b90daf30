// Package preempt follows the running jobs that can pause, and chooses those that have to: for a limit, for want of a
// surplus, or to give way. The planner says which pause for greener power, and the core asks them all. A Table is not
// safe for concurrent use.
//
// For want of a surplus, a green-only job pauses once the surplus has been gone for four minutes. The job then rests for
// at least five minutes, and for longer after brief turns. It gives way at once where another job needs its room, or its
// power under a limit.
//
// For a limit on watts, as many jobs pause as it takes: green-only jobs first, and then those with most wait left. If a
// job has not paused a minute after it was asked, others are asked too. For the floor, a job pauses about ten minutes
// before the charge gets there, or sooner if other jobs need the rest. After a pause for the import or the floor even a
// job that is due rests for a minute, and each brief turn doubles that, up to about four hours.
//
// A stale meter or signal holds new starts and pauses nothing. A charge that drops by over 20 points at once does the
// same for its first minute. While the charge is stale, a job that can pause runs only as far as the output covers it.
package preempt

import (
	"iter"
	"time"

	"greenpack/agent/internal/gate"
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/power"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/slots"
)

// Table has the running jobs that can pause.
type Table struct {
	jobs  *jobs.Table
	rack  *rack.Rack
	power *power.Table
	gate  *gate.Gate
	ask   func(slot int32, cause jobs.Cause, limit jobs.Hold)

	running  slots.List // the oldest first
	feeds    []feed
	yielding []rack.Amount // scratch, by bin
}

// feed is what green-only jobs take of one, and how its surplus has gone.
type feed struct {
	jobs        int
	watts, load float64
	// unexplainedWatts is the least that meters have shown above the configured watts, since before they began.
	unexplainedWatts float64
	yieldingWatts    float64 // scratch
	surplus
}

// New returns an empty table. ask is called for each job that has to pause, and gives it its Cause.
func New(table *jobs.Table, servers *power.Table, g *gate.Gate, ask func(slot int32, cause jobs.Cause, limit jobs.Hold)) Table {
	return Table{
		jobs: table, rack: g.Rack, power: servers, gate: g, ask: ask, running: slots.NewList(make(slots.Links, table.Slots())),
		feeds: make([]feed, g.Site.Len()), yielding: make([]rack.Amount, g.Rack.Len()),
	}
}

// Started notes that a turn has begun.
func (t *Table) Started(slot int32) {
	t.running.Push(slot)
	if feed := int(t.rack.Bin(t.jobs.At(slot).Bin).Feed); t.feeds[feed].jobs == 0 {
		t.feeds[feed].unexplainedWatts = t.gate.Draw.UnexplainedWatts(feed)
	}
	t.count(slot, 1)
}

// Ended notes its end, while the job is still as it ran.
func (t *Table) Ended(slot int32) {
	t.running.Remove(slot)
	t.count(slot, -1)
}

func (t *Table) count(slot int32, sign int) {
	if !t.jobs.Ask(slot).GreenOnly {
		return
	}
	bin, n := t.jobs.At(slot).Bin, t.rack.Need(t.jobs, slot)
	f := &t.feeds[t.rack.Bin(bin).Feed]
	f.jobs += sign
	f.watts += float64(sign) * t.rack.WattsIn(bin, &n)
	f.load += float64(sign) * t.rack.ShareIn(bin, &n)
	if f.jobs == 0 { // without what rounding has left
		f.watts, f.load, f.short = 0, 0, 0
	}
}

// GreenOnly returns the watts and the load of the green-only jobs that run on a feed.
func (t *Table) GreenOnly(feed int) (watts, load float64) {
	return t.feeds[feed].watts, t.feeds[feed].load
}

// Running goes through the running jobs.
func (t *Table) Running() iter.Seq[int32] { return t.running.All() }

// RunningLen returns how many there are.
func (t *Table) RunningLen() int { return t.running.Len() }

// GreenOnlyRuns reports whether any such job does.
func (t *Table) GreenOnlyRuns() bool {
	for i := range t.feeds {
		if t.feeds[i].jobs > 0 {
			return true
		}
	}
	return false
}

// briefTurn is the length below which a turn was hardly worth its start.
const briefTurn = 15 * time.Minute

// Pause notes in a job's Turns the end of one, between two running times. A client that is slow to pause makes no turn long.
func Pause(t *jobs.Turns, began, now time.Duration, losesWork bool) {
	const lostWork = 5 * time.Minute // for want of knowing
	length := now - began
	t.Brief = min(jobs.MostBrief, t.Brief+1)
	if t.Cause == jobs.ByClient && length >= briefTurn || t.AskedAt-began >= briefTurn {
		t.Brief = 0
	}
	if losesWork {
		length = max(0, length-lostWork)
	}
	t.Worked += length.Truncate(time.Millisecond)
}

// Rest returns for how long a paused job is left alone unless it is due, so that it does not flap.
func Rest(t *jobs.Turns) time.Duration {
	switch {
	case t.Turn == 0:
		return 0
	case t.Brief > 1 && (t.Cause == jobs.OverLimit || t.Cause == jobs.GaveWay):
		return max(briefTurn, Backoff(t))
	case t.Cause == jobs.BetterLater, t.Brief > 1:
		return briefTurn
	case t.Cause == jobs.GaveWay:
		return time.Minute // in which the other job takes its place
	}
	return 5 * time.Minute
}

// Backoff holds even for a job that is due, after a limit that it may well pass again: the other loads come and go, or
// it draws more than it said. It doubles with each brief turn, from a minute to about four hours.
func Backoff(t *jobs.Turns) time.Duration { return time.Minute << max(1, t.Brief) / 2 }

// Recount follows a change of the rack's watts.
func (t *Table) Recount() {
	for i := range t.feeds {
		f := &t.feeds[i]
		f.jobs, f.watts, f.load = 0, 0, 0
	}
	for slot := range t.running.All() {
		t.count(slot, 1)
	}
}

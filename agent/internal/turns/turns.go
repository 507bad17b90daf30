// Package turns follows the jobs that can pause, and chooses those that have to: for a limit, for want of a surplus,
// or to give way. The planner says which pause for greener power, and the core asks them all. A Table is not safe
// for concurrent use.
package turns

import (
	"iter"
	"time"

	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/slots"
)

// Table has the running jobs that can pause, and the green-only jobs that wait.
type Table struct {
	jobs *jobs.Table
	rack *rack.Rack
	ask  func(slot int32, cause jobs.Cause, limit jobs.Hold)

	running, waiting slots.List // the oldest first
	feeds            []feed
	yielding         []rack.Amount // scratch, by bin
}

// feed is what green-only jobs take of one, and how its surplus has gone.
type feed struct {
	jobs        int
	watts, load float64
	surplus
}

// New returns an empty table. ask is called for each job that has to pause, and gives it its Cause.
func New(table *jobs.Table, bins *rack.Rack, feeds int, ask func(slot int32, cause jobs.Cause, limit jobs.Hold)) Table {
	links := make(slots.Links, table.Slots())
	return Table{
		jobs: table, rack: bins, ask: ask, running: slots.NewList(links), waiting: slots.NewList(links),
		feeds: make([]feed, feeds), yielding: make([]rack.Amount, bins.Len()),
	}
}

// Started notes that a turn has begun.
func (t *Table) Started(slot int32) {
	t.running.Push(slot)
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

// Wait adds a green-only job to the end of those that wait.
func (t *Table) Wait(slot int32) { t.waiting.Push(slot) }

// EndWait takes it out.
func (t *Table) EndWait(slot int32) { t.waiting.Remove(slot) }

// Waiting goes through the green-only jobs that wait.
func (t *Table) Waiting() iter.Seq[int32] { return t.waiting.All() }

// FirstWaiting returns the first of them, or slots.None.
func (t *Table) FirstWaiting() int32 { return t.waiting.First() }

// WaitingLen returns how many there are.
func (t *Table) WaitingLen() int { return t.waiting.Len() }

// AnyGreenOnly reports whether such a job runs or waits.
func (t *Table) AnyGreenOnly() bool { return t.waiting.Len() > 0 || t.greenOnlyRuns() }

func (t *Table) greenOnlyRuns() bool {
	for i := range t.feeds {
		if t.feeds[i].jobs > 0 {
			return true
		}
	}
	return false
}

// briefTurn is the length below which a turn was hardly worth its start.
const briefTurn = 15 * time.Minute

// Pause notes in a job's Turns that one of some length has ended.
func Pause(t *jobs.Turns, length time.Duration, losesWork bool) {
	const lostWork = 5 * time.Minute // for want of knowing
	t.Brief = min(jobs.MostBrief, t.Brief+1)
	if length >= briefTurn {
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
	case t.Cause == jobs.GaveWay:
		return time.Minute // in which the other job takes its place
	case t.Cause == jobs.BetterLater, t.Brief > 1:
		return briefTurn
	}
	return 5 * time.Minute
}

// LeastRest holds even for a job that is due, after a limit that it may well pass again: the other loads come and go,
// or it draws more than it said.
func LeastRest(t *jobs.Turns) time.Duration { return min(briefTurn, time.Minute<<max(1, t.Brief)/2) }

// Recount follows a change of the rack's watts.
func (t *Table) Recount() {
	for i := range t.feeds {
		t.feeds[i].jobs, t.feeds[i].watts, t.feeds[i].load = 0, 0, 0
	}
	for slot := range t.running.All() {
		t.count(slot, 1)
	}
}

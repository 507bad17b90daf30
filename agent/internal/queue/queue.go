// Package queue holds every job that waits, in one of four classes. A job is planned until it is due, and then
// overdue, when it lacks only room or power. Green-only work is the lowest class, and is never due.
// A job whose client is absent is only kept.
//
// The queue says which overdue job to try next. It reserves a bin or a feed's power for the head, which other jobs may
// backfill, and lets jobs that few bins suit claim one. The planner says which planned job starts early, and the core
// starts them all. A Queue is not safe for concurrent use.
//
// The head's reservation is the bin that should have room soonest, or the feed's power if the head lacks watts. Another
// job may backfill the reservation only if that job would end before the head can start, and may take whatever the head
// cannot use. Nothing is reserved where the jobs in the way cannot be expected to end. No battery charge is reserved, so
// smaller jobs may start while the floor holds the head.
//
// A waiting job that at most half of the bins suit claims one of them, and up to 32 jobs can have a claim. Other jobs
// leave room for it there, unless they would end before its planned start, or are due and have nowhere else to go.
package queue

import (
	"iter"
	"time"

	"greenpack/agent/internal/gate"
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/power"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/slots"
)

// Queue has the jobs that wait, by their slots.
type Queue struct {
	jobs  *jobs.Table
	rack  *rack.Rack
	power *power.Table
	gate  *gate.Gate

	planned                    slots.Heap // by when they are due
	overdue, greenOnly, absent slots.List
	isOverdue, isAbsent        []bool

	search   search
	reserved reservation
	claims   claims
	ends     []binEnds // scratch, by bin
}

// New returns an empty queue, and makes it the gate's Reservations.
func New(table *jobs.Table, servers *power.Table, g *gate.Gate) *Queue {
	links := make(slots.Links, table.Slots())
	q := &Queue{
		jobs: table, rack: g.Rack, power: servers, gate: g,
		planned: slots.NewHeap(table.Slots(), table.Capacity()), overdue: slots.NewList(links), greenOnly: slots.NewList(links),
		absent: slots.NewList(links), isOverdue: make([]bool, table.Slots()), isAbsent: make([]bool, table.Slots()),
		search: search{next: slots.None}, reserved: reservation{bin: slots.None}, ends: make([]binEnds, g.Rack.Len()),
	}
	g.Reservations = q
	return q
}

// DueAfter returns after how much of its wait a job is due: a little before the end, so that a slow timer or disk
// does not make it late.
func DueAfter(wait time.Duration) time.Duration {
	lead := min(wait/10, max(200*time.Millisecond, wait/2000), 30*time.Second).Truncate(time.Millisecond)
	return wait - lead
}

// Len returns how many jobs wait.
func (q *Queue) Len() int {
	return q.planned.Len() + q.overdue.Len() + q.greenOnly.Len() + q.absent.Len()
}

// OverdueLen returns how many of them are overdue.
func (q *Queue) OverdueLen() int { return q.overdue.Len() }

// GreenOnlyLen returns how many of them are green-only.
func (q *Queue) GreenOnlyLen() int { return q.greenOnly.Len() }

// AbsentLen returns how many of them have lost their clients.
func (q *Queue) AbsentLen() int { return q.absent.Len() }

// IsAbsent reports whether a job waits, and has lost its client.
func (q *Queue) IsAbsent(slot int32) bool { return q.isAbsent[slot] }

// HasDeadlines reports whether any job that waits may have a latest start.
func (q *Queue) HasDeadlines() bool { return q.Len() > q.GreenOnlyLen() }

// IsOverdue reports whether a job that waits is overdue.
func (q *Queue) IsOverdue(slot int32) bool { return q.isOverdue[slot] }

// IsPlanned reports whether a job that waits is planned.
func (q *Queue) IsPlanned(slot int32) bool {
	return !q.isOverdue[slot] && !q.isAbsent[slot] && !q.jobs.Ask(slot).GreenOnly
}

// Head returns the job that has been overdue for longest, or slots.None.
func (q *Queue) Head() int32 { return q.overdue.First() }

// Next returns the head, or else the job that is due first, or slots.None.
func (q *Queue) Next() int32 {
	if q.overdue.Len() == 0 && q.planned.Len() > 0 {
		return q.planned.At(0)
	}
	return q.Head()
}

// Overdue goes through the overdue jobs, from the head.
func (q *Queue) Overdue() iter.Seq[int32] { return q.overdue.All() }

// Planned goes through the planned jobs, roughly by when they are due.
func (q *Queue) Planned() iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for i := range q.planned.Len() {
			if !yield(q.planned.At(i)) {
				return
			}
		}
	}
}

// GreenOnly goes through the green-only jobs, from the next to be tried.
func (q *Queue) GreenOnly() iter.Seq[int32] { return q.greenOnly.All() }

// Absent goes through the jobs that have lost their clients.
func (q *Queue) Absent() iter.Seq[int32] { return q.absent.All() }

// NextDue returns when a planned job is next due, on the planner's clock, or clock.Never.
func (q *Queue) NextDue() time.Duration { return q.planned.Next() }

// Add makes a job wait, at a running time.
func (q *Queue) Add(slot int32, now time.Duration) {
	if q.jobs.Ask(slot).GreenOnly {
		q.greenOnly.Push(slot)
		return
	}
	q.Move(slot)
	q.countScarce(slot, 1, now)
}

// AddAbsent keeps a job that has lost its client.
func (q *Queue) AddAbsent(slot int32) {
	q.isAbsent[slot] = true
	q.absent.Push(slot)
}

// Move follows a change of a planned job's DueAt.
func (q *Queue) Move(slot int32) {
	j := q.jobs.At(slot)
	q.planned.Set(slot, j.DueAt, j.Duration)
}

// Advance makes the job that is next due overdue, and returns it.
func (q *Queue) Advance() int32 {
	slot := q.planned.At(0)
	q.planned.Remove(slot)
	q.isOverdue[slot] = true
	q.overdue.Push(slot)
	if q.search.next == slots.None {
		q.search.next = slot
	}
	return slot
}

// NextGreenOnly returns the green-only job to try, or slots.None. That goes to the end, so that each has its chance.
func (q *Queue) NextGreenOnly() int32 {
	slot := q.greenOnly.First()
	if slot != slots.None {
		q.greenOnly.Remove(slot)
		q.greenOnly.Push(slot)
	}
	return slot
}

// Remove ends a job's wait, at a running time.
func (q *Queue) Remove(slot int32, now time.Duration) {
	if q.isAbsent[slot] {
		q.isAbsent[slot] = false
		q.absent.Remove(slot)
		return
	}
	if q.jobs.Ask(slot).GreenOnly {
		q.greenOnly.Remove(slot)
		return
	}
	q.countScarce(slot, -1, now)
	if !q.isOverdue[slot] {
		q.planned.Remove(slot)
		return
	}
	wasHead := slot == q.Head()
	if q.search.next == slot {
		q.search.next = q.overdue.After(slot)
	}
	q.isOverdue[slot] = false
	q.overdue.Remove(slot)
	if wasHead {
		q.reserveNothing()
		q.reserved.reviewed = false
		q.search = search{next: q.Head()}
	}
}

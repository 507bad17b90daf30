// Package line is the waiting line. A job in it is first planned, which lasts until it is due, and then overdue, when
// it lacks only room or power. The line says which overdue job to try next, and keeps those for the first. The planner
// says which planned job starts early, and the core starts them. A Line is not safe for concurrent use.
package line

import (
	"iter"
	"time"

	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/slots"
)

// Line has the jobs that wait, by their slots.
type Line struct {
	jobs *jobs.Table
	rack *rack.Rack

	planned   slots.Heap // by when they are due
	overdue   slots.List
	isOverdue []bool
	search    search
	kept      kept
	ends      []binEnds // scratch, by bin
}

// New returns an empty line.
func New(table *jobs.Table, bins *rack.Rack) Line {
	return Line{
		jobs:      table,
		rack:      bins,
		planned:   slots.NewHeap(table.Slots(), table.Capacity()),
		overdue:   slots.NewList(make(slots.Links, table.Slots())),
		isOverdue: make([]bool, table.Slots()),
		search:    search{next: slots.None},
		kept:      kept{bin: slots.None},
		ends:      make([]binEnds, bins.Len()),
	}
}

// DueAfter returns after how much of its wait a job is due: a little before the end, so that a slow timer or disk
// does not make it late.
func DueAfter(wait time.Duration) time.Duration {
	lead := min(wait/10, max(200*time.Millisecond, wait/2000), 30*time.Second).Truncate(time.Millisecond)
	return wait - lead
}

// Len returns how many jobs wait.
func (l *Line) Len() int { return l.planned.Len() + l.overdue.Len() }

// OverdueLen returns how many of them are overdue.
func (l *Line) OverdueLen() int { return l.overdue.Len() }

// IsOverdue reports whether a job that waits is overdue.
func (l *Line) IsOverdue(slot int32) bool { return l.isOverdue[slot] }

// First returns the job that has been overdue for longest, or slots.None.
func (l *Line) First() int32 { return l.overdue.First() }

// Overdue goes through the overdue jobs, from the first.
func (l *Line) Overdue() iter.Seq[int32] { return l.overdue.All() }

// Planned goes through the others, roughly by when they are due.
func (l *Line) Planned() iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for i := range l.planned.Len() {
			if !yield(l.planned.At(i)) {
				return
			}
		}
	}
}

// NextDue returns when a planned job is next due, on the planner's clock, or clock.Never.
func (l *Line) NextDue() time.Duration { return l.planned.Next() }

// Plan adds a job, or moves one that is planned after its DueAt has changed.
func (l *Line) Plan(slot int32) {
	j := l.jobs.At(slot)
	l.planned.Set(slot, j.DueAt, j.Duration)
}

// Advance makes the job that is next due overdue, and returns it.
func (l *Line) Advance() int32 {
	slot := l.planned.At(0)
	l.planned.Remove(slot)
	l.isOverdue[slot] = true
	l.overdue.Push(slot)
	if l.search.next == slots.None {
		l.search.next = slot
	}
	return slot
}

// Remove ends a job's wait.
func (l *Line) Remove(slot int32) {
	if !l.isOverdue[slot] {
		l.planned.Remove(slot)
		return
	}
	wasFirst := slot == l.First()
	if l.search.next == slot {
		l.search.next = l.overdue.After(slot)
	}
	l.isOverdue[slot] = false
	l.overdue.Remove(slot)
	if wasFirst {
		l.keepNothing()
		l.kept.reviewed = false
		l.search = search{next: l.First()}
	}
}

// Next returns the first in line, or else the job that is due first, or slots.None.
func (l *Line) Next() int32 {
	if l.overdue.Len() == 0 && l.planned.Len() > 0 {
		return l.planned.At(0)
	}
	return l.First()
}

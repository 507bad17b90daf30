package queue

import (
	"time"

	"greenpack/agent/internal/clock"
	"greenpack/agent/internal/gate"
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/slots"
)

// While a limit holds jobs, a new reading has them tried again, but only after a pause that grows with their number.
const leastRetry, retryPerJob = time.Second, time.Millisecond

// search goes through the overdue jobs whenever something has changed. Those behind the head may take what it cannot use.
type search struct {
	next    int32 // the job to try; slots.None when all have been
	again   bool  // something has changed since the search began
	failed  failure
	triedAt time.Duration // the running time of the last failure
}

// failure is a job that could not start since the last change, and so stands for all that ask for no less.
type failure struct {
	need      rack.Need // with no CPU for none
	anyLength bool      // a shorter job would have failed too
	heldBy    jobs.Hold
}

func (f *failure) covers(n *rack.Need) bool {
	noShorter := n.Duration >= f.need.Duration && (n.Duration == 0) == (f.need.Duration == 0)
	return f.need.CPU > 0 && f.need.Covers(n) && (f.anyLength || noShorter)
}

// SearchDue returns the running time from which Candidate has something to do.
func (q *Queue) SearchDue(now time.Duration) time.Duration {
	switch {
	case q.search.next != slots.None:
		return now
	case q.overdue.Len() == 0:
		return clock.Never
	}
	return q.reserved.reviewAt
}

// Candidate returns the next overdue job that might start, or slots.None. Each job that it passes over
// takes 1 from the budget. Remove or Failed follows.
func (q *Queue) Candidate(now time.Duration, budget *int) int32 {
	s := &q.search
	if s.next == slots.None && now >= q.reserved.reviewAt {
		q.RoomChanged()
	}
	for ; s.next != slots.None && *budget > 0; *budget-- {
		slot := s.next
		s.next = q.overdue.After(slot)
		if s.next == slots.None && s.again {
			s.next = q.Head()
			s.again = false
		}
		n := q.rack.Need(q.jobs, slot)
		if slot == q.Head() || !s.failed.covers(&n) {
			return slot
		}
		q.jobs.At(slot).HeldBy = s.failed.heldBy
	}
	return slots.None
}

// Failed says that a candidate could not start: for a limit, or for want of room.
func (q *Queue) Failed(slot int32, v gate.Verdict, now time.Duration) {
	s, n := &q.search, q.rack.Need(q.jobs, slot)
	head := slot == q.Head()
	s.triedAt = now
	if s.failed.need.CPU == 0 || n.CPU <= s.failed.need.CPU {
		anyLength := v.HeldBy == 0 && (head || q.reserved.backfillUntil <= now)
		s.failed = failure{need: n, anyLength: anyLength, heldBy: v.HeldBy}
	}
	if head {
		q.reserveFor(&n, v, now)
	}
}

// RoomChanged says that a bin has lost a job or its power, or has left or entered service.
func (q *Queue) RoomChanged() {
	if q.overdue.Len() == 0 {
		return
	}
	s := &q.search
	s.failed = failure{}
	s.again = s.next != slots.None
	if !s.again {
		s.next = q.Head()
	}
}

// SupplyChanged says that a limit may allow more.
func (q *Queue) SupplyChanged(now time.Duration) {
	if now >= q.search.triedAt+leastRetry+time.Duration(q.overdue.Len())*retryPerJob {
		q.RoomChanged()
	}
}

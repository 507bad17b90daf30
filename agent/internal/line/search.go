package line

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

// search goes through the overdue jobs whenever something has changed. Those behind the first may take what it cannot use.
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
func (l *Line) SearchDue(now time.Duration) time.Duration {
	switch {
	case l.search.next != slots.None:
		return now
	case l.overdue.Len() == 0:
		return clock.Never
	}
	return l.kept.reviewAt
}

// Candidate returns the next overdue job that might start, or slots.None. Each job that it passes over
// takes 1 from the budget. Remove or Failed follows.
func (l *Line) Candidate(now time.Duration, budget *int) int32 {
	s := &l.search
	if s.next == slots.None && now >= l.kept.reviewAt {
		l.RoomChanged()
	}
	for ; s.next != slots.None && *budget > 0; *budget-- {
		slot := s.next
		s.next = l.overdue.After(slot)
		if s.next == slots.None && s.again {
			s.next = l.First()
			s.again = false
		}
		n := l.rack.Need(l.jobs, slot)
		if slot == l.First() || !s.failed.covers(&n) {
			return slot
		}
		l.jobs.At(slot).HeldBy = s.failed.heldBy
	}
	return slots.None
}

// Failed says that a candidate could not start: for a limit, or with the zero Hold for want of room.
func (l *Line) Failed(slot int32, hold gate.Hold, now time.Duration) {
	s, n := &l.search, l.rack.Need(l.jobs, slot)
	first := slot == l.First()
	s.triedAt = now
	if s.failed.need.CPU == 0 || n.CPU <= s.failed.need.CPU {
		anyLength := hold.By == 0 && (first || l.kept.passUntil <= now)
		s.failed = failure{need: n, anyLength: anyLength, heldBy: hold.By}
	}
	if first {
		l.keepFor(&n, hold, now)
	}
}

// RoomChanged says that a bin has lost a job or its power, or has left or entered service.
func (l *Line) RoomChanged() {
	if l.overdue.Len() == 0 {
		return
	}
	s := &l.search
	s.failed = failure{}
	s.again = s.next != slots.None
	if !s.again {
		s.next = l.First()
	}
}

// SupplyChanged says that a limit may allow more.
func (l *Line) SupplyChanged(now time.Duration) {
	if now >= l.search.triedAt+leastRetry+time.Duration(l.overdue.Len())*retryPerJob {
		l.RoomChanged()
	}
}

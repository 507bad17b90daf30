package line

import (
	"time"

	"greenpack/agent/internal/clock"
	"greenpack/agent/internal/slots"
	"greenpack/policy"
)

// firstTurn is how long the first in line waits before a second bin is kept for it.
const firstTurn = time.Hour

// The two bins that can be kept.
const (
	emptiestBin = iota
	rotatingBin
)

// search is the search for room for the overdue jobs. Those behind the first may take what it cannot use. So that
// they and new jobs cannot starve it, the emptiest bin takes no job but the first. That bin may hold a job that never
// ends, so after a while a second is kept too, each bin in turn and for ever longer.
type search struct {
	next   int32       // the job to try; slots.None when all have been
	again  bool        // room has been made since the search began
	failed policy.Size // the least size that has found none since

	kept                [2]int32
	keptSince, rotateAt time.Duration // running times
}

func newSearch(first int32) search {
	return search{next: first, failed: policy.Full + 1, kept: [2]int32{slots.None, slots.None}, rotateAt: clock.Never}
}

// Kept returns the bins that are kept for the first in line. Either may be slots.None.
func (l *Line) Kept() [2]int32 { return l.search.kept }

// SearchDue returns the running time from which Candidate has something to do.
func (l *Line) SearchDue(now time.Duration) time.Duration {
	if l.search.next != slots.None {
		return now
	}
	return l.search.rotateAt
}

// Candidate returns the next overdue job that might find room, or slots.None. Each job that it passes over
// takes 1 from the budget. Remove or NoRoom follows.
func (l *Line) Candidate(now time.Duration, budget *int) int32 {
	s := &l.search
	if now >= s.rotateAt {
		l.keep(rotatingBin, (s.kept[rotatingBin]+1)%int32(l.bins.Len()))
		s.rotateAt = now + max(firstTurn, (now-s.keptSince)/2)
		l.RoomChanged(s.kept[rotatingBin])
	}
	for ; s.next != slots.None && *budget > 0; *budget-- {
		slot := s.next
		s.next = l.overdue.After(slot)
		if s.next == slots.None && s.again {
			s.next = l.First()
			s.again = false
		}
		if slot == l.First() || l.jobs.At(slot).Size < s.failed {
			return slot
		}
	}
	return slots.None
}

// NoRoom says that a candidate has found none.
func (l *Line) NoRoom(slot int32, now time.Duration) {
	s := &l.search
	s.failed = min(s.failed, l.jobs.At(slot).Size)
	if slot == l.First() && s.kept[emptiestBin] == slots.None {
		l.keep(emptiestBin, l.emptiest())
		s.keptSince = now
		s.rotateAt = now + firstTurn
	}
}

// RoomChanged says that a bin has lost a job, or has left or entered service.
func (l *Line) RoomChanged(bin int32) {
	if l.overdue.Len() == 0 {
		return
	}
	s := &l.search
	s.failed = policy.Full + 1
	s.again = s.next != slots.None
	if !s.again {
		s.next = l.First()
	}
	switch kept := s.kept[emptiestBin]; {
	case kept == slots.None:
	case l.bins.Drained(kept):
		l.keep(emptiestBin, l.emptiest())
	case !l.bins.Drained(bin) && l.bins.Level(bin) < l.bins.Level(kept):
		l.keep(emptiestBin, bin)
	}
}

func (l *Line) emptiest() int32 {
	best := int32(slots.None)
	for bin := range int32(l.bins.Len()) {
		if !l.bins.Drained(bin) && (best == slots.None || l.bins.Level(bin) < l.bins.Level(best)) {
			best = bin
		}
	}
	return best
}

func (l *Line) keep(which int, bin int32) {
	kept := &l.search.kept
	old := kept[which]
	kept[which] = bin
	if old != slots.None {
		l.bins.SetKept(old, old == kept[emptiestBin] || old == kept[rotatingBin])
	}
	if bin != slots.None {
		l.bins.SetKept(bin, true)
	}
}

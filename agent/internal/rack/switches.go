package rack

import (
	"time"

	"greenpack/agent/internal/clock"
	"greenpack/agent/internal/slots"
)

// Switches queues the power states that the world has yet to hear of. An on waits only for its feed's stagger. An off
// has to wait until the release of the bin's last job is on the disk, or a restart could find the job on a dead server.
type Switches struct {
	batch uint64 // that will store what happens now; while it is 0, nothing is queued

	bins    []queued
	feeds   []onQueue
	ons     int           // in all of those
	off     slots.List    // oldest first
	later   slots.List    // offs that have been put off
	laterAt time.Duration // when they are tried again
}

type queued struct {
	in    *slots.List // or nil
	feed  int32
	batch uint64 // that its off waits for
}

// onQueue is a feed's bins that are to go on. Those that are only set again after a restart are mostly on, and come last.
type onQueue struct {
	fresh, again    slots.List
	stagger, freeAt time.Duration
}

func newSwitches(bins []Bin, feeds []FeedConfig) *Switches {
	links := make(slots.Links, len(bins))
	s := &Switches{bins: make([]queued, len(bins)), off: slots.NewList(links), later: slots.NewList(links)}
	for i := range bins {
		s.bins[i].feed = bins[i].Feed
	}
	for _, f := range feeds {
		s.feeds = append(s.feeds, onQueue{fresh: slots.NewList(links), again: slots.NewList(links), stagger: f.Stagger})
	}
	return s
}

func (s *Switches) inUse() bool { return s.batch != 0 }

// SetBatch gives the number, from 1, of the batch that will store what happens from now on.
func (s *Switches) SetBatch(batch uint64) { s.batch = batch }

// Note queues a bin's power state, in place of an earlier one.
func (s *Switches) Note(bin int32, on bool) {
	switch {
	case !s.inUse():
	case on:
		s.move(bin, &s.feeds[s.bins[bin].feed].fresh)
	default:
		s.move(bin, &s.off)
		s.bins[bin].batch = s.batch
	}
}

// NoteAgain queues the on of a bin that was on before a restart at a running time. It may have gone on a moment ago.
func (s *Switches) NoteAgain(bin int32, now time.Duration) {
	q := &s.feeds[s.bins[bin].feed]
	s.move(bin, &q.again)
	q.freeAt = now + q.stagger
}

func (s *Switches) move(bin int32, to *slots.List) {
	b := &s.bins[bin]
	if b.in != nil {
		b.in.Remove(bin)
		if b.in != &s.off && b.in != &s.later {
			s.ons--
		}
	}
	b.in = to
	if to != nil {
		to.Push(bin)
		if to != &s.off && to != &s.later {
			s.ons++
		}
	}
}

// NextOn returns the running time from which TakeOn has a bin, or clock.Never.
func (s *Switches) NextOn() time.Duration {
	next := clock.Never
	for i := 0; s.ons > 0 && i < len(s.feeds); i++ {
		if q := &s.feeds[i]; q.fresh.Len()+q.again.Len() > 0 {
			next = min(next, q.freeAt)
		}
	}
	return next
}

// TakeOn returns a bin that is to go on now, or slots.None.
func (s *Switches) TakeOn(now time.Duration) int32 {
	for i := 0; s.ons > 0 && i < len(s.feeds); i++ {
		q := &s.feeds[i]
		bin := q.fresh.First()
		if bin == slots.None {
			bin = q.again.First()
		}
		if bin != slots.None && now >= q.freeAt {
			s.move(bin, nil)
			q.freeAt = now + q.stagger
			return bin
		}
	}
	return slots.None
}

// OffReady reports whether a bin may go off, once the batches up to a number are stored.
func (s *Switches) OffReady(stored uint64) bool {
	return s.off.Len() > 0 && s.bins[s.off.First()].batch <= stored
}

// TakeOff returns that bin.
func (s *Switches) TakeOff() int32 {
	bin := s.off.First()
	s.move(bin, nil)
	return bin
}

// PutOff queues that bin's off again, at a running time or sooner.
func (s *Switches) PutOff(bin int32, until time.Duration) {
	s.laterAt = min(s.NextRetry(), until)
	s.move(bin, &s.later)
}

// NextRetry returns the running time from which Retry has something to do, or clock.Never.
func (s *Switches) NextRetry() time.Duration {
	if s.later.Len() == 0 {
		return clock.Never
	}
	return s.laterAt
}

// Retry queues the offs that have been put off, if their time has come.
func (s *Switches) Retry(now time.Duration) {
	for s.NextRetry() <= now {
		s.move(s.later.First(), &s.off)
	}
}

// RetrySoon says that what put an off off may have changed.
func (s *Switches) RetrySoon() { s.laterAt = 0 }

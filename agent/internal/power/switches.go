package power

import (
	"time"

	"greenpack/agent/internal/clock"
	"greenpack/agent/internal/slots"
)

// switches queues the power states that the world has yet to hear of. An on waits only for its feed's stagger.
type switches struct {
	batch uint64 // that will store what happens now; while it is 0, nothing is queued

	bins          []queued
	feeds         []onQueue
	ons           int        // in all of those
	off, deferred slots.List // the oldest first
	withdrawn     []int32
	retryAt       time.Duration
	repeats       slots.Heap // of the ons of servers with jobs
}

type queued struct {
	in    *slots.List // or nil
	batch uint64      // that its off waits for
	// offUnderWay says that its switch may still be working on an off.
	offUnderWay bool
	usedAt      time.Duration // when it last got a job while it had none
}

// onQueue is a feed's bins that are to go on. Those whose on is only repeated are mostly on, and come last.
type onQueue struct {
	fresh, again    slots.List
	stagger, freeAt time.Duration
}

// next returns the bin that goes on next, and from which running time; without one, clock.Never.
func (q *onQueue) next() (bin int32, at time.Duration) {
	switch {
	case q.fresh.Len() > 0:
		return q.fresh.First(), q.freeAt
	case q.again.Len() > 0:
		return q.again.First(), q.freeAt
	}
	return slots.None, clock.Never
}

func newSwitches(bins int, staggers []time.Duration) switches {
	links := make(slots.Links, bins)
	s := switches{bins: make([]queued, bins), withdrawn: make([]int32, 0, bins), off: slots.NewList(links), deferred: slots.NewList(links)}
	s.repeats = slots.NewHeap(bins, bins)
	for _, stagger := range staggers {
		s.feeds = append(s.feeds, onQueue{fresh: slots.NewList(links), again: slots.NewList(links), stagger: stagger})
	}
	return s
}

func (s *switches) inUse() bool { return s.batch != 0 }

func (s *switches) stored(bin int32, storedBatch uint64) bool {
	return s.bins[bin].batch <= storedBatch
}

// note queues a bin's power state, in place of an earlier one.
func (s *switches) note(bin, feed int32, on bool) {
	switch {
	case !s.inUse():
	case on:
		s.withdraw(bin)
		s.move(bin, &s.feeds[feed].fresh)
	default:
		s.move(bin, &s.off)
		s.bins[bin].batch = s.batch
	}
}

// withdraw reports whether a bin's off was under way.
func (s *switches) withdraw(bin int32) bool {
	if !s.bins[bin].offUnderWay {
		return false
	}
	s.bins[bin].offUnderWay, s.withdrawn = false, append(s.withdrawn, bin)
	return true
}

func (s *switches) move(bin int32, to *slots.List) {
	b := &s.bins[bin]
	if b.in != nil {
		b.in.Remove(bin)
		if b.in != &s.off && b.in != &s.deferred {
			s.ons--
		}
	}
	b.in = to
	if to != nil {
		to.Push(bin)
		if to != &s.off && to != &s.deferred {
			s.ons++
		}
	}
}

// deferOff queues a bin's off again, at a running time or sooner.
func (s *switches) deferOff(bin int32, until time.Duration) {
	s.retryAt = min(s.nextRetry(), until)
	s.move(bin, &s.deferred)
}

func (s *switches) nextRetry() time.Duration {
	if s.deferred.Len() == 0 {
		return clock.Never
	}
	return s.retryAt
}

func (s *switches) retry(now time.Duration) {
	for s.nextRetry() <= now {
		s.move(s.deferred.First(), &s.off)
	}
}

// Start queues the state of every server, once they are restored. Without it nothing is switched, and an off takes no
// time. The first batch has the number 1. tookOver says that TakeOver has been called on this journal.
func (t *Table) Start(tookOver bool) {
	t.switches.batch, t.tookOver = 1, tookOver
	for bin := range int32(len(t.servers)) {
		s := t.servers[bin]
		if q := &t.switches.feeds[s.Feed]; s.On() {
			t.switches.move(bin, &q.again)
			q.freeAt, s.OnPending = t.now+q.stagger, true // another may have gone on a moment ago
		} else {
			t.switches.note(bin, s.Feed, false)
		}
		if s.State == Off && s.Switch == OnOnly {
			s.State = MaybeOn
		}
		t.scheduleRepeats(bin, &s)
		if t.set(bin, s); t.Withheld(bin) && !s.StaysOn() {
			t.keepOn(bin, NotHandedOver)
		}
	}
}

// SetBatch gives the number of the batch that will store what happens from now on.
func (t *Table) SetBatch(batch uint64) { t.switches.batch = batch }

// RetryOffs has the deferred offs judged again at the next TakeOff.
func (t *Table) RetryOffs() { t.switches.retryAt = 0 }

// NextDue returns the running time at which an off delay ends, an on is due or an off is judged again; or clock.Never.
func (t *Table) NextDue() time.Duration {
	s := &t.switches
	next := min(t.NextDelayEnd(), s.nextRetry(), s.repeats.Next())
	for i := 0; s.ons > 0 && i < len(s.feeds); i++ {
		_, at := s.feeds[i].next()
		next = min(next, at)
	}
	return next
}

// TakeWithdrawn returns the servers whose switches must give up an off that is under way: they have got a job, whose
// on may wait for the stagger, or their meter has shown work. They are good until the next change.
func (t *Table) TakeWithdrawn() []int32 {
	all := t.switches.withdrawn
	t.switches.withdrawn = all[:0]
	return all
}

// TakeOn returns a server that is to be switched on now, or slots.None.
func (t *Table) TakeOn() int32 {
	s := &t.switches
	for i := 0; s.ons > 0 && i < len(s.feeds); i++ {
		q := &s.feeds[i]
		if bin, at := q.next(); at <= t.now {
			s.move(bin, nil)
			q.freeAt = t.now + q.stagger
			t.SwitchedOn(bin, true)
			return bin
		}
	}
	return slots.None
}

// SwitchedOn takes the outcome of an attempt to switch a server on.
func (t *Table) SwitchedOn(bin int32, worked bool) {
	if s := t.servers[bin]; s.On() && s.OnPending == worked && t.switches.bins[bin].in == nil {
		s.OnPending, s.SwitchedAt = !worked, t.now
		t.set(bin, s)
	}
}

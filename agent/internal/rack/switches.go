package rack

import "greenpack/agent/internal/slots"

// Switches queues the power states that the world has yet to hear of. On is always safe. An off has to wait
// until the release of the bin's last job is on the disk, or a restart could find the job on a dead server.
type Switches struct {
	batch uint64 // that will store what happens now; while it is 0, nothing is queued

	on, off  slots.List // oldest first
	queuedOn []bool
	offBatch []uint64 // by bin, the batch that its off waits for; 0 where none is queued
}

func newSwitches(bins int) Switches {
	return Switches{
		on:       slots.NewList(make(slots.Links, bins)),
		off:      slots.NewList(make(slots.Links, bins)),
		queuedOn: make([]bool, bins),
		offBatch: make([]uint64, bins),
	}
}

// SetBatch gives the number, from 1, of the batch that will store what happens from now on.
func (s *Switches) SetBatch(batch uint64) { s.batch = batch }

// Note queues a bin's power state, in place of an earlier one.
func (s *Switches) Note(bin int32, on bool) {
	if s.batch == 0 {
		return
	}
	if s.offBatch[bin] != 0 {
		s.off.Remove(bin)
		s.offBatch[bin] = 0
	}
	if s.queuedOn[bin] {
		s.on.Remove(bin)
	}
	s.queuedOn[bin] = on
	if on {
		s.on.Push(bin)
	} else {
		s.off.Push(bin)
		s.offBatch[bin] = s.batch
	}
}

// TakeOn returns a bin that is to go on, or slots.None.
func (s *Switches) TakeOn() int32 {
	bin := s.on.First()
	if bin != slots.None {
		s.on.Remove(bin)
		s.queuedOn[bin] = false
	}
	return bin
}

// OffReady reports whether a bin may go off, once the batches up to a number are stored.
func (s *Switches) OffReady(stored uint64) bool {
	return s.off.Len() > 0 && s.offBatch[s.off.First()] <= stored
}

// TakeOff returns that bin.
func (s *Switches) TakeOff() int32 {
	bin := s.off.First()
	s.off.Remove(bin)
	s.offBatch[bin] = 0
	return bin
}

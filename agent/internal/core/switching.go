package core

import "greenpack/transport/wire"

// Switching is the power state that a bin should have.
type Switching struct {
	Bin int32
	On  bool
}

// offWaiting reports whether a bin could go off, given proof of the name. The release of its last job has
// to be on the disk by then, or a restart could find the job on a dead server.
func (e *Engine) offWaiting() bool {
	first := e.core.outbox.turnedOff.head
	return first != none && e.core.bins[first].offBatch <= e.storedBatch
}

// switchings returns what is to be switched now. On is always safe, so it waits for nothing.
func (e *Engine) switchings() []Switching {
	c, all := e.core, e.switches[:0]
	for _, b := range c.outbox.turnedOn {
		if c.bins[b].turnedOn = false; c.bins[b].on {
			all = append(all, Switching{b, true})
		}
	}
	c.outbox.turnedOn = c.outbox.turnedOn[:0]
	for e.offWaiting() && e.justProven() {
		b := c.outbox.turnedOff.head
		c.outbox.turnedOff.remove(b)
		if c.bins[b].offBatch = 0; !c.withheld(b) {
			all = append(all, Switching{b, false})
		}
	}
	return all
}

// Switched takes the outcome of an attempt to switch a bin, and reports whether it is news.
func (e *Engine) Switched(s Switching, err error) bool {
	bin := &e.core.bins[s.Bin]
	if s.On {
		e.core.avoid(s.Bin, err != nil)
	}
	switch old, failing := e.switchErrors[bin.name]; {
	case err == nil && failing && !bin.avoided:
		delete(e.switchErrors, bin.name)
	case err != nil && err.Error() != old && (failing || len(e.switchErrors) < wire.MaxListedBins):
		e.switchErrors[bin.name] = err.Error()
	default:
		return false
	}
	e.stateStale = true
	return true
}

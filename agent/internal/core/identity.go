package core

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"greenpack/transport/wire"
)

// Start is what the core is told of the run that begins.
type Start struct {
	// Journal is the identity for a journal that has none yet.
	Journal string
	// Boot names this start of the machine, where that is known.
	Boot string
	// Run is a random number.
	Run uint32
}

// identity is what a journal knows of itself and of its claim to the agent's name.
type identity struct {
	journal string
	boot    string
	// rival is the other journal that was last seen at work under the name. It is kept because a
	// broker can forget.
	rival string
	// tookOver says that the name was taken from a journal with jobs, so no bin is known to be idle.
	tookOver bool

	run      uint32
	rebooted bool
}

func (id *identity) needsHandOver(f *FeedConfig) bool { return f.Switched || id.tookOver }

// ErrNotStored occurs while a take-over is not on the disk yet. Asking again is all that it takes.
var ErrNotStored = errors.New("the take-over is not in the journal yet")

// Claim decides whether the agent may go online, given who last held its name, and whether the
// operator has told it to take over.
func (e *Engine) Claim(h wire.Holder, told bool) error {
	c := e.core
	id := &c.identity
	if rival := c.rivalAfter(h); rival != id.rival {
		id.rival = rival
		c.outbox.records = c.appendIdentity(c.outbox.records)
	}
	switch {
	case h.Live:
		return fmt.Errorf("another agent with the same name, %q, is running: stop it, or give this one another name", c.cfg.Name)
	case id.rival == "":
		return nil
	case !told:
		return fmt.Errorf("the name %q was last held by another journal (%s), whose jobs this one (%s) does not know, so this agent waits. "+
			`Start that agent again; or, if its journal is lost, run "greenpackd take-over" here`, c.cfg.Name, id.rival, id.journal)
	case e.takeOverBatch == 0:
		id.tookOver, e.takeOverBatch, e.untilSnapshot, e.stateStale = true, c.outbox.batch, 0, true
		c.outbox.records = c.appendIdentity(c.outbox.records)
		for b := range c.bins {
			c.bins[b].handedOver = false
			c.recordBin(int32(b))
		}
	}
	if e.storedBatch < e.takeOverBatch {
		return ErrNotStored
	}
	id.rival, e.takeOverBatch = "", 0
	c.outbox.records = c.appendIdentity(c.outbox.records)
	return nil
}

// rivalAfter returns the journal that stands in the way, with what the broker has said.
func (c *Core) rivalAfter(h wire.Holder) string {
	id := &c.identity
	name := cmp.Or(h.Journal, "without an identity")
	// A journal from before identities is this one if this one can have made its last state.
	ours := h.Journal == id.journal || h.Journal == "" && (c.jobs.live.len > 0 || c.seq >= h.Seq)
	switch {
	case h.Live:
		return name
	case !h.Known:
		return id.rival
	case h.Busy && (!ours || id.rival == name): // the second is a copy of this journal that has gone on
		return name
	}
	return ""
}

// Owner returns the agent's claim to its name, as far as it has been stored.
func (e *Engine) Owner() []byte { return e.owners[bitIf(e.saidBusy, 1)] }

// ownerDue returns when the claim has to change. It turns busy with the first job, and idle at most
// once in stateGap.
func (e *Engine) ownerDue() time.Duration {
	switch busy := e.core.jobs.live.len > 0; {
	case busy == e.saidBusy:
		return Never
	case busy:
		return 0
	}
	return e.saidIdleAt + stateGap
}

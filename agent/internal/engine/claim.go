package engine

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"greenpack/agent/internal/clock"
	"greenpack/agent/internal/core"
	"greenpack/transport/wire"
)

// claim is the agent's claim to its name.
type claim struct {
	whenIdle, whenBusy []byte
	saidBusy           bool
	saidIdleAt         time.Duration
	takeOverBatch      uint64 // which stores a take-over that is under way
}

func newClaim(c *core.Core) claim {
	return claim{
		whenIdle:   wire.Owner{Journal: c.Identity.Journal}.AppendJSON(nil),
		whenBusy:   wire.Owner{Journal: c.Identity.Journal, Busy: true}.AppendJSON(nil),
		saidBusy:   c.Jobs.Len() > 0,
		saidIdleAt: longAgo,
	}
}

// ErrNotStored occurs while a take-over is not on the disk yet. Asking again is all that it takes.
var ErrNotStored = errors.New("the take-over is not in the journal yet")

// Claim decides whether the agent may go online, given who last held its name, and whether the
// operator has told it to take over.
func (e *Engine) Claim(h wire.Holder, told bool) error {
	c := e.core
	rival := rivalAfter(c, h)
	if rival != c.Identity.Rival {
		c.SetRival(rival)
	}
	switch {
	case h.Live:
		return fmt.Errorf("another agent with the same name, %q, is running: stop it, or give this one another name", c.Config.Name)
	case rival == "":
		return nil
	case !told:
		return fmt.Errorf("the name %q was last held by another journal (%s), whose jobs this one (%s) does not know, so this agent waits. "+
			`Start that agent again; or, if its journal is lost, run "greenpackd take-over" here`, c.Config.Name, rival, c.Identity.Journal)
	case e.claim.takeOverBatch == 0:
		c.TakeOver()
		e.claim.takeOverBatch = e.storage.openBatch
		e.storage.untilSnapshot = 0
		e.status.stale = true
	}
	if e.storage.storedBatch < e.claim.takeOverBatch {
		return ErrNotStored
	}
	e.claim.takeOverBatch = 0
	c.SetRival("")
	return nil
}

// rivalAfter returns the journal that stands in the way, with what the broker has said.
func rivalAfter(c *core.Core, h wire.Holder) string {
	name := cmp.Or(h.Journal, "without an identity")
	// A journal from before identities is this one if this one can have made its last state.
	ours := h.Journal == c.Identity.Journal || h.Journal == "" && (c.Jobs.Len() > 0 || c.Seq() >= h.Seq)
	switch {
	case h.Live:
		return name
	case !h.Known:
		return c.Identity.Rival
	case h.Busy && (!ours || c.Identity.Rival == name): // the second is a copy of this journal that has gone on
		return name
	}
	return ""
}

// Owner returns the agent's claim to its name, as far as it has been stored.
func (e *Engine) Owner() []byte {
	if e.claim.saidBusy {
		return e.claim.whenBusy
	}
	return e.claim.whenIdle
}

// ownerDue returns when the claim has to change. It turns busy with the first job, and idle at most
// once in reportGap.
func (e *Engine) ownerDue() time.Duration {
	switch busy := e.core.Jobs.Len() > 0; {
	case busy == e.claim.saidBusy:
		return clock.Never
	case busy:
		return 0
	}
	return e.claim.saidIdleAt + reportGap
}

// takeOwner returns the new claim if one is due, or with atOnce if it has changed at all; otherwise nil.
func (e *Engine) takeOwner(atOnce bool) []byte {
	due := e.ownerDue()
	if due == clock.Never || due > e.core.Now() && !atOnce {
		return nil
	}
	e.claim.saidBusy = !e.claim.saidBusy
	if !e.claim.saidBusy {
		e.claim.saidIdleAt = e.core.Now()
	}
	return e.Owner()
}

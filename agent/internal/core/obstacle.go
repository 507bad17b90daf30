package core

import (
	"greenpack/agent/internal/gate"
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/slots"
	"greenpack/policy"
	"greenpack/transport/wire"
)

// obstacles are what a bin can have against a job, in the order in which they are checked. The bin that gets furthest
// says what the job waits for.
var obstacles = [...]wire.Cause{wire.ForService, wire.ForGPUs, wire.ForMemory, wire.ForRoom, wire.ForDrainedRoom, wire.ForEarlierJob}

const (
	noService = iota
	noGPUs
	noMemory
	noRoom
	drainedRoom
	keptRoom
)

// Due reports whether a waiting job's planned start has come.
func (c *Core) Due(slot int32) bool { return !c.Jobs.Ask(slot).GreenOnly && c.untilStart(slot) <= 0 }

// Obstacle returns what would keep a waiting job from starting now whatever the plan says, or "". It is for the views:
// it visits every bin, and changes no decision. The planner has to be informed of the present.
func (c *Core) Obstacle(slot int32) wire.Cause {
	n := c.nextNeed(slot, 0)
	if _, fits := c.Rack.Most(&n); !fits && !n.Thaws {
		return wire.Cause(wire.NoServer)
	}
	if n.Thaws {
		return c.obstacleIn(slot, &n, c.Jobs.At(slot).Bin)
	}
	furthest, inService, futile := noService, false, false
	var withRoom wire.Cause
	judged := int32(slots.None)
	for bin := range int32(c.Rack.Len()) {
		if !c.Rack.Suits(bin, &n, rack.Amount{}) {
			continue
		}
		inService = inService || !c.Rack.Drained(bin)
		if lack, lacks := c.lackIn(slot, &n, bin); lacks {
			furthest = max(furthest, lack)
			continue
		}
		if judged != slots.None && c.drawAlike(bin, judged) {
			continue
		}
		if c.futile(&n, bin) {
			futile = true
			continue
		}
		if withRoom, judged = c.obstacleIn(slot, &n, bin), bin; withRoom == "" {
			return ""
		}
	}
	switch {
	case withRoom != "":
		return withRoom
	case futile && furthest == noService:
		return wire.Cause(wire.DrawLimit)
	case !inService:
		return wire.ForService
	}
	return obstacles[furthest]
}

// drawAlike reports whether a job would add the same watts in two bins.
func (c *Core) drawAlike(bin, other int32) bool {
	a, b := c.Rack.Bin(bin), c.Rack.Bin(other)
	return a.Feed == b.Feed && a.On == b.On && c.Rack.KindOf(bin) == c.Rack.KindOf(other)
}

// lackIn returns why a bin that suits a job has no room for it, as an index of obstacles.
func (c *Core) lackIn(slot int32, n *rack.Need, bin int32) (lack int, lacks bool) {
	b := c.Rack.Bin(bin)
	all, has := b.Held.Plus(n.Amount), c.Rack.KindOf(bin).Capacity()
	fits := c.Rack.Fit(bin, n) != policy.NoRoom
	switch {
	case b.Drained && fits:
		return drainedRoom, true
	case b.Drained:
		return noService, true
	case all.GPUs > has.GPUs:
		return noGPUs, true
	case all.Memory > has.Memory:
		return noMemory, true
	case !fits:
		return noRoom, true
	}
	return keptRoom, b.Kept && !c.mayPass(slot, n) && !c.Line.Harmless(n)
}

// obstacleIn is Obstacle for a bin that has room.
func (c *Core) obstacleIn(slot int32, n *rack.Need, bin int32) wire.Cause {
	feed := int(c.Rack.Bin(bin).Feed)
	if c.limited {
		if cause := causeOf(c.Gate.Check(n, bin)); cause != "" {
			return cause
		}
		if kept := c.Line.KeptPower(); kept.By != 0 && kept.Feed == feed && !c.mayPass(slot, n) {
			return wire.ForEarlierJob
		}
	}
	switch {
	case !c.Jobs.Ask(slot).GreenOnly && c.Line.IsOverdue(slot):
		return ""
	case !c.Site.Informed(feed):
		return wire.ForReading
	case !c.rested(slot):
		return wire.ForRest
	case !c.mayStartEarly(n, feed):
		return wire.ForMeter
	}
	return ""
}

func causeOf(hold gate.Hold) wire.Cause {
	switch hold.By.Why() {
	case jobs.Blind:
		return wire.ForReading
	case jobs.NoDuration:
		return wire.ForDuration
	}
	return wire.Cause(hold.By.Limit())
}

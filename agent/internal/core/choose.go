package core

import (
	"time"

	"greenpack/agent/internal/gate"
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/slots"
	"greenpack/policy"
	"greenpack/transport/wire"
)

// wish is the terms on which a job is to start now.
type wish struct {
	slot     int32 // slots.None for a new job
	frozenIn int32 // its bin, or slots.None
	feed     int   // or rack.AnyFeed
	// A job that is not due yet takes no room that a waiting one has a claim on.
	due bool
	// spareWatts, unless it is 0, is the most that the job may add to the draw.
	spareWatts float64
}

// attempt is a job's way through the gate, as the rack offers it bins.
type attempt struct {
	core       *Core
	query      rack.Query
	spareWatts float64
	mayPass    bool      // it may use what is kept for the first in line
	hold       gate.Hold // the first that it met in a bin where it could ever run, or else the first of all
	futile     bool      // it is of the second kind
}

// Admits is that of a rack.Gate.
func (a *attempt) Admits(bin int32) bool {
	c := a.core
	if n := &a.query.Need; a.spareWatts > 0 && (c.Rack.AddedWatts(bin, n) > a.spareWatts+gate.SlackWatts || !n.Thaws && c.drainsFrozen(n, bin)) {
		return false
	}
	hold := c.Gate.Check(&a.query.Need, bin)
	if kept := c.Line.KeptPower(); hold.By == 0 && !a.mayPass && kept.Feed == int(c.Rack.Bin(bin).Feed) {
		hold = kept
		hold.By = jobs.HoldOf(kept.By.Limit(), jobs.Kept)
	}
	if hold.By != 0 && (a.hold.By == 0 || a.futile) {
		if futile := c.futile(&a.query.Need, bin); a.hold.By == 0 || !futile {
			a.hold, a.futile = hold, futile
		}
	}
	return hold.By == 0
}

func (c *Core) futile(n *rack.Need, bin int32) bool {
	return c.Gate.Futile(n, bin, c.Config.Feeds[c.Rack.Bin(bin).Feed].Limit.DrawWatts)
}

// choose finds a bin for a job that is to start now. Every start that the agent decides comes through here. Without
// a bin, it returns the limit that holds the job, if one does.
func (c *Core) choose(n *rack.Need, w wish) (int32, policy.Outcome, gate.Hold) {
	c.refreshClaims()
	a := &c.attempt
	a.query = rack.Query{Need: *n, Slot: w.slot, Feed: w.feed}
	a.query.Start = c.placementTime()
	a.mayPass = c.mayPass(w.slot, n)
	if c.limited || w.spareWatts > 0 || w.frozenIn != slots.None {
		c.InformPlanner()
		a.hold, a.spareWatts = gate.Hold{}, w.spareWatts
		a.query.Gate = a
	}
	if w.frozenIn != slots.None {
		if (w.feed == rack.AnyFeed || w.feed == int(c.Rack.Bin(w.frozenIn).Feed)) && a.Admits(w.frozenIn) {
			return w.frozenIn, policy.Fit, gate.Hold{}
		}
		return slots.None, policy.NoRoom, a.hold
	}

	bin, outcome := c.Rack.Choose(&a.query)
	if kept := c.Line.KeptBin(); bin == slots.None && kept != slots.None && (a.mayPass || c.Line.Harmless(n)) {
		bin, outcome = c.Rack.ChooseKept(kept, &a.query)
	}
	if bin == slots.None && w.due && c.Rack.Claimed() {
		a.query.Intrudes = true
		bin, outcome = c.Rack.Choose(&a.query)
	}
	switch {
	case bin != slots.None || !c.limited:
		return bin, outcome, gate.Hold{}
	case a.hold.By != 0:
		return bin, outcome, a.hold
	}
	return bin, outcome, c.holdWithoutRoom(n)
}

// mayPass reports whether a job may use what is kept for the first in line.
func (c *Core) mayPass(slot int32, n *rack.Need) bool {
	return slot != slots.None && slot == c.Line.First() || c.Line.MayPass(n.Duration, c.now.Running)
}

// placementTime is the running time to the journal's millisecond, so that a restored job is the same job.
func (c *Core) placementTime() time.Duration { return c.now.Running.Truncate(time.Millisecond) }

// holdWithoutRoom returns a limit that would hold a job even if there were room. A client that hears only of the
// lack of room might go round it.
func (c *Core) holdWithoutRoom(n *rack.Need) (hold gate.Hold) {
	for feed := range c.Config.Feeds {
		h, suits := c.Gate.CheckWithoutRoom(n, feed)
		if suits && h.By == 0 {
			return h
		}
		if suits {
			hold = h
		}
	}
	return hold
}

// beyondEveryFeed reports whether a job alone passes draw_watts wherever it runs, so that waiting is no use.
func (c *Core) beyondEveryFeed(n *rack.Need) bool {
	for i := range c.Config.Feeds {
		if !c.Gate.Beyond(n, i, c.Config.Feeds[i].Limit.DrawWatts) {
			return false
		}
	}
	return true
}

// mayStartEarly reports whether the inputs allow for following the planner on a feed.
func (c *Core) mayStartEarly(n *rack.Need, feed int) bool {
	_, watts := c.Rack.LeastWatts(n, feed)
	return c.Site.MayStartEarly(feed, watts)
}

// HeldBy returns the limit that is keeping a waiting job from a start that is due, or "".
func (c *Core) HeldBy(slot int32) wire.Limit {
	j := c.Jobs.At(slot)
	if n := c.Rack.Need(&c.Jobs, slot); c.Rack.Particular(&n) {
		if _, fits := c.Rack.Most(&n); !fits {
			return wire.NoServer
		}
	}
	if c.Jobs.Ask(slot).GreenOnly {
		return ""
	}
	if c.Line.IsOverdue(slot) || min(j.DueAt, c.Planner.Start(slot)) <= c.Planner.Now() {
		return j.HeldBy.Limit()
	}
	return ""
}

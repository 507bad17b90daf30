package core

import (
	"greenpack/agent/internal/gate"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/slots"
	"greenpack/policy"
)

// placeOptions are the terms on which a job is to start now.
type placeOptions struct {
	slot       int32 // slots.None for a new job
	feed       int   // or rack.AnyFeed
	due        bool
	spareWatts float64 // as in a gate.Request
}

// admission is a job's way through the gate, as the rack offers it bins.
type admission struct {
	core    *Core
	request gate.Request
	query   rack.Query
	verdict gate.Verdict // in the bin that came nearest
}

// Claimed is that of a rack.Judge.
func (a *admission) Claimed(bin int32) bool { return a.core.Queue.Claimed(&a.request, bin) }

// Admits is that of a rack.Judge.
func (a *admission) Admits(bin int32) bool {
	v := a.core.Gate.Judge(&a.request, bin)
	if v.Obstacle != gate.None && (a.verdict.Obstacle == gate.None || v.Obstacle < a.verdict.Obstacle) {
		a.verdict = v
	}
	return v.Obstacle == gate.None
}

// admissionOf prepares the core's one admission for a job.
func (c *Core) admissionOf(n *rack.Need, o placeOptions) *admission {
	a := &c.admission
	r := &a.request // filled in place, which is quicker than copying it in
	r.Need, r.Slot, r.Due, r.SpareWatts, r.Freed, r.FreedWatts = *n, o.slot, o.due, o.spareWatts, rack.Amount{}, 0
	r.Start = c.placementTime
	a.query.Feed, a.query.MindsClaims, a.query.Gated = o.feed, c.Queue.HasClaims(), false
	a.verdict = gate.Verdict{}
	return a
}

// choose finds a bin for a job that is to start now, or gives the verdict on it. Every start that the agent decides
// comes through here, and so does every word on why a job waits. It changes no decision.
func (c *Core) choose(n *rack.Need, o placeOptions) (int32, policy.Outcome, gate.Verdict) {
	a := c.admissionOf(n, o)
	a.query.Gated = c.limited || o.spareWatts > 0
	if c.floored {
		c.informPlanner()
	}
	if n.Nodes > 0 {
		return c.chooseTime(a)
	}
	if n.Thaws {
		if bin := c.Jobs.At(o.slot).Bin; a.query.Takes(int(c.Rack.Bin(bin).Feed)) && a.Admits(bin) {
			return bin, policy.Fit, gate.Verdict{}
		}
		return slots.None, policy.NoRoom, a.verdict
	}
	bin, outcome := c.Rack.Choose(&a.query)
	if bin != slots.None {
		return bin, outcome, gate.Verdict{}
	}
	if reserved := c.Queue.ReservedBin(); reserved != slots.None && a.query.Takes(int(c.Rack.Bin(reserved).Feed)) && a.Admits(reserved) {
		bin, outcome = reserved, c.Rack.Fit(reserved, n)
	}
	if bin == slots.None && o.due && a.query.MindsClaims {
		a.query.MindsClaims = false
		bin, outcome = c.Rack.Choose(&a.query)
	}
	switch {
	case bin != slots.None:
		return bin, outcome, gate.Verdict{}
	case !c.limited:
		return bin, outcome, gate.Verdict{Obstacle: gate.NoCPUs}
	case a.verdict.Obstacle == gate.Limit, a.verdict.Obstacle == gate.NeverFits && c.Gate.NeverFitsRack(n) != "":
		return bin, outcome, a.verdict
	}
	return bin, outcome, c.Gate.WithoutRoom(&a.request)
}

// chooseToStart is choose for a start, which first brings the claims up to date.
func (c *Core) chooseToStart(n *rack.Need, o placeOptions) (int32, policy.Outcome, gate.Verdict) {
	if c.Queue.Len() > 0 {
		c.Queue.RenewClaims(c.now.Running, c.untilStart)
	}
	return c.choose(n, o)
}

// preemptFor follows a choose that has failed. It reports whether green-only jobs are giving way to the job.
func (c *Core) preemptFor(frozenIn int32) bool {
	if a := &c.admission; a.request.Nodes > 0 {
		return c.Preempt.PreemptForNodes(a.verdict, c.now.Running)
	}
	return c.Preempt.PreemptFor(&c.admission.request, c.admission.query.Feed, frozenIn, c.now.Running)
}

// mayStartEarly reports whether the inputs allow for following the planner on a feed.
func (c *Core) mayStartEarly(n *rack.Need, feed int) bool {
	_, watts := c.Rack.LeastWatts(n, feed)
	return c.Site.MayStartEarly(feed, watts)
}

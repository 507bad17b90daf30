package core

import (
	"greenpack/agent/internal/gate"
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/line"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/slots"
	"greenpack/policy"
	"greenpack/transport/wire"
)

// Decide acts on a request as [wire.Decoder] passes them, and fills in its decision. json says that the request
// came in JSON. It allocates nothing. d.ID is r.ID, not a copy.
func (c *Core) Decide(r *wire.Request, json bool, d *wire.Decision) {
	c.stamp(d, r.ID)
	switch r.Op {
	case wire.Place, "":
		c.place(r, json, d)
	case wire.Release, wire.Renew, wire.Start:
		c.changeJob(r, d)
	case wire.Drain, wire.Enable, wire.Evict:
		c.changeBin(r, d)
	case wire.Guard:
		c.hearGuard(r, d)
	case wire.List, wire.Report:
		c.reject(d, faultPageInArray)
	default:
		c.reject(d, faultUnknownOp)
	}
}

func (c *Core) place(r *wire.Request, json bool, d *wire.Decision) {
	var q request
	fault := c.readRequest(r, &q)
	if fault.Reason == "" {
		key := c.Jobs.Key(r.ID)
		switch slot := c.Jobs.Find(key); {
		case slot == slots.None:
			if json {
				q.job.Flags = jobs.InJSON
			}
			fault = c.placeNew(&q, r.On, key, d)
		case q.repeats(c.Jobs.At(slot), c.Jobs.Ask(slot)):
			fault = c.placeAgain(slot, q.job.Bin, d)
		case q.oversize:
			fault = faultTooLarge
		default:
			fault = faultOtherSize
		}
	}
	if fault.Reason == "" {
		return
	}
	d.Size = q.job.Size.Float()
	if fault == faultTooLarge {
		d.Size = r.Size
	}
	c.reject(d, fault)
}

// placeAgain answers a repeat. With a bin, it starts a waiting job there.
func (c *Core) placeAgain(slot, bin int32, d *wire.Decision) wire.Fault {
	j := c.Jobs.At(slot)
	if bin != slots.None && j.Phase == jobs.Running && j.Bin != bin {
		return faultOtherBin
	}
	if bin != slots.None && j.Phase == jobs.Waiting {
		n := c.Rack.Need(&c.Jobs, slot)
		n.On = 0 // the work is there, wherever it was meant to be
		if outcome := c.Rack.Fit(bin, &n); outcome != policy.NoRoom {
			c.startIn(slot, bin, outcome, 0, d)
			return wire.Fault{}
		}
	}
	c.Describe(d, slot)
	d.Duplicate = true
	return wire.Fault{}
}

// placeNew starts a job, holds it or refuses it, unless no server could ever take it. A refusal is remembered like any
// other outcome, or a repeat could be placed after its client had given up.
func (c *Core) placeNew(q *request, on wire.Names, key jobs.Key, d *wire.Decision) wire.Fault {
	if fault := c.checkServers(q, on); fault.Reason != "" {
		return fault
	}
	q.job.PlacedAt = c.placementTime()
	n := c.Rack.NeedOf(&q.job, &q.ask)
	var slot int32
	switch {
	case c.Jobs.Len() == c.Jobs.Capacity():
		slot = c.refuse(q, key, jobs.RefusedTooMany)
	case c.limited && q.job.Bin == slots.None && c.beyondEveryFeed(&n):
		q.job.HeldBy = jobs.HoldOf(wire.DrawLimit, jobs.Alone)
		slot = c.refuse(q, key, jobs.RefusedNoPower)
	default:
		slot = c.accept(q, &n, key, d)
	}
	if j := c.Jobs.At(slot); j.Phase.Live() {
		c.Planner.Arrived(c.Rack.ForPlanner(&n, j.Bin), j.MayWait.Duration())
	}
	c.recordJob(slot)
	c.Describe(d, slot)
	if d.Reason == wire.Full && q.job.Bin == slots.None && c.Rack.Particular(&n) {
		d.Detail = whyFull[c.Rack.Lack(&n)]
	}
	return wire.Fault{}
}

// accept asks the planner when a new job should start, and for one that should now, where. A job that names its bin
// is running already, and no limit refuses it.
func (c *Core) accept(q *request, n *rack.Need, key jobs.Key, d *wire.Decision) (slot int32) {
	j := &q.job
	start, startsNow := c.Planner.Now(), true
	feed := rack.AnyFeed
	if wait := j.MayWait.Duration(); wait > 0 {
		j.ArrivedAt = c.Planner.Now()
		j.DueAt = j.ArrivedAt + wait - line.Lead(wait)
		c.InformPlanner()
		c.offering = *n
		start = c.Planner.Offer(c.Rack.ForPlanner(n, slots.None), j.DueAt)
		feed = c.Planner.Offered()
		startsNow = start == c.Planner.Now() && c.mayStartEarly(n, feed)
	}
	if j.Bin != slots.None {
		j.Outcome = c.Rack.Fit(j.Bin, n)
	} else if startsNow {
		var hold gate.Hold
		j.Bin, j.Outcome, hold = c.choose(n, slots.None, feed, j.MayWait == 0)
		j.HeldBy = hold.By
	}
	switch {
	case j.Outcome != policy.NoRoom:
		j.Green = c.Rack.FeedOf(j.Bin).Green()
		j.LeaseEnd = c.Leases.Now() + j.TTL
		slot = c.add(q, key)
		d.Cost = c.admit(slot, n)
	case j.MayWait > 0:
		j.Phase = jobs.Waiting
		slot = c.add(q, key)
		c.Line.Plan(slot)
		c.Planner.Hold(slot, c.Rack.ForPlanner(n, slots.None), start, j.DueAt)
		c.countScarce(n, 1)
	case j.HeldBy != 0:
		slot = c.refuse(q, key, jobs.RefusedNoPower)
	default:
		slot = c.refuse(q, key, jobs.RefusedFull)
	}
	return slot
}

func (c *Core) add(q *request, key jobs.Key) (slot int32) {
	slot = c.Jobs.Add(&q.job, key)
	c.Jobs.SetAsk(slot, &q.ask)
	return slot
}

func (c *Core) refuse(q *request, key jobs.Key, why jobs.Phase) (slot int32) {
	q.job.Phase = why
	q.job.Bin = slots.None
	q.job.EndedAt = c.now.Running
	c.forgetNames(&q.ask)
	return c.add(q, key)
}

// admit tells every part of a running job, and returns what it adds to the cost rate.
func (c *Core) admit(slot int32, n *rack.Need) (cost float64) {
	j := c.Jobs.At(slot)
	if c.Rack.Reference().MilliCPUs == 0 {
		j.Flags |= jobs.OfOwnBin
	}
	if j.TTL > 0 || j.Is(jobs.Evicted) {
		c.Leases.Set(slot, j.LeaseEnd, j.Duration)
	}
	c.Planner.Started(slot, c.Rack.ForPlanner(n, j.Bin), j.Bin, c.now.Running-j.PlacedAt)
	if j.Waited > 0 {
		c.Account.Started(c.work(slot), j.Waited.Duration())
	}
	return c.Rack.Add(j.Bin, n)
}

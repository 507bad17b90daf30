package core

import (
	"math"
	"time"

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
	case wire.List, wire.Report:
		c.reject(d, faultPageInArray)
	default:
		c.reject(d, faultUnknownOp)
	}
}

func (c *Core) place(r *wire.Request, json bool, d *wire.Decision) {
	var j jobs.Job
	if fault := c.readJob(r, &j); fault.Reason != "" {
		d.Size = j.Size.Float()
		if fault.Reason == wire.TooLarge {
			d.Size = r.Size
		}
		c.reject(d, fault)
		return
	}
	key := c.Jobs.Key(r.ID)
	if slot := c.Jobs.Find(key); slot != slots.None {
		c.placeAgain(slot, &j, d)
		return
	}
	if json {
		j.Flags = jobs.InJSON
	}
	c.placeNew(&j, key, d)
}

// readJob fills in what a request asks for, or says what is wrong with it.
func (c *Core) readJob(r *wire.Request, j *jobs.Job) wire.Fault {
	fraction := r.Size
	if r.Watts != 0 {
		fraction = max(r.Watts/c.Config.Bins.Watts, math.SmallestNonzeroFloat64)
	}
	j.Size = policy.SizeOf(fraction)
	j.Bin = slots.None
	if r.Bin != "" {
		j.Bin = c.Rack.Named(r.Bin)
	}
	switch {
	case j.Size == 0 || r.ID == "" || len(r.ID) > wire.MaxIDBytes:
		return faultIncomplete
	case fraction > 1+1e-12:
		return faultTooLarge
	case !(r.Wait >= 0 && r.Wait <= wire.MaxWaitSeconds):
		return faultWait
	case r.Bin != "" && j.Bin == slots.None:
		return faultUnknownBin
	}
	j.Duration = fromSeconds(r.Duration)
	j.TTL = fromSeconds(r.TTL)
	if j.Bin == slots.None {
		j.MayWait = jobs.MillisOf(fromSeconds(r.Wait))
	}
	return wire.Fault{}
}

// fromSeconds rounds up to the journal's millisecond, so that no lease is cut short.
func fromSeconds(s float64) time.Duration {
	if !(s > 0) {
		return 0
	}
	return time.Duration(math.Ceil(min(s, 1e9)*1e3)) * time.Millisecond
}

// placeAgain answers a placement whose id is known. With a bin, it starts a waiting job there.
func (c *Core) placeAgain(slot int32, asked *jobs.Job, d *wire.Decision) {
	j := c.Jobs.At(slot)
	hasBin := asked.Bin != slots.None
	d.Size = asked.Size.Float()
	switch {
	case j.Size != asked.Size:
		c.reject(d, faultOtherSize)
	case hasBin && j.Phase == jobs.Running && j.Bin != asked.Bin:
		c.reject(d, faultOtherBin)
	case hasBin && j.Phase == jobs.Waiting && c.Rack.Fit(asked.Bin, j.Size) != policy.NoRoom:
		c.startIn(slot, asked.Bin, c.Rack.Fit(asked.Bin, j.Size), 0, d)
	default:
		c.Describe(d, slot)
		d.Duplicate = true
	}
}

// placeNew starts a job, holds it or refuses it. A refusal is remembered like any other outcome, or a
// repeat could be placed after its client had given up.
func (c *Core) placeNew(j *jobs.Job, key jobs.Key, d *wire.Decision) {
	var slot int32
	if c.Jobs.Len() == c.Jobs.Capacity() {
		slot = c.refuse(j, key, jobs.RefusedTooMany)
	} else {
		slot = c.accept(j, key, d)
	}
	if j := c.Jobs.At(slot); j.Phase.Live() {
		c.Planner.Arrived(j.ForPlanner(), j.MayWait.Duration())
	}
	c.recordJob(slot)
	c.Describe(d, slot)
}

// accept asks the planner when a new job should start, and for one that should now, where. A job that names its bin
// is running already, and no limit refuses it.
func (c *Core) accept(j *jobs.Job, key jobs.Key, d *wire.Decision) (slot int32) {
	if c.limited && j.Bin == slots.None && c.beyondEveryFeed(j) {
		j.HeldBy = jobs.LimitOf(wire.DrawLimit)
		return c.refuse(j, key, jobs.RefusedNoPower)
	}
	start, startsNow := c.Planner.Now(), true
	feed := rack.AnyFeed
	if wait := j.MayWait.Duration(); wait > 0 {
		j.ArrivedAt = c.Planner.Now()
		j.DueAt = j.ArrivedAt + wait - line.Lead(wait)
		c.InformPlanner()
		start = c.Planner.Offer(j.ForPlanner(), j.DueAt)
		feed = c.Planner.Offered()
		startsNow = start == c.Planner.Now() && c.mayStartEarly(j, feed)
	}
	j.PlacedAt = c.now.Running.Truncate(time.Millisecond)
	if j.Bin != slots.None {
		j.Outcome = c.Rack.Fit(j.Bin, j.Size)
	} else if startsNow {
		var hold gate.Hold
		j.Bin, j.Outcome, hold = c.choose(j, feed, false)
		if hold.Limit != "" {
			j.HeldBy = jobs.LimitOf(hold.Limit)
		}
	}
	switch {
	case j.Outcome != policy.NoRoom:
		j.Green = c.Rack.FeedOf(j.Bin).Green()
		j.LeaseEnd = c.Leases.Now() + j.TTL
		slot = c.Jobs.Add(j, key)
		d.Cost = c.admit(slot)
	case j.MayWait > 0:
		j.Phase = jobs.Waiting
		slot = c.Jobs.Add(j, key)
		c.Line.Plan(slot)
		c.Planner.Hold(slot, j.ForPlanner(), start, j.DueAt)
	case j.HeldBy != jobs.NoLimit:
		slot = c.refuse(j, key, jobs.RefusedNoPower)
	default:
		slot = c.refuse(j, key, jobs.RefusedFull)
	}
	return slot
}

func (c *Core) refuse(j *jobs.Job, key jobs.Key, why jobs.Phase) (slot int32) {
	j.Phase = why
	j.Bin = slots.None
	j.EndedAt = c.now.Running
	return c.Jobs.Add(j, key)
}

// admit tells every part of a running job, and returns what it adds to the cost rate.
func (c *Core) admit(slot int32) (cost float64) {
	j := c.Jobs.At(slot)
	if j.TTL > 0 || j.Is(jobs.Evicted) {
		c.Leases.Set(slot, j.LeaseEnd, j.Duration)
	}
	c.Planner.Started(slot, j.ForPlanner(), j.Bin, c.now.Running-j.PlacedAt)
	if j.Waited > 0 {
		c.Account.Started(j.Size.Float(), j.Waited.Duration())
	}
	return c.Rack.Add(j.Bin, j.ForPacker())
}

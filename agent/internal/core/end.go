package core

import (
	"cmp"
	"time"

	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/slots"
	"greenpack/policy/planner"
	"greenpack/transport/wire"
)

// changeJob releases, withdraws, renews, starts, pauses or forgets a job.
func (c *Core) changeJob(r *wire.Request, d *wire.Decision) {
	slot := c.Jobs.Find(c.Jobs.Key(r.ID))
	if slot == slots.None {
		if r.Op != wire.Release || !c.releaseGuard(r.ID, d) {
			c.reject(d, faultUnknownJob)
		}
		return
	}
	j := c.Jobs.At(slot)
	over := !j.Phase.Live() || j.Is(jobs.Evicted)
	if r.Attended && !over {
		c.attend(slot)
	}
	switch {
	case r.Op == wire.Forget:
		c.Describe(d, slot)
		if d.Duplicate = true; !j.Phase.Live() { // This needs no record: one of a later job with the id replaces this job's.
			c.Jobs.Forget(slot)
		}
	case !over && r.Op == wire.Start && j.Phase == jobs.Running && c.Jobs.Pausable(slot) && j.MayWait > 0:
		c.forgoPauses(slot)
		c.Describe(d, slot)
		d.Duplicate = true // or its client would take this for a second placement
	case over, r.Op == wire.Start && j.Phase.Placed(), r.Op == wire.Withdraw && j.Phase.Holds():
		c.Describe(d, slot)
		d.Duplicate = true
	case r.Op == wire.Release, r.Op == wire.Withdraw:
		if c.end(slot, jobs.Released, d); c.limited {
			c.offsForLimits()
		}
	case r.Op == wire.ConfirmPause:
		c.confirmPause(slot, r.Turn, d)
		c.offsForLimits()
	case r.Op == wire.Start && c.Jobs.Ask(slot).GreenOnly:
		c.reject(d, faultNoStart)
	case r.Op == wire.Start:
		c.startNow(slot, d)
	default:
		c.renew(slot, fromSeconds(r.TTL), d)
	}
}

// renew begins a job's lease anew. That of a waiting job begins at its placement, unless it is attended.
func (c *Core) renew(slot int32, ttl time.Duration, d *wire.Decision) {
	j := c.Jobs.At(slot)
	changed := ttl > 0 && ttl != j.TTL
	j.TTL = cmp.Or(ttl, j.TTL)
	if j.Phase != jobs.Waiting && j.TTL > 0 {
		j.LeaseEnd = c.Leases.Now() + j.TTL
		c.Leases.Set(slot, j.LeaseEnd, j.Duration)
		changed = true
	}
	if changed {
		c.recordJob(slot)
	}
	pausable := c.Jobs.Pausable(slot)
	if j.Phase.Waits() || pausable && c.Jobs.Turns(slot).Cause != jobs.NoCause {
		c.Describe(d, slot)
		d.Duplicate = true
		return
	}
	if pausable {
		c.describeTurn(d, slot)
	}
	d.Status = wire.Renewed
	d.Size = j.Size.Float()
	c.describeResources(d, c.Jobs.Ask(slot))
	c.Rack.Show(d, j.Bin)
}

// end is for a live job.
func (c *Core) end(slot int32, how jobs.Phase, d *wire.Decision) {
	j := c.Jobs.At(slot)
	if j.Phase.Waits() {
		c.endWait(slot)
	}
	if j.Phase.Holds() {
		d.Cost -= c.vacate(slot, j, how == jobs.Released)
	} else if j.Phase == jobs.Dispatched {
		c.endDispatch(slot)
	}
	if j.Is(jobs.Asked) {
		c.forgetNames(c.Jobs.Ask(slot))
	}
	c.Jobs.End(slot, how, c.now.Running)
	c.recordJob(slot)
	c.Describe(d, slot)
}

// vacate undoes admit, and returns what that takes off the cost rate.
func (c *Core) vacate(slot int32, j *jobs.Job, finished bool) float64 {
	var n rack.Need
	c.Rack.FillNeed(&n, j, c.Jobs.Ask(slot))
	cost, emptied := c.Rack.Release(j.Bin, &n)
	c.Draw.Count(j.Bin, &n, -1)
	if c.usageAsked {
		c.holdChanged(slot, j.Bin, nil)
	}
	if j.Leased() {
		c.Leases.Remove(slot)
	}
	if j.Phase == jobs.Running {
		c.endWork(slot, j, &n, finished)
	}
	if emptied {
		c.Power.Vacate(j.Bin)
	}
	c.Queue.RoomChanged()
	return cost
}

// endWork undoes beginWork.
func (c *Core) endWork(slot int32, j *jobs.Job, n *rack.Need, finished bool) {
	if n.Pause != planner.Unbroken {
		c.endTurn(slot, finished)
	} else {
		c.Planner.Ended(slot, finished)
	}
	if finished && c.floored {
		c.recordOverruns()
	}
	if j.Waited > 0 {
		c.countWork(slot, -1)
	}
	if j.Is(jobs.Untold) {
		c.told(slot)
	}
}

package core

import (
	"cmp"
	"time"

	"greenpack/transport/wire"
)

// follow releases, renews or starts a job.
func (c *Core) follow(r *wire.Request, d *wire.Decision) {
	slot := c.jobs.find(r.ID)
	if slot == none {
		c.reject(d, wire.Fault{Reason: wire.UnknownJob, Detail: "no job has this id: it was never placed here, or ended too long ago"})
		return
	}
	switch j := &c.jobs.slots[slot]; {
	case !j.phase.live() || j.is(evicted), r.Op == wire.Start && j.phase == running:
		c.describe(d, slot)
		d.Duplicate = true
	case r.Op == wire.Release:
		c.finish(slot, released, d)
	case r.Op == wire.Start:
		c.startNow(slot, d)
	default:
		c.renew(slot, seconds(r.TTL), d)
	}
}

// renew begins a job's lease anew. That of a waiting job begins at its placement.
func (c *Core) renew(slot int32, ttl time.Duration, d *wire.Decision) {
	j := &c.jobs.slots[slot]
	changed := ttl > 0 && ttl != j.ttl
	if j.ttl = cmp.Or(ttl, j.ttl); j.phase == running && j.ttl > 0 {
		j.end, changed = c.leaseNow+j.ttl, true
		c.leases.set(slot)
	}
	if changed {
		c.recordJob(slot)
	}
	if j.phase == waiting {
		c.describe(d, slot)
		d.Duplicate = true
		return
	}
	d.Status, d.Size = wire.Renewed, j.size.Float()
	c.describeBin(d, j.bin)
}

func (c *Core) finish(slot int32, how phase, d *wire.Decision) {
	j := &c.jobs.slots[slot]
	if j.phase == waiting {
		c.endWait(slot)
	} else {
		d.Cost -= c.vacate(slot, how == released)
	}
	j.phase, j.end = how, c.now
	c.jobs.retire(slot)
	c.recordJob(slot)
	c.describe(d, slot)
}

// vacate takes a running job out of its bin, and returns what that takes off the cost rate.
func (c *Core) vacate(slot int32, finished bool) float64 {
	j := &c.jobs.slots[slot]
	f, local := c.locate(j.bin)
	cost := f.release(local, j.forPacker(), c.cfg.Policy.Beta)
	c.leases.remove(slot)
	if c.planner.Ended(slot, finished); j.waitMilli > 0 {
		c.account.Ended(j.size.Float(), j.waited())
	}
	if j.is(untold) {
		c.told(slot)
	}
	if f.packer.Level(local) == 0 {
		c.closed(j.bin)
	}
	c.roomChanged(j.bin)
	return cost
}

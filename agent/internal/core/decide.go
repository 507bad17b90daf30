package core

import (
	"math"
	"time"

	"greenpack/policy"
	"greenpack/transport/wire"
)

// Decide acts on a request as [wire.Decoder] passes them, and fills in its decision.
// It allocates nothing. d.ID is r.ID, not a copy.
func (c *Core) Decide(r *wire.Request, d *wire.Decision) { c.decide(r, false, d) }

func (c *Core) decide(r *wire.Request, json bool, d *wire.Decision) {
	c.stamp(d, r.ID)
	switch r.Op {
	case wire.Place, "":
		c.place(r, json, d)
	case wire.Release, wire.Renew:
		c.follow(r, d)
	case wire.Drain, wire.Enable:
		c.service(r, d)
	default:
		c.reject(d, wire.Fault{Reason: wire.Invalid, Detail: "the op is not known"})
	}
}

// stamp starts a decision. Every one has a new seq, repeats and rejections too.
func (c *Core) stamp(d *wire.Decision, id string) {
	c.seq++
	*d = wire.Decision{Seq: c.seq, Time: c.unixMilli, ID: id}
}

func (c *Core) reject(d *wire.Decision, fault wire.Fault) {
	d.Status, d.Reason, d.Detail = wire.Rejected, fault.Reason, fault.Detail
	c.describeBin(d, none)
}

// describeBin fills in a bin and what is in force there; for none, on the first feed.
func (c *Core) describeBin(d *wire.Decision, b int32) {
	f := &c.feeds[0]
	if b != none {
		var local int
		f, local = c.locate(b)
		d.Bin, d.Level = c.bins[b].name, f.packer.Level(local).Float()
	}
	d.G, d.Limit = f.packer.Green().Float(), f.packer.Limit().Float()
}

var (
	statusOf = [phases]wire.Status{running: wire.Placed, released: wire.Released, expired: wire.Expired}
	reasonOf = [...]wire.Reason{policy.Fit: wire.Fit, policy.Open: wire.Open, policy.Spill: wire.Spill}
)

// describe fills in a job's present status.
func (c *Core) describe(d *wire.Decision, j *job) {
	d.Size = j.size.Float()
	if j.phase == refused {
		c.reject(d, wire.Fault{Reason: wire.Full, Detail: "no bin in service had room for the job: try later, under a new id"})
		return
	}
	if d.Status = statusOf[j.phase]; j.phase == running {
		d.Reason, d.Opened = reasonOf[j.outcome], j.outcome == policy.Open
	}
	c.describeBin(d, j.bin)
}

func (c *Core) place(r *wire.Request, json bool, d *wire.Decision) {
	fraction := r.Size
	if r.Watts != 0 {
		fraction = max(r.Watts/c.cfg.Bins.Watts, math.SmallestNonzeroFloat64)
	}
	size := policy.SizeOf(fraction)
	d.Size = size.Float()
	switch slot := c.jobs.find(r.ID); {
	case size == 0 || r.ID == "" || len(r.ID) > wire.MaxIDBytes:
		c.reject(d, wire.Fault{Reason: wire.Invalid, Detail: "a placement needs an id of 1 to 64 bytes and a size above 0"})
	case fraction > 1+1e-12:
		d.Size = r.Size
		c.reject(d, wire.Fault{Reason: wire.TooLarge, Detail: "the job is larger than a bin: size must be at most 1, and watts at most bins.watts"})
	case slot != none && c.jobs.slots[slot].size != size:
		c.reject(d, wire.Fault{Reason: wire.IDConflict, Detail: "the id belongs to a job of another size: choose a new id"})
	case slot != none:
		c.describe(d, &c.jobs.slots[slot])
		d.Duplicate = true
	case c.jobs.live.len == c.jobs.capacity:
		c.reject(d, wire.Fault{Reason: wire.TooManyJobs, Detail: "the agent holds max_jobs jobs: release some, or raise max_jobs"})
	default:
		j := job{size: size, json: json, start: c.now.Truncate(time.Millisecond), duration: seconds(r.Duration), ttl: seconds(r.TTL)}
		j.setID(r.ID)
		c.placeNew(&j, d)
	}
}

func (c *Core) placeNew(j *job, d *wire.Decision) {
	if j.bin, j.outcome = c.choose(j.forPacker()); j.bin == none {
		j.phase, j.end = refused, c.now
		c.jobs.add(j)
	} else {
		f, _ := c.locate(j.bin)
		j.green, j.end = f.packer.Green(), c.now+j.ttl
		d.Cost = c.admit(j)
	}
	c.recordJob(j)
	c.describe(d, j)
}

// admit puts a running job in its bin, and returns what that adds to the cost rate.
func (c *Core) admit(j *job) float64 {
	f, local := c.locate(j.bin)
	if f.packer.Level(local) == 0 {
		c.opening(j.bin)
	}
	if slot := c.jobs.add(j); j.ttl > 0 {
		c.leases.set(slot)
	}
	return f.add(local, j.forPacker(), c.cfg.Policy.Beta)
}

// follow releases or renews a job.
func (c *Core) follow(r *wire.Request, d *wire.Decision) {
	slot := c.jobs.find(r.ID)
	if slot == none {
		c.reject(d, wire.Fault{Reason: wire.UnknownJob, Detail: "no job has this id: it was never placed here, or ended too long ago"})
		return
	}
	switch j := &c.jobs.slots[slot]; {
	case j.phase != running:
		c.describe(d, j)
		d.Duplicate = true
	case r.Op == wire.Release:
		c.finish(slot, released, d)
	default:
		if r.TTL > 0 {
			j.ttl = seconds(r.TTL)
		}
		if j.ttl > 0 {
			j.end = c.now + j.ttl
			c.leases.set(slot)
			c.recordJob(j)
		}
		d.Status, d.Size = wire.Renewed, j.size.Float()
		c.describeBin(d, j.bin)
	}
}

func (c *Core) finish(slot int32, how phase, d *wire.Decision) {
	j := &c.jobs.slots[slot]
	f, local := c.locate(j.bin)
	d.Cost -= f.release(local, j.forPacker(), c.cfg.Policy.Beta)
	c.leases.remove(slot)
	j.phase, j.end = how, c.now
	c.jobs.retire(slot)
	c.recordJob(j)
	if f.packer.Level(local) == 0 {
		c.closed(j.bin)
	}
	c.describe(d, j)
}

// seconds rounds up to the journal's millisecond, so that no lease is cut short.
func seconds(s float64) time.Duration {
	if !(s > 0) {
		return 0
	}
	return time.Duration(math.Ceil(min(s, 1e9)*1e3)) * time.Millisecond
}

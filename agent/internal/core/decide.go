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
	case wire.Drain, wire.Enable, wire.Evict:
		c.service(r, d)
	case wire.List:
		c.reject(d, wire.Fault{Reason: wire.Invalid, Detail: "a list request must be a message of its own, not in an array"})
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
	statusOf = [phases]wire.Status{released: wire.Released, expired: wire.Expired}
	reasonOf = [...]wire.Reason{policy.Fit: wire.Fit, policy.Open: wire.Open, policy.Spill: wire.Spill}
)

// describe fills in a job's present status.
func (c *Core) describe(d *wire.Decision, j *job) {
	d.Size = j.size.Float()
	switch {
	case j.phase == refused:
		c.reject(d, wire.Fault{Reason: wire.Full, Detail: "no bin that the job could take had room for it: try later, under a new id"})
		return
	case j.phase == overLimit:
		c.reject(d, wire.Fault{Reason: wire.TooManyJobs, Detail: "the agent held max_jobs jobs: release some or raise max_jobs, and try under a new id"})
		return
	case j.evicted:
		d.Status, d.Reason = wire.Expired, wire.Evicted
	case j.phase == running:
		d.Status, d.Reason, d.Opened = wire.Placed, reasonOf[j.outcome], j.outcome == policy.Open
	default:
		d.Status = statusOf[j.phase]
	}
	c.describeBin(d, j.bin)
}

var faultUnknownBin = wire.Fault{Reason: wire.UnknownBin, Detail: "this agent has no bin of that name"}

func (c *Core) place(r *wire.Request, json bool, d *wire.Decision) {
	fraction := r.Size
	if r.Watts != 0 {
		fraction = max(r.Watts/c.cfg.Bins.Watts, math.SmallestNonzeroFloat64)
	}
	size, bin := policy.SizeOf(fraction), int32(none)
	if r.Bin != "" {
		bin = c.binNamed(r.Bin)
	}
	d.Size = size.Float()
	switch slot := c.jobs.find(r.ID); {
	case size == 0 || r.ID == "" || len(r.ID) > wire.MaxIDBytes:
		c.reject(d, wire.Fault{Reason: wire.Invalid, Detail: "a placement needs an id of 1 to 64 bytes and a size above 0"})
	case fraction > 1+1e-12:
		d.Size = r.Size
		c.reject(d, wire.Fault{Reason: wire.TooLarge, Detail: "the job is larger than a bin: size must be at most 1, and watts at most bins.watts"})
	case r.Bin != "" && bin == none:
		c.reject(d, faultUnknownBin)
	case slot == none:
		j := job{size: size, bin: bin, json: json, start: c.now.Truncate(time.Millisecond), duration: seconds(r.Duration), ttl: seconds(r.TTL)}
		j.setID(r.ID)
		c.placeNew(&j, d)
	case c.jobs.slots[slot].size != size:
		c.reject(d, wire.Fault{Reason: wire.IDConflict, Detail: "the id belongs to a job of another size: choose a new id"})
	case bin != none && c.jobs.slots[slot].phase == running && c.jobs.slots[slot].bin != bin:
		c.reject(d, wire.Fault{Reason: wire.IDConflict, Detail: "the id belongs to a job in another bin: choose a new id"})
	default:
		c.describe(d, &c.jobs.slots[slot])
		d.Duplicate = true
	}
}

// placeNew places a job in its bin, or in the best if it names none. A refusal is remembered like
// any other outcome, or a repeat could be placed after its client had given up.
func (c *Core) placeNew(j *job, d *wire.Decision) {
	switch {
	case c.jobs.live.len == c.jobs.capacity:
		j.phase = overLimit
	case j.bin == none:
		j.bin, j.outcome = c.choose(j.forPacker())
	default:
		j.outcome = c.fit(j.bin, j.size)
	}
	if j.outcome == policy.NoRoom {
		j.phase, j.bin, j.end = max(j.phase, refused), none, c.now
		c.jobs.add(j)
	} else {
		f, _ := c.locate(j.bin)
		j.green, j.end = f.packer.Green(), c.leaseNow+j.ttl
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
	if slot := c.jobs.add(j); j.ttl > 0 || j.evicted {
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
	case j.phase != running || j.evicted:
		c.describe(d, j)
		d.Duplicate = true
	case r.Op == wire.Release:
		c.finish(slot, released, d)
	default:
		if r.TTL > 0 {
			j.ttl = seconds(r.TTL)
		}
		if j.ttl > 0 {
			j.end = c.leaseNow + j.ttl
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

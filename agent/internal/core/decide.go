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
	case wire.Release, wire.Renew, wire.Start:
		c.follow(r, d)
	case wire.Drain, wire.Enable, wire.Evict:
		c.service(r, d)
	case wire.List, wire.Report:
		c.reject(d, wire.Fault{Reason: wire.Invalid, Detail: "a list or report request must be a message of its own, not in an array"})
	default:
		c.reject(d, wire.Fault{Reason: wire.Invalid, Detail: "the op is not known"})
	}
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
	hash := c.jobs.hash(r.ID)
	switch slot := c.jobs.findHashed(r.ID, hash); {
	case size == 0 || r.ID == "" || len(r.ID) > wire.MaxIDBytes:
		c.reject(d, wire.Fault{Reason: wire.Invalid, Detail: "a placement needs an id of 1 to 64 bytes and a size above 0"})
	case fraction > 1+1e-12:
		d.Size = r.Size
		c.reject(d, wire.Fault{Reason: wire.TooLarge, Detail: "the job is larger than a bin: size must be at most 1, and watts at most bins.watts"})
	case !(r.Wait >= 0 && r.Wait <= wire.MaxWaitSeconds):
		c.reject(d, wire.Fault{Reason: wire.Invalid, Detail: wire.BadWait})
	case r.Bin != "" && bin == none:
		c.reject(d, faultUnknownBin)
	case slot == none:
		var j job
		j.size, j.bin, j.flags = size, bin, jobFlags(bitIf(json, byte(inJSON)))
		j.start, j.duration, j.ttl = c.now.Truncate(time.Millisecond), seconds(r.Duration), seconds(r.TTL)
		c.placeNew(&j, r.ID, hash, seconds(r.Wait), d)
	case c.jobs.slots[slot].size != size:
		c.reject(d, wire.Fault{Reason: wire.IDConflict, Detail: "the id belongs to a job of another size: choose a new id"})
	case bin != none && c.jobs.slots[slot].phase == running && c.jobs.slots[slot].bin != bin:
		c.reject(d, wire.Fault{Reason: wire.IDConflict, Detail: "the id belongs to a job in another bin: choose a new id"})
	case bin != none && c.jobs.slots[slot].phase == waiting && c.fit(bin, size) != policy.NoRoom:
		c.startAt(slot, bin, c.fit(bin, size), d)
	default:
		c.describe(d, slot)
		d.Duplicate = true
	}
}

// placeNew places a job in its bin, or in the best if it names none. A refusal is remembered like
// any other outcome, or a repeat could be placed after its client had given up.
func (c *Core) placeNew(j *job, id string, hash uint32, wait time.Duration, d *wire.Decision) {
	start, due := c.planner.Now(), time.Duration(0)
	switch {
	case c.jobs.live.len == c.jobs.capacity:
		j.phase, wait = overLimit, 0
	case j.bin != none:
		j.outcome, wait = c.fit(j.bin, j.size), 0
	default:
		if wait > 0 {
			due = start + wait - lead(wait)
			c.planner.SetSite(c.site())
			start = c.planner.Offer(j.forPlanner(), due)
		}
		if start == c.planner.Now() && (wait == 0 || !c.tooSteep(j)) {
			j.bin, j.outcome = c.choose(j.forPacker())
		}
	}
	var slot int32
	switch {
	case j.outcome != policy.NoRoom:
		j.end = c.leaseNow + j.ttl
		slot = c.jobs.addHashed(j, id, hash)
		d.Cost = c.admitNew(slot)
	case wait > 0:
		slot = c.hold(j, id, wait, start, due)
	default:
		j.phase, j.bin, j.end = max(j.phase, refused), none, c.now
		slot = c.jobs.add(j, id)
	}
	if j = &c.jobs.slots[slot]; j.phase.live() {
		c.planner.Arrived(j.forPlanner(), wait)
	}
	c.recordJob(slot)
	c.describe(d, slot)
}

func (c *Core) admitNew(slot int32) float64 {
	f, _ := c.locate(c.jobs.slots[slot].bin)
	c.jobs.slots[slot].green = f.packer.Green()
	return c.admit(slot)
}

// admit puts a running job in its bin, and returns what that adds to the cost rate.
func (c *Core) admit(slot int32) float64 {
	j := &c.jobs.slots[slot]
	f, local := c.locate(j.bin)
	if f.packer.Level(local) == 0 {
		c.opening(j.bin)
	}
	if j.ttl > 0 || j.is(evicted) {
		c.leases.set(slot)
	}
	c.planner.Started(slot, j.forPlanner(), j.bin, c.now-j.start)
	if j.waitMilli > 0 {
		c.account.Started(j.size.Float(), j.waited())
	}
	return f.add(local, j.forPacker(), c.cfg.Policy.Beta)
}

// seconds rounds up to the journal's millisecond, so that no lease is cut short.
func seconds(s float64) time.Duration {
	if !(s > 0) {
		return 0
	}
	return time.Duration(math.Ceil(min(s, 1e9)*1e3)) * time.Millisecond
}

package core

import (
	"greenpack/policy"
	"greenpack/transport/wire"
)

// stamp starts a decision. Every one has a new seq, repeats and rejections too.
func (c *Core) stamp(d *wire.Decision, id string) {
	c.seq++
	*d = wire.Decision{}
	d.Seq, d.Time, d.ID = c.seq, c.unixMilli, id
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
func (c *Core) describe(d *wire.Decision, slot int32) {
	j := &c.jobs.slots[slot]
	d.Size = j.size.Float()
	switch {
	case j.phase == refused:
		c.reject(d, wire.Fault{Reason: wire.Full, Detail: "no bin that the job could take had room for it: try later, under a new id"})
		return
	case j.phase == overLimit:
		c.reject(d, wire.Fault{Reason: wire.TooManyJobs, Detail: "the agent held max_jobs jobs: release some or raise max_jobs, and try under a new id"})
		return
	case j.is(evicted):
		d.Status, d.Reason = wire.Expired, wire.Evicted
	case j.phase == running:
		d.Status, d.Reason, d.Opened = wire.Placed, reasonOf[j.outcome], j.outcome == policy.Open
		d.Waited, d.Late = float64(j.waitMilli)/1e3, j.is(late)
	case j.phase == waiting:
		d.Status, d.StartIn = wire.Waiting, c.startIn(slot)
	default:
		d.Status = statusOf[j.phase]
	}
	c.describeBin(d, j.bin)
}

package core

import (
	"greenpack/agent/internal/clock"
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/slots"
	"greenpack/policy"
	"greenpack/transport/wire"
)

// Why the core rejects a request.
var (
	faultUnknownOp   = wire.Fault{Reason: wire.Invalid, Detail: "the op is not known"}
	faultPageInArray = wire.Fault{Reason: wire.Invalid, Detail: "a list or report request must be a message of its own, not in an array"}
	faultIncomplete  = wire.Fault{Reason: wire.Invalid, Detail: "a placement needs an id of 1 to 64 bytes and a size above 0"}
	faultWait        = wire.Fault{Reason: wire.Invalid, Detail: wire.BadWait}
	faultTooLarge    = wire.Fault{Reason: wire.TooLarge, Detail: "the job is larger than a bin: size must be at most 1, and watts at most bins.watts"}
	faultUnknownBin  = wire.Fault{Reason: wire.UnknownBin, Detail: "this agent has no bin of that name"}
	faultUnknownJob  = wire.Fault{Reason: wire.UnknownJob, Detail: "no job has this id: it was never placed here, or ended too long ago"}
	faultOtherSize   = wire.Fault{Reason: wire.IDConflict, Detail: "the id belongs to a job of another size: choose a new id"}
	faultOtherBin    = wire.Fault{Reason: wire.IDConflict, Detail: "the id belongs to a job in another bin: choose a new id"}
	faultFull        = wire.Fault{Reason: wire.Full, Detail: "no bin that the job could take had room for it: try later, under a new id"}
	faultTooMany     = wire.Fault{Reason: wire.TooManyJobs, Detail: "the agent held max_jobs jobs: release some or raise max_jobs, and try under a new id"}
)

// whyNoPower has the detail of a refusal for each limit.
var whyNoPower = map[wire.Limit]string{
	wire.DrawLimit:   "the servers would draw more than draw_watts with this job, or that power is kept for one that is overdue",
	wire.ImportLimit: "the import would pass import_watts with this job, or the meter is stale: give it a wait, or try later under a new id",
	wire.SignalLimit: "the servers would draw more than the signal allows with this job, or the signal is stale: give it a wait, or try later under a new id",
	wire.FloorLimit: "on a poor day the battery would fall below its floor before the job ends, or its charge is stale: " +
		"give it a wait, and a duration, without which it counts as 12 hours",
}

var reasonOf = [...]wire.Reason{policy.Fit: wire.Fit, policy.Open: wire.Open, policy.Spill: wire.Spill}

// stamp starts a decision. Every one has a new seq, repeats and rejections too.
func (c *Core) stamp(d *wire.Decision, id string) {
	c.seq++
	*d = wire.Decision{}
	d.Seq = c.seq
	d.Time = c.now.UnixMilli
	d.ID = id
}

// Reject fills in the decision for a request that could not be read.
func (c *Core) Reject(d *wire.Decision, id string, fault wire.Fault) {
	c.stamp(d, id)
	c.reject(d, fault)
}

func (c *Core) reject(d *wire.Decision, fault wire.Fault) {
	d.Status = wire.Rejected
	d.Reason = fault.Reason
	d.Detail = fault.Detail
	c.describeBin(d, slots.None)
}

// describeBin fills in a bin and what is in force there; for slots.None, on the first feed.
func (c *Core) describeBin(d *wire.Decision, bin int32) {
	f := c.Rack.Feed(0)
	if bin != slots.None {
		f = c.Rack.FeedOf(bin)
		d.Bin = c.Rack.Bin(bin).Name
		d.Level = c.Rack.Level(bin).Float()
	}
	d.G = f.Green().Float()
	d.Limit = f.Limit().Float()
}

// Describe fills in a job's present status.
func (c *Core) Describe(d *wire.Decision, slot int32) {
	j := c.Jobs.At(slot)
	d.Size = j.Size.Float()
	switch {
	case j.Phase == jobs.RefusedFull:
		c.reject(d, faultFull)
		return
	case j.Phase == jobs.RefusedTooMany:
		c.reject(d, faultTooMany)
		return
	case j.Phase == jobs.RefusedNoPower:
		d.HeldBy = j.HeldBy.Wire()
		c.reject(d, wire.Fault{Reason: wire.NoPower, Detail: whyNoPower[d.HeldBy]})
		return
	case j.Is(jobs.Evicted):
		d.Status = wire.Expired
		d.Reason = wire.Evicted
	case j.Phase == jobs.Running:
		d.Status = wire.Placed
		d.Reason = reasonOf[j.Outcome]
		d.Opened = j.Outcome == policy.Open
		d.Waited = float64(j.Waited) / 1e3
		d.Late = j.Is(jobs.Late)
	case j.Phase == jobs.Waiting:
		d.Status = wire.Waiting
		d.StartIn = c.SecondsToStart(slot)
		d.HeldBy = c.HeldBy(slot).Wire()
	case j.Phase == jobs.Released:
		d.Status = wire.Released
	case j.Phase == jobs.Expired:
		d.Status = wire.Expired
	}
	c.describeBin(d, j.Bin)
}

// SecondsToStart returns when a waiting job is planned to start. It is never 0, which the wire leaves out.
func (c *Core) SecondsToStart(slot int32) float64 {
	start := c.Jobs.At(slot).DueAt
	if !c.Line.IsOverdue(slot) {
		start = min(start, c.Planner.Start(slot))
	}
	return max(0.001, clock.Seconds(start-c.Planner.Now()))
}

package core

import (
	"time"

	"greenpack/agent/internal/clock"
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/slots"
	"greenpack/policy"
	"greenpack/transport/wire"
)

// Why the core rejects a request.
var (
	faultUnknownOp      = wire.Fault{Reason: wire.Invalid, Detail: "the op is not known"}
	faultPageInArray    = wire.Fault{Reason: wire.Invalid, Detail: "a list or report request must be a message of its own, not in an array"}
	faultIncomplete     = wire.Fault{Reason: wire.Invalid, Detail: "a placement needs an id of 1 to 64 bytes and a size above 0"}
	faultWait           = wire.Fault{Reason: wire.Invalid, Detail: wire.BadWait}
	faultTooLarge       = wire.Fault{Reason: wire.TooLarge, Detail: "the job is larger than a bin: size must be at most 1, and watts at most bins.watts"}
	faultTooManyWatts   = wire.Fault{Reason: wire.TooLarge, Detail: "watts alone stand for a share of the largest server, and these are more than it has: give cpus too"}
	faultNotThere       = wire.Fault{Reason: wire.TooLarge, Detail: "that bin has too few CPUs or GPUs or too little memory for the job, even when empty"}
	faultTooManyNodes   = wire.Fault{Reason: wire.TooLarge, Detail: "fewer servers suit the job than it has nodes"}
	faultRange          = wire.Fault{Reason: wire.Invalid, Detail: "watts, cpus, memory, gpus or on is out of range"}
	faultNoCPUs         = wire.Fault{Reason: wire.Invalid, Detail: "this agent does not know its servers' CPUs: give a size, or set cpus in its configuration"}
	faultTooManyChoices = wire.Fault{Reason: wire.TooManyJobs, Detail: "the agent's jobs have too many different lists in on: use labels, or try later"}
	faultNoOutput       = wire.Fault{Reason: wire.Invalid, Detail: "no server that suits the job has panels or another source, so with green_only it would never run: give it a wait instead"}
	faultUnknownBin     = wire.Fault{Reason: wire.UnknownBin, Detail: "this agent has no bin of that name"}
	faultUnknownJob     = wire.Fault{Reason: wire.UnknownJob, Detail: "no job has this id: it was never placed here, or ended too long ago"}
	faultOtherSize      = wire.Fault{Reason: wire.IDConflict, Detail: "the id belongs to a job of another size or with other terms: choose a new id"}
	faultOtherBin       = wire.Fault{Reason: wire.IDConflict, Detail: "the id belongs to a job in another bin: choose a new id"}
	faultFull           = wire.Fault{Reason: wire.Full, Detail: "no bin that the job could take had room for it: try later, under a new id"}
	faultTooMany        = wire.Fault{Reason: wire.TooManyJobs, Detail: "the agent held max_jobs jobs: release some or raise max_jobs, and try under a new id"}
)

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
	c.Rack.Show(d, slots.None)
}

func (c *Core) describeResources(d *wire.Decision, ask *jobs.Ask) {
	if ask.MilliCPUs > 0 {
		d.Size = c.sizeOfCPUs(ask)
	}
	d.CPUs = float64(ask.MilliCPUs) / 1000
	d.Memory = ask.Memory
	d.GPUs = int(ask.GPUs)
}

// Describe fills in a job's present status.
func (c *Core) Describe(d *wire.Decision, slot int32) {
	j := c.Jobs.At(slot)
	if d.Size = j.Size.Float(); j.Is(jobs.Asked) {
		c.describeResources(d, c.Jobs.Ask(slot))
		c.describeUsage(d, slot)
	}
	switch {
	case j.Phase == jobs.RefusedFull:
		c.reject(d, faultFull)
		return
	case j.Phase == jobs.RefusedTooMany:
		c.reject(d, faultTooMany)
		return
	case j.Phase == jobs.RefusedNoPower:
		d.HeldBy = j.HeldBy.Limit()
		c.reject(d, wire.Fault{Reason: wire.NoPower, Detail: whyNoPower[j.HeldBy]})
		return
	case j.Is(jobs.Evicted):
		d.Status = wire.Expired
		d.Reason = wire.Evicted
	case j.Phase.Placed():
		d.Status = wire.Placed
		d.Reason = reasonOf[j.Outcome]
		d.Opened = j.Outcome == policy.Open
		if j.Waited > 0 {
			d.Waited, d.Late = float64(j.Waited)/1e3, j.Is(jobs.Late)
		}
	case j.Phase.Waits():
		d.Status = wire.Waiting
		d.StartIn = c.SecondsToStart(slot)
		d.HeldBy = c.HeldBy(slot)
	case j.Phase == jobs.Released:
		d.Status = wire.Released
	case j.Phase == jobs.Expired:
		d.Status = wire.Expired
	}
	if j.Is(jobs.Asked) && j.Phase.Live() && !j.Is(jobs.Evicted) && c.Jobs.Pausable(slot) {
		c.describeTurn(d, slot)
	}
	c.Rack.Show(d, j.Bin)
}

// soon is the start_in of a job that is due, and has not started.
const soon = 0.001

// SecondsToStart returns when a waiting job is planned to start. It is 0, which the wire leaves out, only for
// a green-only job, which has no plan.
func (c *Core) SecondsToStart(slot int32) float64 {
	if c.Jobs.Ask(slot).GreenOnly {
		return 0
	}
	return max(soon, clock.Seconds(c.untilStart(slot)))
}

func (c *Core) untilStart(slot int32) time.Duration {
	start := c.Jobs.At(slot).DueAt
	if c.Queue.IsPlanned(slot) {
		start = min(start, c.Planner.Start(slot))
	}
	return start - c.Planner.Now()
}

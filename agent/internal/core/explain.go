package core

import (
	"math"

	"greenpack/agent/internal/gate"
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/slots"
	"greenpack/transport/wire"
)

// This file puts the gate's verdicts into words, for rejections and views.

const (
	orWait     = ": give it a wait, or try later under a new id"
	allDrained = "every server that suits the job is drained"
	noCPUs     = "no server that suits the job has enough CPUs free" + orWait
)

// obstacles has what a job waits for, and the detail of a refusal as full where servers differ.
var obstacles = [...]struct {
	cause  wire.Cause
	detail string
}{
	gate.ReservedRoom: {wire.ForEarlierJob, "the server that has room is kept for a job that is overdue: give this one a wait, or try later under a new id"},
	gate.DrainedRoom:  {wire.ForDrainedRoom, "of the servers that suit the job, only drained ones have room" + orWait},
	gate.NoCPUs:       {wire.ForRoom, noCPUs},
	gate.NoMemory:     {wire.ForMemory, "no server that suits the job has enough memory free" + orWait},
	gate.NoGPUs:       {wire.ForGPUs, "no server that suits the job has enough GPUs free" + orWait},
	gate.NeverFits:    {"", "the job alone would pass draw_watts or site_watts on each server in service"},
	gate.Drained:      {wire.ForService, allDrained},
	gate.Unsuited:     {wire.Cause(wire.NoServer), ""},
}

// whyNoPower has the detail of each refusal for a limit.
var whyNoPower = func() map[jobs.Hold]string {
	const unmeasured = "after a restart, no job starts for up to six minutes until the meters of the running servers are read" + orWait
	why := map[jobs.Hold]string{
		jobs.HoldOf(wire.DrawLimit, jobs.NeverFits):   "this job alone would draw more than draw_watts",
		jobs.HoldOf(wire.DrawLimit, jobs.Exceeded):    "the servers would draw more than draw_watts with this job" + orWait,
		jobs.HoldOf(wire.SignalLimit, jobs.Exceeded):  "the servers would draw more than the signal allows with this job" + orWait,
		jobs.HoldOf(wire.ImportLimit, jobs.Exceeded):  "the import would pass import_watts with this job" + orWait,
		jobs.HoldOf(wire.SiteLimit, jobs.Exceeded):    "the servers and the building would draw more than site_watts with this job" + orWait,
		jobs.HoldOf(wire.SiteLimit, jobs.NeverFits):   "this job alone would draw more than site_watts",
		jobs.HoldOf(wire.SiteLimit, jobs.NoInput):     "no job starts while the output, the meter or the battery's power is stale or has not been read",
		jobs.HoldOf(wire.FloorLimit, jobs.Exceeded):   "on a poor day the battery would fall below its floor before this job ends" + orWait,
		jobs.HoldOf(wire.FloorLimit, jobs.NoDuration): "without a duration a job counts as 12 hours, and on a poor day the battery would fall below its floor by then",
		jobs.HoldOf(wire.DrawLimit, jobs.NoInput):     unmeasured, // as a journal of version 3 has it
		jobs.HoldOf(wire.SignalLimit, jobs.NoInput):   "no job starts while the signal is stale or has not been read",
		jobs.HoldOf(wire.ImportLimit, jobs.NoInput):   "no job starts while the meter is stale, has not been read, or exports more than the site makes",
		jobs.HoldOf(wire.FloorLimit, jobs.NoInput):    "no job starts while the battery's charge is stale or has not been read",
	}
	for _, limit := range []wire.Limit{wire.DrawLimit, wire.SignalLimit, wire.ImportLimit, wire.SiteLimit, wire.FloorLimit} {
		why[jobs.HoldOf(limit, jobs.Reserved)] = "the power that is left is kept for a job that is overdue" + orWait
		why[jobs.HoldOf(limit, jobs.Unmeasured)] = unmeasured
	}
	return why
}()

// Due reports whether a waiting job's planned start has come.
func (c *Core) Due(slot int32) bool {
	return !c.Jobs.Ask(slot).GreenOnly && !c.Queue.IsAbsent(slot) && c.untilStart(slot) <= 0
}

// HeldBy returns the limit that is keeping a waiting job from a start that is due, or "".
func (c *Core) HeldBy(slot int32) wire.Limit {
	if n := c.Rack.Need(&c.Jobs, slot); c.Rack.Particular(&n) {
		if _, fits := c.Rack.Most(&n); !fits {
			return wire.NoServer
		}
	}
	if !c.Due(slot) {
		return ""
	}
	return c.Jobs.At(slot).HeldBy.Limit()
}

// Obstacle returns what would keep a waiting job from starting now whatever the plan says, or "". It may visit every bin.
func (c *Core) Obstacle(slot int32) wire.Cause {
	n, o := c.nextNeed(slot, 0), placeOptions{slot: slot, feed: rack.AnyFeed, due: c.Queue.IsOverdue(slot)}
	if c.Jobs.Ask(slot).GreenOnly {
		o.spareWatts = math.Inf(1)
	}
	bin, _, v := c.choose(&n, o)
	if bin == slots.None {
		if v.Obstacle != gate.Limit && !n.Thaws && n.Nodes == 0 {
			v = c.Gate.Nearest(&c.admission.request)
		}
		return causeOf(v)
	}
	if o.due {
		return ""
	}
	for o.feed = range c.Config.Feeds {
		if c.unready(slot, &n, o.feed) != "" {
			continue
		}
		if other, _, _ := c.choose(&n, o); other != slots.None {
			return ""
		}
	}
	return c.unready(slot, &n, int(c.Rack.Bin(bin).Feed))
}

// unready returns what keeps a job that is not due from following its plan on a feed, or "".
func (c *Core) unready(slot int32, n *rack.Need, feed int) wire.Cause {
	switch {
	case !c.Site.Informed(feed):
		return wire.ForReading
	case !c.rested(slot):
		return wire.ForRest
	case !c.mayStartEarly(n, feed):
		return wire.ForMeter
	}
	return ""
}

func causeOf(v gate.Verdict) wire.Cause {
	if v.Obstacle != gate.Limit && v.Obstacle != gate.NeverFits {
		return obstacles[v.Obstacle].cause
	}
	switch v.HeldBy.Why() {
	case jobs.NoInput, jobs.Unmeasured:
		return wire.ForReading
	case jobs.NoDuration:
		return wire.ForDuration
	case jobs.Reserved:
		return wire.ForEarlierJob
	}
	return wire.Cause(v.HeldBy.Limit())
}

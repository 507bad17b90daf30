package core

import (
	"greenpack/agent/internal/gate"
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/slots"
	"greenpack/policy"
)

// This file has the jobs with nodes, for which the agent chooses only the time. Such a job is dispatched in place of
// running: the planner and the limits count it until its client has recorded the real work, and has released it.

// chooseTime is choose for such a job. The bin only stands for the feed on which the job is planned.
func (c *Core) chooseTime(a *admission) (int32, policy.Outcome, gate.Verdict) {
	if a.verdict = c.Gate.JudgeNodes(&a.request); a.verdict.Obstacle != gate.None {
		return slots.None, policy.NoRoom, a.verdict
	}
	return c.standIn(&a.request.Need, a.query.Feed), policy.Fit, gate.Verdict{}
}

// standIn returns a bin of a feed, or for rack.AnyFeed one of the first feed that suits a job.
func (c *Core) standIn(n *rack.Need, feed int) int32 {
	for i := 0; feed == rack.AnyFeed && i < len(c.Config.Feeds); i++ {
		if bin, _ := c.Rack.LeastWatts(n, i); bin != slots.None {
			feed = i
		}
	}
	return c.Rack.Feed(max(0, feed)).FirstBin()
}

// dispatch is admit for such a job.
func (c *Core) dispatch(slot int32, n *rack.Need, standIn int32) {
	j := c.Jobs.At(slot)
	j.Phase, j.Bin, j.Flags = jobs.Dispatched, slots.None, j.Flags&^jobs.OfOwnBin
	if j.Leased() {
		c.Leases.Set(slot, j.LeaseEnd, j.Duration)
	}
	c.Draw.CountDispatched(n, 1)
	c.Planner.Dispatched(slot, c.Rack.ForPlanner(n, standIn), int(c.Rack.Bin(standIn).Feed), c.now.Running-j.PlacedAt)
}

// endDispatch undoes dispatch. How long that lasted says nothing of the work.
func (c *Core) endDispatch(slot int32) {
	j, n := c.Jobs.At(slot), c.Rack.Need(&c.Jobs, slot)
	if j.Leased() {
		c.Leases.Remove(slot)
	}
	c.Draw.CountDispatched(&n, -1)
	c.Planner.Ended(slot, false)
	if j.Is(jobs.Untold) {
		c.told(slot)
	}
	c.Queue.RoomChanged()
}

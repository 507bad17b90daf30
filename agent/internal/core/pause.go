package core

import (
	"cmp"
	"time"

	"greenpack/agent/internal/clock"
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/line"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/slots"
	"greenpack/agent/internal/turns"
	"greenpack/policy/planner"
	"greenpack/transport/wire"
)

var (
	faultUnpausable = wire.Fault{Reason: wire.Invalid, Detail: "the job was placed without pause, so it has no turns: release it instead"}
	faultNoFreeze   = wire.Fault{Reason: wire.Invalid, Detail: "a frozen job would keep its server on all night, below the battery's floor: use stop, or a server that is always on"}
	faultNoStart    = wire.Fault{Reason: wire.Invalid, Detail: "a green_only job starts only on spare power: release it, and place it again without green_only"}
)

// askToPause asks a running job, unless it has been asked. It runs on until its client confirms.
func (c *Core) askToPause(slot int32, cause jobs.Cause, limit jobs.Hold) {
	j, t := c.Jobs.At(slot), c.Jobs.Turns(slot)
	if t.Cause != jobs.NoCause {
		return
	}
	t.Cause, t.AskedAt = cause, c.placementTime()
	j.HeldBy = limit
	if !c.Jobs.Ask(slot).GreenOnly {
		c.Planner.Unfollow(slot)
	}
	if j.Is(jobs.Untold) { // a notice that is under way does not say this
		c.told(slot)
	}
	j.Flags |= jobs.Untold
	c.placements.Add(slot)
	c.placements.SetFirst(slot, 0)
	c.recordJob(slot)
}

// confirmPause ends a job's turn, if that is the one which the request names.
func (c *Core) confirmPause(slot int32, turn int, d *wire.Decision) {
	j, t := c.Jobs.At(slot), c.Jobs.Turns(slot)
	switch {
	case !c.Jobs.Pausable(slot):
		c.reject(d, faultUnpausable)
		return
	case j.Phase != jobs.Running || turn != int(t.Turn):
		c.Describe(d, slot)
		d.Duplicate = true
		return
	}

	stops := c.Jobs.Ask(slot).Pause == planner.Stop
	t.Cause = cmp.Or(t.Cause, jobs.ByClient)
	turns.Pause(t, c.now.Running-j.PlacedAt, stops)
	if stops {
		d.Cost -= c.vacate(slot, false)
		j.Phase, j.Bin = jobs.Waiting, slots.None
		j.Duration = t.Left()
	} else {
		c.freeze(slot)
	}
	j.ArrivedAt = c.Planner.Now()
	j.DueAt = j.ArrivedAt + line.DueAfter(j.MayWait.Duration())
	if limit := j.HeldBy.Limit(); t.Cause == jobs.OverLimit && (limit == wire.ImportLimit || limit == wire.FloorLimit) {
		j.DueAt = max(j.DueAt, j.ArrivedAt+turns.LeastRest(t))
	}
	c.awaitTurn(slot)
	c.recordJob(slot)
	c.Describe(d, slot)
}

// forgoPauses uses up the wait of a running job, so that only a limit can pause it.
func (c *Core) forgoPauses(slot int32) {
	c.Jobs.At(slot).MayWait = 0
	c.Planner.Unfollow(slot)
	c.recordJob(slot)
}

// freeze leaves a job in its bin, where it is expected to stay for all its wait and its work.
func (c *Core) freeze(slot int32) {
	j := c.Jobs.At(slot)
	running := c.Rack.Need(&c.Jobs, slot)
	c.endWork(slot, false)
	j.Phase = jobs.Frozen
	j.PlacedAt = c.placementTime()
	j.Duration = c.Jobs.Turns(slot).Left() + j.MayWait.Duration()
	frozen := c.Rack.Need(&c.Jobs, slot)
	c.Rack.Change(j.Bin, &running, &frozen)
	c.Line.RoomChanged()
}

// awaitTurn makes a job wait that has paused, or that was waiting before a restart.
func (c *Core) awaitTurn(slot int32) {
	if c.Jobs.Ask(slot).GreenOnly {
		c.Turns.Wait(slot)
		c.Planner.FutureChanged() // another job may have been waiting for its room
		return
	}
	c.Line.Plan(slot)
	c.replan(slot)
	n := c.Rack.Need(&c.Jobs, slot)
	c.countScarce(&n, 1)
}

// replan gives the planner a waiting job that it does not have.
func (c *Core) replan(slot int32) {
	j, n := c.Jobs.At(slot), c.nextNeed(slot, 0)
	job := c.Rack.ForPlanner(&n, j.Bin)
	if t := c.Jobs.Turns(slot); c.Jobs.Pausable(slot) && t.Turn > 0 {
		c.Planner.Paused(slot, job, j.Bin, j.DueAt, t.Cause == jobs.BetterLater)
		return
	}
	c.Planner.Resume(slot, job, j.DueAt)
}

// nextNeed returns what a waiting job will need once it starts, for a turn of some length or with 0 for all its work.
func (c *Core) nextNeed(slot int32, turn time.Duration) rack.Need {
	n := c.Rack.Need(&c.Jobs, slot)
	if n.Pause != planner.Unbroken {
		n.Frozen, n.Thaws = false, n.Frozen
		n.Duration = cmp.Or(turn, c.Jobs.Turns(slot).Left())
	}
	return n
}

// rested reports whether a waiting job may start before it is due.
func (c *Core) rested(slot int32) bool {
	return !c.Jobs.Pausable(slot) || c.Planner.Now() >= c.Jobs.At(slot).ArrivedAt+turns.Rest(c.Jobs.Turns(slot))
}

// beginTurn is beginWork for a job that can pause. The planner knows nothing of a green-only one, which takes what
// its plans leave.
func (c *Core) beginTurn(slot int32, n *rack.Need) {
	j, t := c.Jobs.At(slot), c.Jobs.Turns(slot)
	c.Turns.Started(slot)
	if c.Jobs.Ask(slot).GreenOnly {
		return
	}
	job := c.Rack.ForPlanner(n, j.Bin)
	c.Planner.Started(slot, job, j.Bin, c.now.Running-j.PlacedAt)
	if job.Duration = t.Left(); t.Cause == jobs.NoCause {
		c.Planner.Follow(slot, job, line.DueAfter(j.MayWait.Duration()))
	}
}

// endTurn undoes beginTurn. Only a job that has run in one piece says how long jobs take.
func (c *Core) endTurn(slot int32, finished bool) {
	c.Turns.Ended(slot)
	if t := c.Jobs.Turns(slot); !c.Jobs.Ask(slot).GreenOnly {
		c.Planner.Ended(slot, finished && t.Turn == 1 && c.Jobs.At(slot).Duration == t.Duration)
	}
}

// describeTurn completes the decision on a live job that can pause.
func (c *Core) describeTurn(d *wire.Decision, slot int32) {
	j, t := c.Jobs.At(slot), c.Jobs.Turns(slot)
	d.Turn = int(t.Turn)
	left := j.MayWait.Duration()
	if j.Phase.Waits() {
		left -= c.Planner.Now() - j.ArrivedAt
	}
	d.WaitLeft = clock.Seconds(max(0, left))
	if t.Cause == jobs.NoCause {
		return
	}
	d.Status, d.Reason, d.Opened = wire.Pausing, t.Cause.Reason(), false
	if j.Phase.Waits() {
		d.Status = wire.Paused
	}
	if t.Cause == jobs.OverLimit {
		d.HeldBy = j.HeldBy.Limit()
	}
}

// drainsFrozen reports whether a job that freezes in a bin would keep it on at the cost of a battery's floor.
func (c *Core) drainsFrozen(n *rack.Need, bin int32) bool {
	return n.Pause == planner.Freeze && c.Rack.KindOf(bin).SwitchedIdleWatts() > 0 && c.Site.Feed(int(c.Rack.Bin(bin).Feed)).Floored()
}

// drainsEverywhere is drainsFrozen for all bins that suit the job.
func (c *Core) drainsEverywhere(n *rack.Need) bool {
	for bin := range int32(c.Rack.Len()) {
		if c.Rack.Suits(bin, n, rack.Amount{}) && !c.drainsFrozen(n, bin) {
			return false
		}
	}
	return true
}

package core

import (
	"cmp"
	"time"

	"greenpack/agent/internal/clock"
	"greenpack/agent/internal/gate"
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/preempt"
	"greenpack/agent/internal/queue"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/slots"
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
	t.Cause, t.AskedAt = cause, c.placementTime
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
	backsOff := t.Cause == jobs.OverLimit && c.mayExceedAgain(slot)
	preempt.Pause(t, j.PlacedAt, c.now.Running, stops)
	if stops {
		d.Cost -= c.vacate(slot, j, false)
		j.Phase, j.Bin, j.Flags = jobs.Waiting, slots.None, j.Flags&^jobs.OfOwnBin
		j.Duration = t.Left()
	} else {
		c.freeze(slot)
	}
	j.ArrivedAt = c.Planner.Now()
	j.DueAt = j.ArrivedAt + queue.DueAfter(j.MayWait.Duration())
	if backsOff {
		j.DueAt = max(j.DueAt, j.ArrivedAt+preempt.Backoff(t))
	}
	c.awaitTurn(slot)
	c.awaitClient(slot)
	c.recordJob(slot)
	c.Describe(d, slot)
}

// mayExceedAgain reports whether the gate could let a running job pass once more the limit for which it pauses. That
// is so where the limit depends on other loads, or is passed only by what meters show above the configured watts.
func (c *Core) mayExceedAgain(slot int32) bool {
	j := c.Jobs.At(slot)
	feed, limit := int(c.Rack.Bin(j.Bin).Feed), j.HeldBy.Limit()
	most, _ := c.Site.Feed(feed).KnownDrawLimit()
	unexplained := c.Draw.UnexplainedWatts(feed)
	return limit == wire.ImportLimit || limit == wire.SiteLimit || limit == wire.FloorLimit || unexplained > gate.SlackWatts && c.Draw.MostWatts(feed)-unexplained <= most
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
	c.endWork(slot, j, &running, false)
	j.Phase = jobs.Frozen
	j.PlacedAt = c.placementTime
	j.Duration = c.Jobs.Turns(slot).Left() + j.MayWait.Duration()
	frozen := c.Rack.Need(&c.Jobs, slot)
	c.change(slot, j.Bin, &running, &frozen)
	c.Queue.RoomChanged()
}

// change is for a job that stays in its bin as it freezes or thaws.
func (c *Core) change(slot, bin int32, from, to *rack.Need) {
	c.Rack.Change(bin, from, to)
	c.Draw.Count(bin, from, -1)
	c.Draw.Count(bin, to, 1)
	if c.usageAsked {
		c.holdChanged(slot, bin, to)
	}
}

// awaitTurn makes a job wait that has paused, or that was waiting before a restart.
func (c *Core) awaitTurn(slot int32) {
	c.Queue.Add(slot, c.now.Running)
	if c.Jobs.Ask(slot).GreenOnly {
		c.Planner.FutureChanged() // another job may have been waiting for its room
	} else {
		c.replan(slot)
	}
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
	return !c.Jobs.Pausable(slot) || c.Planner.Now() >= c.Jobs.At(slot).ArrivedAt+preempt.Rest(c.Jobs.Turns(slot))
}

// beginTurn is beginWork for a job that can pause. The planner knows nothing of a green-only one, which takes what
// its plans leave.
func (c *Core) beginTurn(slot int32, n *rack.Need) {
	j, t := c.Jobs.At(slot), c.Jobs.Turns(slot)
	c.Preempt.Started(slot)
	if c.Jobs.Ask(slot).GreenOnly {
		return
	}
	job := c.Gate.ForPlanner(n, j.Bin)
	c.Planner.Started(slot, job, j.Bin, c.now.Running-j.PlacedAt)
	job.Parts = int(c.Jobs.Ask(slot).Nodes)
	if job.Duration = t.Left(); t.Cause == jobs.NoCause {
		c.Planner.Follow(slot, job, queue.DueAfter(j.MayWait.Duration()))
	}
}

// endTurn undoes beginTurn. Only a job that has run in one piece says how long jobs take.
func (c *Core) endTurn(slot int32, finished bool) {
	c.Preempt.Ended(slot)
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

// drainsEverywhere is [gate.Gate.DrainsFrozen] for all bins that suit the job.
func (c *Core) drainsEverywhere(n *rack.Need) bool {
	for bin := range int32(c.Rack.Len()) {
		if c.Rack.Suits(bin, n, rack.Amount{}) && !c.Gate.DrainsFrozen(n, bin) {
			return false
		}
	}
	return true
}

package core

import (
	"time"
)

// SetTime moves the core's clock on to running, which counts from any start and never goes back. Off delays and the
// memory of ids use it. wall dates decisions, and after a restart tells how long the agent was stopped.
func (c *Core) SetTime(running time.Duration, wall time.Time) {
	c.now.UnixMilli = wall.UnixMilli()
	c.endOffDelays(running)
	c.advance(running)
	c.Jobs.ForgetUntil(c.now.Running - c.Config.Remember)
	c.catchUp()
	if c.metersAwaited {
		c.awaitMeters()
	}
	if c.Site.SetDate(c.now) {
		c.futureChanged()
	}
	c.dateAccount(wall)
}

// SetDateUnset says whether the machine is still waiting to learn the date. It matters after a reboot.
func (c *Core) SetDateUnset(unset bool) { c.downtime.SetUnset(unset) }

// advance counts a time in which nothing changed.
func (c *Core) advance(to time.Duration) {
	passed := to - c.now.Running
	if passed <= 0 {
		return
	}
	c.informPlanner()
	c.noteFullFeeds()
	for feed := range c.accounts {
		c.passFeed(feed, passed)
	}
	c.Rack.SetTime(to)
	c.Planner.Pass(passed)
	c.setRunning(to)
}

func (c *Core) setRunning(now time.Duration) {
	c.now.Running, c.placementTime = now, now.Truncate(time.Millisecond)
	c.Power.SetTime(now)
	c.Draw.SetTime(now)
	if !c.Meters.SetTime(now) {
		return
	}
	c.wattsChanged()
	if c.limited && c.keepsLog {
		c.Meters.AppendLearned(c.scratch[:0], c.Log.WattsLearned)
	}
}

// catchUp tells the parts of the time for which the agent was stopped, as far as the date has shown it.
func (c *Core) catchUp() {
	if skip := c.timeOfDay.Skip(c.now); skip != 0 {
		c.Rack.Skip(skip)
		c.Planner.Skip(skip)
	}
	missed, endWaits := c.downtime.Count(c.now, c.Queue.HasDeadlines())
	if missed == 0 && !endWaits {
		return
	}
	c.Planner.Jump(missed)
	for slot := range c.Jobs.Live() {
		switch j := c.Jobs.At(slot); {
		case !j.Phase.Waits() || c.Jobs.Ask(slot).GreenOnly:
		case j.ArrivedAt > c.restoredUntil:
			c.postpone(slot, missed)
		case endWaits && !c.Queue.IsOverdue(slot):
			c.hurry(slot)
		}
	}
	c.restoredUntil += missed
}

// postpone keeps a jump of the planner's clock from counting against a job that arrived after the stop.
func (c *Core) postpone(slot int32, by time.Duration) {
	j := c.Jobs.At(slot)
	j.ArrivedAt += by
	j.DueAt += by
	if c.Queue.IsPlanned(slot) {
		c.Queue.Move(slot)
		c.Planner.Remove(slot)
		c.replan(slot)
	}
	c.recordJob(slot)
}

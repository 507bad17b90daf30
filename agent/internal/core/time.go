package core

import (
	"math"
	"time"

	"greenpack/agent/internal/account"
	"greenpack/agent/internal/jobs"
)

// SetTime moves the core's clock on to running, which counts from any start and never goes back. Off delays and the
// memory of ids use it. wall dates decisions, and after a restart tells how long the agent was stopped.
func (c *Core) SetTime(running time.Duration, wall time.Time) {
	c.now.UnixMilli = wall.UnixMilli()
	for at := c.Rack.NextPowerOff(); at <= running; at = c.Rack.NextPowerOff() {
		c.advance(at)
		c.recordBin(c.Rack.PowerOffNext())
		c.powerFreed()
	}
	c.advance(running)
	c.Jobs.ForgetUntil(c.now.Running - c.Config.Remember)
	c.catchUp()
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
	work, output := c.InformPlanner()
	flow := c.Site.Pass(passed)
	c.Account.Pass(passed, &account.Power{
		Load: work, Output: output,
		Draw: flow.DrawWatts, Grid: flow.GridWatts, Bill: flow.BillPerHour, Price: flow.MeanPrice,
	})
	c.Rack.SetTime(to)
	c.Planner.Pass(passed)
	c.now.Running = to
}

// catchUp tells the parts of the time for which the agent was stopped, as far as the date has shown it.
func (c *Core) catchUp() {
	if skip := c.timeOfDay.Skip(c.now); skip != 0 {
		c.Rack.Skip(skip)
		c.Planner.Skip(skip)
	}
	missed, endWaits := c.downtime.Count(c.now, c.Line.Len() > 0)
	if missed == 0 && !endWaits {
		return
	}
	c.Planner.Jump(missed)
	for slot := range c.Jobs.Live() {
		switch j := c.Jobs.At(slot); {
		case !j.Phase.Waits() || c.Jobs.Ask(slot).GreenOnly:
		case j.ArrivedAt > c.restoredUntil:
			c.postpone(slot, missed)
		case endWaits && !c.Line.IsOverdue(slot):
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
	if !c.Line.IsOverdue(slot) {
		c.Line.Plan(slot)
		c.Planner.Remove(slot)
		c.replan(slot)
	}
	c.recordJob(slot)
}

// dateAccount gives the account the date and the prices, once a second.
func (c *Core) dateAccount(wall time.Time) {
	second := c.now.UnixMilli / 1000
	if second == c.accountSecond {
		return
	}
	c.accountSecond = second
	if c.now.Plausible() {
		_, offset := wall.Zone()
		day := (second + int64(offset)) / 86400
		c.Account.SetDate(c.now.UnixMilli, int32(min(math.MaxInt32, day)))
	}
	c.Site.NotePrices()
}

// startAccount is called once the account is new or loaded, and before any job is admitted.
func (c *Core) startAccount() {
	unit := c.Rack.Thriftiest()
	rack := account.Rack{BinWatts: unit.Watts, IdleWatts: unit.SwitchedIdleWatts(), NoGrid: c.Config.NoGrid()}
	for i, f := range c.Config.Feeds {
		rack.FixedWatts += c.Rack.Feed(i).Draw().FixedWatts
		rack.BatteryWh += f.BatteryWh
	}
	c.Site.NotePrices()
	c.Account.Start(rack, func() {
		for slot := range c.Jobs.Live() {
			if c.Jobs.At(slot).Phase == jobs.Running {
				c.Account.Started(c.work(slot), c.putOffBy(slot))
			}
		}
	})
}

// work returns what a running job draws, in the unit of the account: the jobs of a full server of the thriftiest kind.
func (c *Core) work(slot int32) float64 {
	n := c.Rack.Need(&c.Jobs, slot)
	return c.Rack.WattsIn(c.Jobs.At(slot).Bin, &n) / c.Rack.Thriftiest().Watts
}

// putOffBy returns how much earlier a running job would have done its present work, had it never waited. Green-only work
// would not have been done at all, so it saves nothing.
func (c *Core) putOffBy(slot int32) time.Duration {
	if j := c.Jobs.At(slot); j.Waited > 0 && !c.Jobs.Ask(slot).GreenOnly {
		return j.Waited.Duration()
	}
	return 0
}

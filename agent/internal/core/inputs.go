package core

import (
	"fmt"

	"greenpack/agent/internal/site"
	"greenpack/policy/planner"
	"greenpack/transport/wire"
)

// SetReading tells the core what one of a feed's sensors says. Unless the quality of the output is OK, G is 0.
func (c *Core) SetReading(feed int, input wire.Input, r site.Reading) {
	if c.Site.SetReading(feed, input, r) {
		c.supplyChanged(feed)
	}
	if input != wire.BatteryCharge {
		return
	}
	if wh, known := c.Site.Feed(feed).ChargeWh(); known {
		c.Account.SetCharge(feed, wh)
	}
}

func (c *Core) supplyChanged(feed int) {
	supply := c.Site.Feed(feed)
	if supply.Limited() {
		c.Queue.SupplyChanged(c.now.Running)
		c.checkLimits(feed)
	}
	if supply.Output().Quality == site.OK {
		c.Rack.Feed(feed).TrackGreen(supply.GreenWatts())
	} else {
		c.Rack.Feed(feed).SetGreen(0)
	}
}

// SetSeries gives a feed prices, carbon or a forecast, or returns why the series is refused.
func (c *Core) SetSeries(feed int, input wire.Input, s site.Series) error {
	if !c.Site.Feed(feed).TakesSeries(input) {
		return fmt.Errorf("feed %q takes no series for its %s", c.Config.Feeds[feed].Name, input)
	}
	if err := c.Site.SetSeries(feed, input, s); err != nil {
		return err
	}
	c.futureChanged()
	return nil
}

func (c *Core) futureChanged() {
	c.Planner.FutureChanged()
	c.Site.NoteRates()
}

// informPlanner tells the planner the present state of the site and the rack.
func (c *Core) informPlanner() {
	var s planner.Site
	for i := range c.Config.Feeds {
		c.Site.Supply(i, &s)
		c.Draw.Describe(i, &s)
		bins := c.Rack.Feed(i).Count()
		yieldingWatts, yieldingLoad := c.Preempt.GreenOnly(i) // which is there for any other job
		s.Bins, s.Open, s.Load = bins.InService, bins.Open, bins.Load-yieldingLoad
		if s.Draw.Known || c.Rack.Unlike() {
			s.Draw.Known = true
			s.Draw.OpenWatts -= yieldingWatts
		} else {
			s.Draw = planner.Draw{}
		}
		c.Planner.SetFeed(i, &s)
		c.accounts[i].outputWatts = s.GreenWatts
	}
}

// Plan returns the planner, informed of the present, for a view to read its plan.
func (c *Core) Plan() *planner.Planner {
	c.informPlanner()
	return c.Planner
}

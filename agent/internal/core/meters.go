package core

import (
	"cmp"
	"errors"

	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/site"
	"greenpack/agent/internal/slots"
)

var errSilentMeter = errors.New("it is stale")

// SetMeter takes a fresh reading of what a bin draws, or with the name "" all of a feed's. A reading holds until the
// next, or until one that is not OK.
func (c *Core) SetMeter(feed int, name string, r site.Reading) {
	var err error
	if r.Quality == site.Starting {
		return
	} else if r.Quality != site.OK {
		err = cmp.Or(r.Err, errSilentMeter)
	}
	bin := c.meteredBin(feed, name)
	var holds bool
	switch {
	case bin != slots.None:
		feed, holds = int(c.Rack.Bin(bin).Feed), c.readBin(bin, r.Value, err)
	case name == "":
		holds = c.Meters.ReadFeed(feed, r.Value, err)
	}
	if holds {
		c.Draw.NoteDrawWhenOff(feed)
	} else {
		c.recordMeter(feed, bin)
	}
	if c.metersAwaited {
		c.awaitMeters()
	}
	all := c.Draw.Totals(feed)
	c.Site.SetCapacity(feed, all.FullWatts+all.ExcessWatts)
	c.Site.DrawChanged(feed)
	c.supplyChanged(feed)
}

// readBin has an off judged again once a reading has ended the objection of its meter, or has raised one.
func (c *Core) readBin(bin int32, watts float64, err error) (holds bool) {
	wasAtWork, wasAwaited := c.Meters.Showing(bin)
	if holds = c.Meters.ReadBin(bin, watts, err); c.usageAsked {
		c.splitDraw(bin)
	}
	atWork, awaited := c.Meters.Showing(bin)
	if atWork {
		c.Power.Reconsider(bin)
	} else if wasAtWork || awaited < wasAwaited {
		c.Power.RetryOffs()
	}
	return holds
}

// awaitMeters holds the starts on a feed whose limits rest on its draw, while a restart has left that draw unknown.
func (c *Core) awaitMeters() {
	c.metersAwaited = false
	for feed := range c.Config.Feeds {
		missed := c.Meters.Missed(feed)
		c.metersAwaited = c.metersAwaited || missed
		if c.Site.Feed(feed).SetUnmeasured(missed) {
			c.Queue.RoomChanged()
		}
	}
}

// meteredBin returns the one bin that a meter measures, or slots.None. The meter of a feed's only server stands in for
// that server's own, if it has none.
func (c *Core) meteredBin(feed int, name string) int32 {
	bin := c.Rack.Named(name)
	if only := c.Rack.Feed(feed).FirstBin(); name == "" && c.Rack.KindOf(only).Metered && !c.Rack.GroupOf(only).Configured.Metered {
		bin = only
	}
	if bin != slots.None && !c.Rack.KindOf(bin).Metered {
		return slots.None
	}
	return bin
}

// wattsChanged tells the parts that keep sums of watts that the rack has learned new ones.
func (c *Core) wattsChanged() {
	for feed := range c.Config.Feeds {
		c.Site.SetCapacity(feed, c.Draw.Totals(feed).FullWatts)
	}
	c.Preempt.Recount()
	c.Account.Recount()
	c.recountUsage()
	c.informPlanner()
	c.Draw.ForgetDispatched()
	for slot := range c.Jobs.Live() {
		switch j, n := c.Jobs.At(slot), c.Rack.Need(&c.Jobs, slot); {
		case j.Phase == jobs.Running && !c.Jobs.Ask(slot).GreenOnly:
			c.Planner.WattsChanged(slot, c.Gate.ForPlanner(&n, j.Bin))
		case j.Phase == jobs.Dispatched:
			c.Draw.CountDispatched(&n, 1)
		}
	}
	c.Planner.FutureChanged()
}

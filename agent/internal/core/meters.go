package core

import (
	"cmp"
	"errors"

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
	bin := c.MeteredBin(feed, name)
	taught := false
	switch {
	case bin != slots.None:
		feed = int(c.Rack.Bin(bin).Feed)
		taught = c.Meters.ReadBin(bin, r.Value, err, c.now.Running)
	case name == "":
		taught = c.Meters.ReadFeed(feed, r.Value, err, c.now.Running)
	}
	if taught {
		c.wattsChanged()
	}
	if err == nil {
		how := c.SwitchOf(c.Rack.Feed(feed).FirstBin())
		c.Rack.NoteDrawWhenOff(feed, how == NoSwitch || how == OnOnly)
	}
	if c.metersAwaited {
		c.awaitMeters()
	}
	bins := c.Rack.Feed(feed)
	c.Site.SetCapacity(feed, bins.FullWatts()+bins.ExcessWatts())
	c.Site.DrawChanged(feed)
	c.supplyChanged(feed)
}

// awaitMeters holds the starts on a feed with a limit on its draw, while a restart has left that draw unknown.
func (c *Core) awaitMeters() {
	c.metersAwaited = false
	for feed := range c.Config.Feeds {
		missed := c.Meters.Missed(feed, c.now.Running)
		c.metersAwaited = c.metersAwaited || missed
		if c.Site.Feed(feed).SetUnmeasured(missed) {
			c.powerFreed()
		}
	}
}

// MeteredBin returns the one bin that a meter measures, or slots.None.
func (c *Core) MeteredBin(feed int, name string) int32 {
	bin := c.Rack.Named(name)
	if f := &c.Config.Feeds[feed]; name == "" && f.Metered && len(f.Bins) == 1 {
		bin = c.Rack.Feed(feed).FirstBin()
	}
	if bin != slots.None && !c.Rack.KindOf(bin).Metered {
		return slots.None
	}
	return bin
}

// wattsChanged tells the parts that keep sums of watts that the rack has learned new ones.
func (c *Core) wattsChanged() {
	for feed := range c.Config.Feeds {
		c.Site.SetCapacity(feed, c.Rack.Feed(feed).FullWatts())
	}
	c.Turns.Recount()
	c.Account.Recount()
	c.Planner.FutureChanged()
}

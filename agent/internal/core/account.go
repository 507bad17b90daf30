package core

import (
	"math"
	"strings"
	"time"

	"greenpack/agent/internal/account"
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/slots"
)

// feedAccount is what the core keeps to tell the account of a feed.
type feedAccount struct {
	billed      bool    // its price is in the account's unit
	full        bool    // a job that waits could not have started there, for want of room or for a limit
	outputWatts float64 // that its bins could have, as the planner was last told
}

// startAccount is called once the account is new or loaded, and before any job is admitted.
func (c *Core) startAccount() {
	unit, _ := c.Config.PriceUnit()
	var feeds []account.Feed
	c.accounts = c.accounts[:0]
	for i, f := range c.Config.Feeds {
		sameUnit := f.PriceUnit == "" || strings.EqualFold(f.PriceUnit, unit)
		c.accounts = append(c.accounts, feedAccount{billed: f.Priced() && sameUnit})
		feed := account.Feed{Name: f.Name, Share: float64(len(f.Bins)) / float64(c.Rack.Len()), BatteryWh: f.BatteryWh, NoGrid: f.Limit.NoGrid}
		if c.accounts[i].billed && !f.Limit.NoGrid {
			feed.Export = f.Export
		}
		feed.BinWatts, feed.IdleWatts = c.Draw.Unit(i)
		feed.FixedWatts = c.Draw.Totals(i).FixedWatts
		feeds = append(feeds, feed)
	}
	c.Site.NoteRates()
	c.Account.Start(feeds, func(feed int) {
		for slot := range c.Jobs.Live() {
			if j := c.Jobs.At(slot); j.Phase == jobs.Running && int(c.Rack.Bin(j.Bin).Feed) == feed {
				c.countWork(slot, 1)
			}
		}
	})
}

// passFeed counts a time in which nothing changed on a feed, of which the planner has been informed.
func (c *Core) passFeed(feed int, passed time.Duration) {
	all, flow := c.Draw.Totals(feed), c.Site.Pass(feed, passed)
	greenOnlyWatts, _ := c.Preempt.GreenOnly(feed)
	p := account.Power{
		Work: all.JobWatts, GreenOnlyWork: greenOnlyWatts, Output: c.accounts[feed].outputWatts, Draw: flow.DrawWatts, Grid: flow.GridWatts,
		Measured: all.MeasuredWatts, Fixed: all.FixedWatts, Room: flow.DrawWatts,
		Carbon: flow.Carbon.Value, NoCarbon: c.hasCarbon && !flow.Carbon.Holds,
	}
	if l := c.accounts[feed]; l.billed {
		p.Price, p.Unpriced = flow.Price.Value, !flow.Price.Holds
		if p.Unpriced && p.Price == 0 { // none has come yet, and at this one waiting neither saves money nor loses it
			p.Price = c.Config.Feeds[feed].Export
		}
	} else {
		p.Unpriced = c.priced
	}
	if !c.accounts[feed].full {
		limit, _ := c.Site.Feed(feed).KnownDrawLimit()
		p.Room = max(p.Draw, min(limit, all.FullWatts))
	}
	if used := c.Account.Pass(feed, passed, &p); c.usageAsked {
		c.usage.Pass(feed, used, c.Draw.BinsWatts(feed))
	}
}

// dateAccount gives the account the date, the prices and the rack, once a second.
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
	c.Site.NoteRates()
	for feed := range c.accounts {
		watts, idleWatts := c.Draw.Unit(feed)
		c.Account.SetUnit(feed, watts, idleWatts)
	}
}

// noteFullFeeds tells from the next job in the queue whether waiting is of the agent's choosing. It is done once a second at most.
func (c *Core) noteFullFeeds() {
	if c.fullNotedAt == c.now.Running/time.Second {
		return
	}
	c.fullNotedAt = c.now.Running / time.Second
	slot := c.Queue.Next()
	for feed := range c.accounts {
		c.accounts[feed].full = slot != slots.None && c.fullFor(slot, feed)
	}
}

// fullFor reports whether a feed suits a waiting job, and could not start it now even with green-only work out of the way.
func (c *Core) fullFor(slot int32, feed int) bool {
	n := c.nextNeed(slot, 0)
	if suited, _ := c.Rack.LeastWatts(&n, feed); suited == slots.None || n.Thaws {
		return false
	}
	if c.Queue.IsOverdue(slot) {
		return true
	}
	bin, _, v := c.choose(&n, placeOptions{slot: slot, feed: feed, due: true})
	return bin == slots.None && (v.HeldBy != 0 || c.Preempt.RoomFor(&n, feed, c.now.Running) == slots.None)
}

// countWork tells the account that a running job has started, or with −1 that it has ended. Its work would have been
// done earlier by all that it has waited. Green-only work would not have been done at all, so it saves nothing.
func (c *Core) countWork(slot int32, sign float64) {
	j := c.Jobs.At(slot)
	if j.Waited == 0 || c.Jobs.Ask(slot).GreenOnly {
		return
	}
	n := c.Rack.Need(&c.Jobs, slot)
	watts := sign * c.Rack.WattsIn(j.Bin, &n)
	c.Account.Count(int(c.Rack.Bin(j.Bin).Feed), account.Work{Watts: watts, Thrifty: watts * c.Rack.EfficiencyRatio(j.Bin, &n)}, j.Waited.Duration())
}

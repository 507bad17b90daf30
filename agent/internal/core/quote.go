package core

import (
	"math"
	"time"

	"greenpack/agent/internal/clock"
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/queue"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/slots"
	"greenpack/agent/internal/usage"
	"greenpack/policy/planner"
	"greenpack/transport/wire"
)

// This file says what a job would use, for a client that can choose among agents. It stores nothing.

var faultQuoteBin = wire.Fault{Reason: wire.Invalid, Detail: "a quote is for work that has not begun, so it cannot have a bin"}

// quote takes no seq, since the journal has to allow for each.
func (c *Core) quote(r *wire.Request, d *wire.Decision) {
	c.seq--
	d.Seq = c.seq
	var q request
	fault := c.readRequest(r, &q)
	slot := c.Jobs.Find(c.Jobs.Key(r.ID))
	switch {
	case fault.Reason != "":
	case r.Bin != "":
		fault = faultQuoteBin
	case slot != slots.None && c.Jobs.At(slot).Phase.Live():
		d.Duplicate = true
		if j := c.Jobs.At(slot); j.Phase == jobs.Waiting {
			c.quoteWait(slot, new(c.nextNeed(slot, 0)), c.Jobs.Ask(slot), j.DueAt, d)
		}
	default:
		if fault = c.checkServers(&q, r.On); fault.Reason == "" {
			fault = c.quoteNew(&q, d)
			c.forgetNames(&q.ask)
		}
	}
	if d.Size = q.job.Size.Float(); fault.Reason != "" {
		c.reject(d, fault)
		return
	}
	d.Status = wire.Quoted
	c.describeResources(d, &q.ask)
	c.Rack.Show(d, slots.None)
}

// quoteNew follows placeNew.
func (c *Core) quoteNew(q *request, d *wire.Decision) wire.Fault {
	q.job.PlacedAt = c.placementTime
	n := c.Rack.NeedOf(&q.job, &q.ask)
	var hold jobs.Hold
	switch {
	case c.Jobs.Len() == c.Jobs.Capacity():
		return faultTooMany
	case c.limited && c.Gate.NeverFitsRack(&n) != "":
		hold = jobs.HoldOf(c.Gate.NeverFitsRack(&n), jobs.NeverFits)
	case q.job.MayWait > 0 || q.ask.GreenOnly:
		c.quoteWait(slots.None, &n, &q.ask, c.Planner.Now()+queue.DueAfter(q.job.MayWait.Duration()), d)
		return wire.Fault{}
	default:
		bin, _, v := c.choose(&n, placeOptions{slot: slots.None, feed: rack.AnyFeed, due: true})
		if bin == slots.None {
			if bin = c.Preempt.BinFor(&c.admission.request, c.now.Running); bin != slots.None {
				d.StartIn = soon
			}
		}
		if bin != slots.None {
			c.quoteUse(planner.Offering, &n, c.Planner.Now(), int(c.Rack.Bin(bin).Feed), false)
			c.describeQuote(d)
			return wire.Fault{}
		}
		if hold = v.HeldBy; hold == 0 {
			return faultFull
		}
	}
	d.HeldBy = hold.Limit()
	return wire.Fault{Reason: wire.NoPower, Detail: whyNoPower[hold]}
}

// quoteWait is for a job that may wait: a new one with slots.None, or one that does.
func (c *Core) quoteWait(slot int32, n *rack.Need, ask *jobs.Ask, dueAt time.Duration, d *wire.Decision) {
	if ask.GreenOnly {
		c.quoted = usage.Sum{}
		if bin, _ := c.chooseSpare(n, slot); bin == slots.None {
			d.StartIn = wire.MaxWaitSeconds
		}
		c.describeQuote(d)
		return
	}
	id, now := int32(planner.Offering), c.Planner.Now()
	if slot != slots.None && c.Queue.IsPlanned(slot) {
		id = slot
	}
	feed, start := c.quoteUse(id, n, dueAt, rack.AnyFeed, false)
	if start > now {
		d.StartIn = max(soon, clock.Seconds(start-now))
	} else if bin, _, v := c.choose(n, placeOptions{slot: slot, feed: feed, due: dueAt <= now}); bin == slots.None {
		// Nothing says when it could start, so it counts as on the grid.
		d.StartIn, d.HeldBy = soon, v.HeldBy.Limit()
		c.quoteUse(id, n, now, feed, true)
	}
	c.describeQuote(d)
}

// quoteUse adds up what a job should use.
func (c *Core) quoteUse(id int32, n *rack.Need, latest time.Duration, feed int, onGrid bool) (int, time.Duration) {
	c.informPlanner()
	c.offering, c.quoted = *n, usage.Sum{}
	return c.Planner.Quote(id, c.Rack.ForPlanner(n, slots.None), latest, feed, func(u planner.Use) {
		if onGrid {
			u.GridWh = u.Wh
		}
		sum := &c.quoted
		sum.GreenWh, sum.GridWh = sum.GreenWh+u.Wh-u.GridWh, sum.GridWh+u.GridWh
		if price := c.Site.RateIn(u.Feed, wire.Price, u.In); c.accounts[u.Feed].billed && !math.IsNaN(price) {
			sum.Bill += (u.GridWh*price + (u.Wh-u.GridWh)*c.Config.Feeds[u.Feed].Export) / 1000
		} else {
			sum.UnpricedWh += u.GridWh
		}
		if grams := c.Site.RateIn(u.Feed, wire.Carbon, u.In); !math.IsNaN(grams) {
			sum.CarbonG += u.GridWh * grams / 1000
		} else {
			sum.NoCarbonWh += u.GridWh
		}
	})
}

func (c *Core) describeQuote(d *wire.Decision) { c.describeSum(d, &c.quoted) }

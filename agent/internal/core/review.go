package core

import (
	"time"

	"greenpack/agent/internal/clock"
	"greenpack/agent/internal/gate"
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/slots"
	"greenpack/agent/internal/turns"
	"greenpack/policy"
	"greenpack/transport/wire"
)

// review is when the jobs that can pause are next set against the site: the running ones against its limits, and the
// green-only ones against its surplus.
type review struct {
	at      time.Duration // running time
	untried int           // of the green-only jobs that wait
}

const (
	// limitsEvery is how often limits are checked between readings: a battery runs down, and work is recorded.
	limitsEvery = time.Minute
	// mostTried bounds the green-only jobs that one review tries to start.
	mostTried = 256
)

// reviewDue returns the running time of the next review, or clock.Never.
func (c *Core) reviewDue() time.Duration {
	switch {
	case c.review.untried > 0:
		return c.now.Running
	case c.limited && c.Turns.RunningLen() > 0, c.Turns.AnyGreenOnly():
		return c.review.at
	}
	return clock.Never
}

// checkLimits follows a reading.
func (c *Core) checkLimits(feed int) {
	c.offsForLimits()
	if c.Turns.RunningLen() == 0 {
		return
	}
	_, atFloor := c.Site.Drain(feed)
	if excess, _ := c.Gate.Excess(feed); excess > gate.SlackWatts || atFloor {
		c.review.at = min(c.review.at, c.now.Running)
	}
}

func (c *Core) reviewTurns(r *round) {
	now := c.now.Running
	if c.review.untried > 0 || now < c.reviewDue() {
		return
	}
	c.review.at = now + limitsEvery
	c.InformPlanner()
	for feed := range c.Config.Feeds {
		if watts, limit := c.Gate.Overdrawn(feed); watts > gate.SlackWatts {
			drain, atFloor := c.Site.Drain(feed)
			c.Turns.Shed(feed, watts, jobs.HoldOf(limit, jobs.Passed), limit == wire.FloorLimit && (!atFloor || drain <= 0), now)
		}
		if !c.Turns.AnyGreenOnly() {
			continue
		}
		spare := c.Site.SpareWatts(feed)
		c.Turns.Watch(feed, spare, now)
		c.review.at = now + turns.ReviewEvery
		if spare > 0 {
			c.review.untried = min(mostTried, c.Turns.WaitingLen())
		}
	}
	r.budget -= c.Turns.RunningLen()
}

// startGreenOnly goes on with the review's tries. A job that cannot start goes to the end, so that each has its chance.
func (c *Core) startGreenOnly(r *round, d *wire.Decision) int32 {
	if !r.early {
		c.review.untried = 0
	}
	for ; c.review.untried > 0 && r.budget > 0; r.budget -= tryWork {
		c.review.untried--
		slot := c.Turns.FirstWaiting()
		if slot == slots.None {
			continue
		}
		if c.rested(slot) {
			n := c.nextNeed(slot, 0)
			if bin, outcome := c.chooseSpare(&n, c.Jobs.At(slot).Bin, c.Jobs.Turns(slot).Turn > 0); bin != slots.None {
				c.startIn(slot, start{bin: bin, outcome: outcome, turn: n.Duration, leaseAhead: r.leaseAhead}, d)
				return slot
			}
		}
		c.Turns.EndWait(slot)
		c.Turns.Wait(slot)
	}
	return slots.None
}

// chooseSpare finds a bin in which a green-only job would draw only spare power. A frozen one has its bin.
func (c *Core) chooseSpare(n *rack.Need, frozenIn int32, again bool) (int32, policy.Outcome) {
	for feed := range c.Config.Feeds {
		spare := c.Site.SpareWatts(feed)
		if again {
			spare = c.Turns.Steady(feed, spare)
		}
		if spare <= 0 || !c.mayStartEarly(n, feed) {
			continue
		}
		if bin, outcome, _ := c.choose(n, wish{slot: slots.None, frozenIn: frozenIn, feed: feed, spareWatts: spare}); bin != slots.None {
			return bin, outcome
		}
	}
	return slots.None, policy.NoRoom
}

package core

import (
	"time"

	"greenpack/agent/internal/clock"
	"greenpack/agent/internal/gate"
	"greenpack/agent/internal/preempt"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/slots"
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
	case c.limited && c.Preempt.RunningLen() > 0, c.anyGreenOnly():
		return c.review.at
	}
	return clock.Never
}

func (c *Core) anyGreenOnly() bool { return c.Queue.GreenOnlyLen() > 0 || c.Preempt.GreenOnlyRuns() }

// checkLimits follows a reading.
func (c *Core) checkLimits(feed int) {
	c.offsForLimits()
	if c.Preempt.RunningLen() == 0 {
		return
	}
	_, atFloor := c.Site.Drain(feed)
	if c.Gate.Exceeded(feed).Obstacle != gate.None || atFloor {
		c.review.at = min(c.review.at, c.now.Running)
	}
}

func (c *Core) reviewTurns(r *schedulingPass) {
	now := c.now.Running
	if c.review.untried > 0 || now < c.reviewDue() {
		return
	}
	c.review.at = now + limitsEvery
	c.informPlanner()
	for feed := range c.Config.Feeds {
		drain, atFloor := c.Site.Drain(feed)
		c.Preempt.ShedLoad(c.Gate.Exceeded(feed), false, now)
		c.Preempt.ShedLoad(c.Gate.Overdrawn(feed), !atFloor || drain <= 0, now)
		if !c.anyGreenOnly() {
			continue
		}
		spare := c.Site.SpareWatts(feed)
		c.Preempt.Watch(feed, spare, now)
		c.review.at = now + preempt.ReviewEvery
		if spare > 0 {
			c.review.untried = min(mostTried, c.Queue.GreenOnlyLen())
		}
	}
	r.budget -= c.Preempt.RunningLen()
}

// startGreenOnly goes on with the review's tries.
func (c *Core) startGreenOnly(r *schedulingPass, d *wire.Decision) int32 {
	if !r.early {
		c.review.untried = 0
	}
	for ; c.review.untried > 0 && r.budget > 0; r.budget -= tryWork {
		c.review.untried--
		slot := c.Queue.NextGreenOnly()
		if slot == slots.None || !c.rested(slot) {
			continue
		}
		n := c.nextNeed(slot, 0)
		if bin, outcome := c.chooseSpare(&n, slot); bin != slots.None {
			c.startIn(slot, start{bin: bin, outcome: outcome, turn: n.Duration, leaseAhead: r.leaseAhead}, d)
			return slot
		}
	}
	return slots.None
}

// chooseSpare finds a bin in which a green-only job would draw only spare power. A new one has slots.None.
func (c *Core) chooseSpare(n *rack.Need, slot int32) (int32, policy.Outcome) {
	for feed := range c.Config.Feeds {
		spare := c.Site.SpareWatts(feed)
		if slot != slots.None && c.Jobs.Turns(slot).Turn > 0 {
			spare = c.Preempt.Steady(feed, spare)
		}
		if spare <= 0 || !c.mayStartEarly(n, feed) {
			continue
		}
		if bin, outcome, _ := c.chooseToStart(n, placeOptions{slot: slot, feed: feed, spareWatts: spare}); bin != slots.None {
			return bin, outcome
		}
	}
	return slots.None, policy.NoRoom
}

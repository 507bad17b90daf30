package core

import (
	"time"

	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/slots"
	"greenpack/policy/planner"
)

// servers is the core as the planner's Servers.
type servers Core

func (s *servers) need(id int32) rack.Need {
	if id == planner.Offering {
		return s.offering
	}
	return s.Rack.Need(&s.Jobs, id)
}

func (s *servers) Expect(id int32, feed int) (planner.Place, bool) {
	n := s.need(id)
	return s.Rack.Expect(&n, feed)
}

func (s *servers) Find(id int32, feed int) (planner.Place, bool) {
	q := &s.attempt.query
	*q = rack.Query{Need: s.need(id), Slot: id, Feed: feed}
	q.Start = (*Core)(s).placementTime()
	bin, _ := s.Rack.Choose(q)
	if bin == slots.None {
		bin = s.Turns.RoomFor(&q.Need, feed, s.now.Running)
	}
	if bin == slots.None {
		return planner.Place{}, false
	}
	return s.Rack.PlaceIn(bin, &q.Need), true
}

func (s *servers) Takes(running, waiting int32, feed int) float64 {
	taker, of := s.need(running), s.need(waiting)
	if !s.Rack.Suits(s.Jobs.At(running).Bin, &of, rack.Amount{}) {
		return 0
	}
	return s.Rack.PoolShare(&taker, &of, feed)
}

const (
	// claimsEvery is how often claims follow the plan, while no scarce job comes or goes.
	claimsEvery = time.Minute
	// claimsAmong bounds the overdue jobs, and the planned ones that are due first, among which they are sought.
	claimsAmong = 256
)

// scarce keeps the rack's claims in step with the waiting jobs that few bins suit.
type scarce struct {
	waiting int
	// The running time from which the claims have to be made anew, if there are any.
	renewAt time.Duration
}

// countScarce is called when a job begins to wait, or with −1 when it ends to.
func (c *Core) countScarce(n *rack.Need, sign int) {
	if !c.Rack.Scarce(n) {
		return
	}
	c.scarce.waiting += sign
	// With many, the claims are full whatever one of them does, and may wait a moment.
	c.scarce.renewAt = min(c.scarce.renewAt, c.now.Running+time.Duration(c.scarce.waiting/claimsAmong)*time.Second)
	if c.scarce.waiting == 0 {
		c.Rack.DropClaims()
	}
}

func (c *Core) refreshClaims() {
	if c.scarce.waiting == 0 || c.now.Running < c.scarce.renewAt {
		return
	}
	c.scarce.renewAt = c.now.Running + claimsEvery
	c.Rack.DropClaims()
	seen := 0
	for slot := range c.Line.Overdue() {
		if seen++; seen > claimsAmong || !c.claim(slot) {
			break
		}
	}
	seen = 0
	for slot := range c.Line.Planned() {
		if seen++; seen > claimsAmong || !c.claim(slot) {
			break
		}
	}
}

func (c *Core) claim(slot int32) (more bool) {
	n := c.Rack.Need(&c.Jobs, slot)
	return !c.Rack.Scarce(&n) || c.Rack.Claim(slot, &n, c.now.Running+c.untilStart(slot))
}

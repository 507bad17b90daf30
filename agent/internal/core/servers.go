package core

import (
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
	n := s.need(id)
	if n.Nodes > 0 {
		return s.Rack.Expect(&n, feed)
	}
	q := &(*Core)(s).admissionOf(&n, placeOptions{slot: id, feed: feed}).query
	bin, _ := s.Rack.Choose(q)
	if bin == slots.None {
		bin = s.Preempt.RoomFor(q.Need, feed, s.now.Running)
	}
	if bin == slots.None {
		return planner.Place{}, false
	}
	return s.Rack.PlaceIn(bin, q.Need), true
}

func (s *servers) Takes(running, waiting int32, feed int) float64 {
	taker, of := s.need(running), s.need(waiting)
	bin := s.Jobs.At(running).Bin
	if bin == slots.None { // it is dispatched, and is taken to want the pool only if it is confined to the same
		own, _ := s.Rack.Expect(&taker, feed)
		if other, _ := s.Rack.Expect(&of, feed); own.Pool != other.Pool {
			return 0
		}
	} else if !s.Rack.Suits(bin, &of, rack.Amount{}) {
		return 0
	}
	return s.Rack.PoolShare(&taker, &of, feed)
}

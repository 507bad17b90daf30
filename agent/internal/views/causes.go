package views

import (
	"math"
	"slices"
	"time"

	"greenpack/agent/internal/core"
	"greenpack/policy/planner"
	"greenpack/transport/wire"
)

// mostVisits bounds the bins that one view visits to find causes, and so the time for which it holds up placements.
const mostVisits = 1 << 17

// causes says what jobs wait for, for the length of one view.
type causes struct {
	core   *core.Core
	plan   []planner.Period // nil until a job needs it
	visits int
}

func (w *causes) spent() bool { return w.visits >= mostVisits }

func (w *causes) of(slot int32) wire.Cause {
	c := w.core
	if w.visits == 0 {
		c.InformPlanner()
	}
	w.visits += c.Rack.Len()
	obstacle := c.Obstacle(slot)
	switch {
	case obstacle == wire.Cause(wire.NoServer), obstacle == wire.ForService, obstacle == wire.ForReading:
		return obstacle // no plan overcomes these
	case c.Jobs.Ask(slot).GreenOnly:
		return w.ofGreenOnly(obstacle)
	case c.Due(slot):
		return w.ofDue(slot, obstacle)
	}
	if w.plan == nil {
		w.plan = c.Planner.Expected()
	}
	planned := plannedFor(w.plan, time.Duration(c.SecondsToStart(slot)*float64(time.Second)))
	if obstacle == "" || obstacle == wire.ForMeter || planned == wire.ForOutput || planned == wire.ForPrice {
		return planned
	}
	return obstacle
}

func (w *causes) ofGreenOnly(obstacle wire.Cause) wire.Cause {
	for feed := range w.core.Config.Feeds {
		if obstacle != "" && w.core.Site.SpareWatts(feed) > 0 {
			return obstacle
		}
	}
	return wire.ForSpare
}

func (w *causes) ofDue(slot int32, obstacle wire.Cause) wire.Cause {
	switch c := w.core; {
	case obstacle != "":
		return obstacle
	case c.HeldBy(slot) != "":
		return wire.Cause(c.HeldBy(slot))
	case !c.Line.IsOverdue(slot) && c.Rack.Claimed():
		return wire.ForEarlierJob
	}
	return wire.ForNothing
}

// plannedFor compares the period of a planned start with the present.
func plannedFor(plan []planner.Period, in time.Duration) wire.Cause {
	if len(plan) == 0 {
		return wire.ForSurplus
	}
	at := slices.IndexFunc(plan, func(p planner.Period) bool { return p.From+p.Length > in })
	if at < 0 {
		at = len(plan) - 1
	}
	switch now, then := &plan[0], &plan[at]; {
	case then.GreenWatts > 1.1*now.GreenWatts:
		return wire.ForOutput
	case then.Price < now.Price-0.01:
		return wire.ForPrice
	case math.IsNaN(now.GreenWatts) || then.GreenWatts == 0:
		return wire.ForSurplus
	}
	return wire.ForTurn
}

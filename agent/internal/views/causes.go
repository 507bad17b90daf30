package views

import (
	"cmp"
	"math"
	"slices"
	"time"

	"greenpack/agent/internal/core"
	"greenpack/transport/wire"
)

// mostVisits bounds the bins that one view visits to find causes, and so the time for which it holds up placements.
const mostVisits = 1 << 17

// causes says what jobs wait for, for the length of one view. It allocates nothing.
type causes struct {
	core   *core.Core
	visits int
	skip   bool // so only a cause that takes no visit is given
}

func (w *causes) spent() bool { return w.visits >= mostVisits }

func (w *causes) of(slot int32) wire.Cause {
	c := w.core
	if c.Queue.IsAbsent(slot) {
		return wire.ForClient
	}
	if w.skip {
		return ""
	}
	w.visits += c.Rack.Len()
	obstacle := c.Obstacle(slot)
	switch {
	case obstacle == wire.Cause(wire.NoServer), obstacle == wire.ForService, obstacle == wire.ForReading && (w.anyBlind() || c.Config.NoOutput()):
		return obstacle // no plan overcomes these, as it does an inverter that sleeps at night
	case c.Jobs.Ask(slot).GreenOnly && (obstacle == wire.ForReading || obstacle != "" && w.anySpare()):
		return obstacle
	case c.Jobs.Ask(slot).GreenOnly:
		return wire.ForSpare
	case c.Due(slot):
		return cmp.Or(obstacle, wire.ForNothing)
	}
	planned := w.planned(slot)
	switch {
	case obstacle == "", obstacle == wire.ForMeter, planned == wire.ForOutput, planned == wire.ForPrice, planned == wire.ForCarbon:
		return planned
	case planned == wire.ForSurplus && obstacle == wire.ForRoom && !w.anySpare():
		return planned // room alone would not start it
	}
	return obstacle
}

// planned compares the period of a planned start with the present.
func (w *causes) planned(slot int32) wire.Cause {
	now := w.core.Plan().ExpectedIn(0)
	then := w.core.Planner.ExpectedIn(time.Duration(w.core.SecondsToStart(slot) * float64(time.Second)))
	switch {
	case then.GreenWatts > 1.1*now.GreenWatts:
		return wire.ForOutput
	case then.Price < now.Price-0.01:
		return w.lowerRate()
	case w.core.Config.NoOutput():
	case math.IsNaN(now.GreenWatts) || then.GreenWatts == 0:
		return wire.ForSurplus
	}
	return wire.ForTurn
}

func (w *causes) anyBlind() bool {
	for feed := range w.core.Config.Feeds {
		if w.core.Site.Feed(feed).Blind() != "" {
			return true
		}
	}
	return false
}

func (w *causes) anySpare() bool {
	for feed := range w.core.Config.Feeds {
		if w.core.Site.SpareWatts(feed) > 0 {
			return true
		}
	}
	return false
}

// lowerRate names the rate that makes a later time cost less.
func (w *causes) lowerRate() wire.Cause {
	priceVaries := slices.ContainsFunc(w.core.Config.Feeds, func(f core.FeedConfig) bool { return f.Priced() && !f.Tariff.Flat })
	if !priceVaries && w.core.Config.HasCarbon() {
		return wire.ForCarbon
	}
	return wire.ForPrice
}

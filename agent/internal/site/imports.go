package site

import (
	"math"

	"greenpack/transport/wire"
)

// This file has import_watts, which belongs to a grid meter: the feeds behind one share its room.

// Share reports whether the draw of one feed counts towards a limit of another, or of itself.
func (s *Site) Share(limit wire.Limit, feed, other int) bool {
	a, b := &s.feeds[feed], &s.feeds[other]
	return feed == other || limit == wire.ImportLimit && a.HasGridMeter() && b.HasGridMeter() && a.cfg.GridMeter == b.cfg.GridMeter
}

// ImportRoom returns how much more a feed's bins may draw before the import passes its limit; without one, infinity.
// Starts that the meter may not have shown yet count in full. Whatever it says, the import is at least what the
// bins draw beyond the site's supply.
func (s *Site) ImportRoom(feed int) (watts float64) {
	f := &s.feeds[feed]
	switch {
	case f.cfg.Limit.ImportWatts == 0:
		return math.Inf(1)
	case !f.HasGridMeter():
		return f.roomWithoutMeter(s.draw.MostWatts(feed))
	}
	var unshown, beyondSupply float64
	for i := range s.feeds {
		if each := &s.feeds[i]; s.Share(wire.ImportLimit, feed, i) {
			unshown += s.draw.UnshownWatts(i)
			beyondSupply += s.draw.Watts(i) - max(0, each.output.least()) - max(0, each.discharge.least())
		}
	}
	return f.cfg.Limit.ImportWatts - max(f.meter.most()+unshown, beyondSupply)
}

func (f *Feed) roomWithoutMeter(draw float64) float64 {
	return f.cfg.Limit.ImportWatts - (draw + f.cfg.ReserveWatts - f.output.least())
}

// ImportExcess returns how far the import has passed a feed's limit, as far as is known. What the bins have just given up
// counts as gone, though the meter may not have shown it yet.
func (s *Site) ImportExcess(feed int) (watts float64) {
	f, draw := &s.feeds[feed], s.draw.Watts(feed)
	switch {
	case f.cfg.Limit.ImportWatts == 0 || f.meter.missing() || f.doubted() || f.starting():
		return math.Inf(-1)
	case !f.HasGridMeter():
		return -f.roomWithoutMeter(min(draw, s.draw.MostWatts(feed)))
	}
	var own, others float64 // given up
	for i := range s.feeds {
		if !s.Share(wire.ImportLimit, feed, i) {
			continue
		}
		now := s.draw.Watts(i)
		if _, before := s.feeds[i].recentDraw.bounds(now); i == feed {
			own = before - now
		} else {
			others += before - now
		}
	}
	latest := f.meter.Value + f.meter.Lag - others
	expected := f.otherWatts + draw - max(0, f.output.Value) - f.discharge.Value
	return max(latest-own, min(latest, expected)) - f.cfg.Limit.ImportWatts
}

package site

import (
	"math"

	"greenpack/transport/wire"
)

// This file has the limits that count the building too: import_watts, and site_watts, which is the import and all that
// the site supplies itself. They belong to a grid meter, so the feeds behind one share their room.

// SharedLimits lists them.
var SharedLimits = [...]wire.Limit{wire.ImportLimit, wire.SiteLimit}

// Shared returns one of the SharedLimits, in watts.
func (l *Limit) Shared(limit wire.Limit) *float64 {
	if limit == wire.SiteLimit {
		return &l.SiteWatts
	}
	return &l.ImportWatts
}

// Measures reports whether a feed has one of the SharedLimits, and the sensors that show how near it is.
func (c *Config) Measures(limit wire.Limit) bool {
	if limit == wire.ImportLimit {
		return c.Limit.ImportWatts > 0 && c.HasGridMeter()
	}
	return c.Limit.SiteWatts > 0 && (c.HasGridMeter() || c.Limit.NoGrid) && c.has(wire.BatteryCharge) == c.has(wire.BatteryPower)
}

// Measures is that of the feed's Config.
func (f *Feed) Measures(limit wire.Limit) bool { return f.cfg.Measures(limit) }

// Share reports whether the draw of one feed counts towards a limit of another, or of itself.
func (s *Site) Share(limit wire.Limit, feed, other int) bool {
	a, b := &s.feeds[feed], &s.feeds[other]
	shared := limit == wire.ImportLimit || limit == wire.SiteLimit
	return feed == other || shared && a.HasGridMeter() && b.HasGridMeter() && a.cfg.GridMeter == b.cfg.GridMeter
}

// noteUnread tells each feed with site_watts whether all that is behind its meter has a reading.
func (s *Site) noteUnread() {
	for feed := range s.feeds {
		f := &s.feeds[feed]
		f.supplyUnread = false
		for i := 0; f.cfg.Limit.SiteWatts > 0 && i < len(s.feeds); i++ {
			if each := &s.feeds[i]; s.Share(wire.SiteLimit, feed, i) && (each.output.missing() || each.discharge.missing()) {
				f.supplyUnread = true
			}
		}
	}
}

// unread reports whether a sensor that one of the SharedLimits rests on has no reading to trust.
func (f *Feed) unread(limit wire.Limit) bool {
	return (f.meter.missing() || f.unproven() || limit == wire.SiteLimit && f.supplyUnread) && f.Measures(limit)
}

// flow returns what the sensors show of one of the SharedLimits: smoothed, and by their latest readings.
func (s *Site) flow(limit wire.Limit, feed int) (smoothed, latest float64) {
	add := func(r *Reading) { smoothed, latest = smoothed+r.Value, latest+r.Value+r.Lag }
	add(&s.feeds[feed].meter)
	for i := 0; limit == wire.SiteLimit && i < len(s.feeds); i++ {
		if s.Share(limit, feed, i) {
			add(&s.feeds[i].output)
			add(&s.feeds[i].discharge)
		}
	}
	return smoothed, latest
}

// modelled returns the flow under one of the SharedLimits that follows from the bins' draw, where no sensor shows it.
func (s *Site) modelled(limit wire.Limit, feed int, drawOf func(feed int) float64) (watts float64) {
	for i := range s.feeds {
		if !s.Share(limit, feed, i) {
			continue
		}
		if watts += drawOf(i) + s.feeds[i].cfg.ReserveWatts; limit == wire.ImportLimit {
			watts -= s.feeds[i].output.least()
		}
	}
	return watts
}

// Room returns how much more a feed's bins may draw before one of the SharedLimits is passed; without it, infinity.
// Starts that the sensors may not have shown yet count in full. Whatever those say, the site takes at least what the
// bins draw, and imports what it does not supply of that.
func (s *Site) Room(limit wire.Limit, feed int) (watts float64) {
	f := &s.feeds[feed]
	most := *f.cfg.Limit.Shared(limit)
	switch {
	case most == 0:
		return math.Inf(1)
	case !f.Measures(limit):
		return most - s.modelled(limit, feed, s.draw.MostWatts)
	}
	var unshown, least float64
	for i := range s.feeds {
		if !s.Share(limit, feed, i) {
			continue
		}
		unshown += s.draw.UnshownWatts(i)
		if limit == wire.SiteLimit {
			least += s.draw.MostWatts(i)
		} else {
			least += s.draw.Watts(i) - max(0, s.feeds[i].output.least()) - max(0, s.feeds[i].discharge.least())
		}
	}
	smoothed, latest := s.flow(limit, feed)
	return most - max(max(smoothed, latest)+unshown, least)
}

// Excess returns how far a feed has passed one of the SharedLimits, as far as is known. What the bins have just given up
// counts as gone, though the sensors may not have shown it yet.
func (s *Site) Excess(limit wire.Limit, feed int) (watts float64) {
	f := &s.feeds[feed]
	most := *f.cfg.Limit.Shared(limit)
	switch {
	case most == 0 || f.unread(limit) || f.starting():
		return math.Inf(-1)
	case !f.Measures(limit):
		return s.modelled(limit, feed, func(i int) float64 { return min(s.draw.Watts(i), s.draw.MostWatts(i)) }) - most
	}
	var own, others float64 // given up
	for i := range s.feeds {
		if !s.Share(limit, feed, i) {
			continue
		}
		now := s.draw.Watts(i)
		if _, before := s.feeds[i].recentDraw.bounds(now); i == feed {
			own = before - now
		} else {
			others += before - now
		}
	}
	_, latest := s.flow(limit, feed)
	latest -= others
	expected := f.otherWatts + s.draw.Watts(feed)
	if limit == wire.ImportLimit {
		expected -= max(0, f.output.Value) + f.discharge.Value
	}
	return max(latest-own, min(latest, expected)) - most
}

package site

import "math"

// SpareWatts returns the power of a feed that nothing wants: not the other loads, the battery or the bins. It is below 0
// where the bins draw more than there is, and infinitely so where an input is missing.
func (s *Site) SpareWatts(feed int) float64 {
	f, draw := &s.feeds[feed], s.draw.Watts(feed)
	green, known := f.cautiousWatts(draw)
	switch {
	case !known || f.meter.missing() || f.charge.missing() || f.discharge.missing():
		return math.Inf(-1)
	case f.curtailed(draw):
		return math.Inf(1) // only a trial can tell
	case !f.hasBattery(), f.charge.Value >= min(f.fullFrom(), 100*max(f.keptShare(), f.cfg.ChargeFirst)):
		return green - draw
	case -f.meter.Value > leastImportWatts: // so the battery takes all that it can
		return min(green-draw, -f.meter.Value-2*leastImportWatts)
	}
	return math.Inf(-1)
}

// Drain returns the watts that a feed's bins take from its battery, and whether that has reached its floor. A charge
// that is stale may have. Without a floor, or while the charge is not believed, it returns none.
func (s *Site) Drain(feed int) (watts float64, atFloor bool) {
	f := &s.feeds[feed]
	if !f.Floored() || f.charge.Quality == "" || f.starting() || f.plunging() {
		return 0, false
	}
	watts = s.draw.Watts(feed)
	if net := f.netWatts(watts); net > 0 { // as the gate counts it, or a job would pause as soon as it had started
		watts -= net
	}
	return watts, f.charge.Value <= 100*f.cfg.Floor
}

// Refillable reports whether a feed has a floor, and a battery that is known to have room for more charge.
func (s *Site) Refillable(feed int) bool {
	f := &s.feeds[feed]
	return f.Floored() && !f.starting() && !f.plunging() && f.charge.Quality == OK && f.charge.Value < f.fullFrom()
}

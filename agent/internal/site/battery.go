package site

import "math"

const (
	// fullAbove is the charge, in percent, from which a battery's charger may be holding the panels back.
	fullAbove = 97
	// restingShare of a feed's capacity, flowing at the meter or the battery, counts as none.
	restingShare = 0.01
)

func (f *Feed) restingWatts() float64 { return restingShare * f.capacityWatts }

// spareWh is the charge above the share that is to be kept; below 0 where some of that is missing.
func (f *Feed) spareWh() float64 {
	return (min(100, f.charge.Value)/100 - f.cfg.SpareAbove) * f.cfg.BatteryWh
}

// storedWatts returns how many watts the battery can be covering for the bins.
func (f *Feed) storedWatts(draw float64) float64 {
	unexplained := draw - f.meter.Value - f.greenWatts
	switch {
	case f.discharge.Quality == OK && f.meter.Quality == OK:
		return max(0, min(f.discharge.Value, unexplained))
	case f.discharge.Quality == OK:
		return max(0, f.discharge.Value)
	case f.charge.Quality == OK && f.meter.Quality == OK:
		return max(0, unexplained)
	case f.charge.Quality == OK && f.spareWh() > 0:
		return draw
	}
	return 0
}

// throttled reports whether the output may be held down to the load: the battery is full and idle, and nothing is exported.
func (f *Feed) throttled(draw float64) bool {
	resting := f.restingWatts()
	idle := f.discharge.Value <= resting && math.Abs(f.meter.Value) <= resting
	carried := f.discharge.Quality == OK || f.output.Value >= 0.8*draw
	return f.charge.Value >= fullAbove && idle && carried
}

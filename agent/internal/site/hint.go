package site

import (
	"fmt"
	"math"
	"time"
)

// This file looks for what the owner has to see to: a site that curtails its output and whose configuration does not say
// when, and a battery whose readings cannot be true.

const (
	// stallShows is how long the output has to match the load, before that counts as no coincidence.
	stallShows = time.Hour
	// What a site has shown counts for so long.
	suspicionLasts, disproofLasts = 2 * 24 * time.Hour, 30 * 24 * time.Hour
	// leastFull is the charge, in percent, below which a battery that rests is taken to be empty and not full.
	leastFull = 50
	// gapShows is how long the readings have to leave most of the bins' draw without a source.
	gapShows = 15 * time.Minute
)

// suspicion is what speaks for and against curtailment that the configuration does not name.
type suspicion struct {
	// For how long the output has just matched the load although nothing is full, and at which charge.
	stalledFor    time.Duration
	stalledCharge float64

	suspectedLeft, exportedLeft, highestLeft time.Duration
	highestCharge, suspectedFull             float64

	// For how long the battery's power has read exactly 0 while nothing else has covered the bins.
	gapFor time.Duration
}

// passGap looks for a program that goes on publishing a dead battery meter, as evcc does with 0 W and the last charge.
func (f *Feed) passGap(d time.Duration, draw float64) {
	silent := f.discharge.Quality == OK && f.discharge.Value+f.discharge.Lag == 0
	if f.gapFor += d; !silent || !f.balanced() || f.output.Quality != OK || f.output.Value+f.meter.Value >= draw/2 || draw == 0 {
		f.gapFor = 0
	}
}

func (f *Feed) passStall(d time.Duration) {
	f.suspectedLeft, f.exportedLeft, f.highestLeft = max(0, f.suspectedLeft-d), max(0, f.exportedLeft-d), max(0, f.highestLeft-d)
	if f.believedCharge >= f.highestCharge || f.highestLeft == 0 {
		if f.believedCharge > f.suspectedFull+1 {
			f.suspectedLeft = 0
		}
		f.highestCharge, f.highestLeft = f.believedCharge, disproofLasts
	}
	if -f.meter.Value > 4*f.restingMeterWatts() {
		f.suspectedLeft, f.exportedLeft = 0, disproofLasts
	}

	measured := f.HasGridMeter() || f.cfg.Limit.NoGrid
	atTop := !f.hasBattery() || f.charge.Value >= max(leastFull, f.highestCharge-1)
	mayCurtail := measured && atTop && f.exportedLeft == 0 && f.meterRests() && !f.saturated()
	matches := math.Abs(f.discharge.Value) <= f.restingWatts() && f.output.Value > f.restingMeterWatts()
	if f.stalledFor += d; !mayCurtail || !matches || math.Abs(f.charge.Value-f.stalledCharge) > 1 {
		f.stalledFor, f.stalledCharge = 0, f.charge.Value
	}
	shows := stallShows
	if f.powerUnseen() { // so a slow charge has to show in the percent
		shows *= 3
	}
	_, before := f.recentOutput.bounds(0)
	cut := f.hasBattery() && f.output.least() <= f.restingWatts() && before > 2*max(f.restingMeterWatts(), f.discharge.Value)
	if f.stalledFor >= shows || mayCurtail && cut {
		f.suspectedLeft, f.suspectedFull = suspicionLasts, f.highestCharge
	}
}

// Hint names a key that the readings call for and the configuration lacks, or a sensor to check. It is "" for none.
func (f *Feed) Hint() string {
	switch {
	case f.gapFor >= gapShows:
		return "the battery reads 0 W although nothing else covers the rack: check its meter, since its charge may be an old one too"
	case f.suspectedLeft > 0 && f.hasBattery():
		return fmt.Sprintf("the battery seems to stop charging at %.0f%%, which hides the surplus: set full = %.2f under [feed.battery]", f.suspectedFull, f.suspectedFull/100)
	case f.suspectedLeft > 0:
		return "the inverter seems to follow the load, which hides the surplus: if the site may not export, set can_export = false under [[feed]]"
	case f.sells:
		return "the battery seems to feed the grid, which looks like a surplus: add [feed.battery.power]"
	}
	return ""
}

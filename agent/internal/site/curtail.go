package site

import (
	"cmp"
	"fmt"
	"math"
	"time"
)

// This file has the one rule for output that the site holds back. The package's comment states it.

const (
	// fullBand is for how many points below a full charge a battery's charger may hold the panels back.
	fullBand = 3
	// leastTrial is the least time for which a job is watched on curtailed panels before another is tried.
	leastTrial = time.Minute
	// trialPause is how long after the output has fallen short no job is tried.
	trialPause = 15 * time.Minute
	// stallShows is how long the output has to match the load, before that counts as no coincidence.
	stallShows = time.Hour
)

// curtailment is what a feed has seen of that.
type curtailment struct {
	pauseLeft time.Duration
	// For how long the output has just matched the load although nothing is full, and at which charge.
	stalledFor    time.Duration
	stalledCharge float64
	// suspected says that this has lasted, at a charge of suspectedFull, and that nothing has disproved it.
	suspected     bool
	suspectedFull float64
}

func (c *Config) full() float64 { return cmp.Or(c.Full, 1) }

// fullFrom returns the charge, in percent, from which the battery counts as full.
func (f *Feed) fullFrom() float64 { return 100*f.cfg.full() - fullBand }

func (f *Feed) hasBattery() bool { return f.charge.Quality != "" }

// flowsKnown reports whether every sensor of the site's power has a reading.
func (f *Feed) flowsKnown() bool {
	return f.output.Quality == OK && !f.meter.missing() && !f.charge.missing() && !f.discharge.missing()
}

func (f *Feed) meterRests() bool { return math.Abs(f.meter.Value) <= f.restingMeterWatts() }

// saturated reports whether only more load could take more of the output. Without a battery a trial in the dark would
// cost grid energy, so the panels have to give something.
func (f *Feed) saturated() bool {
	switch {
	case f.cfg.NoOutput || !f.flowsKnown() || !f.meterRests():
		return false
	case f.hasBattery():
		return f.charge.Value >= f.fullFrom()
	}
	return f.cfg.NoExport && f.output.Value > max(0, f.meter.Value)
}

// carried reports whether the output covers all loads. Where no sensor would show a shortage, it allows for errors of the estimate.
func (f *Feed) carried(draw float64) bool {
	resting := f.restingWatts()
	shortageShows := f.discharge.Quality == OK || !f.hasBattery() && f.HasGridMeter()
	covers := f.output.Value >= 0.8*(draw+f.cfg.ReserveWatts) || shortageShows && f.output.Value > resting
	return covers && f.discharge.Value <= resting && !f.importing()
}

// cutOff reports whether a full battery's charger may have switched the panels off, until the charge has fallen a little.
func (f *Feed) cutOff() bool {
	return f.hasBattery() && f.output.least() <= f.restingWatts() && f.saturated()
}

// curtailed reports whether one more job is worth a trial.
func (f *Feed) curtailed(draw float64) bool {
	if f.pauseLeft > 0 || !f.saturated() || !f.carried(draw) {
		return false
	}
	settled, _ := f.recentDraw.bounds(draw)
	return draw <= settled
}

func (f *Feed) passCurtailment(d time.Duration, draw float64) {
	if f.pauseLeft = max(0, f.pauseLeft-d); !f.flowsKnown() {
		return
	}
	if !f.carried(draw) && !f.cutOff() {
		f.pauseLeft = trialPause
	}
	f.passStall(d)
}

// passStall looks for a site that curtails, and whose configuration does not say when.
func (f *Feed) passStall(d time.Duration) {
	measured := f.HasGridMeter() || f.cfg.Limit.NoGrid
	matches := measured && f.meterRests() && math.Abs(f.discharge.Value) <= f.restingWatts() && f.output.Value > f.restingMeterWatts()
	if f.stalledFor += d; !matches || f.saturated() || math.Abs(f.charge.Value-f.stalledCharge) > 1 {
		f.stalledFor, f.stalledCharge = 0, f.charge.Value
	}
	if f.stalledFor >= stallShows {
		f.suspected, f.suspectedFull = true, f.charge.Value
	} else if -f.meter.Value > 4*f.restingMeterWatts() || f.charge.Value > f.suspectedFull+fullBand {
		f.suspected = false
	}
}

// Hint names a key that the readings call for, and that the configuration lacks. It is "" for none.
func (f *Feed) Hint() string {
	switch {
	case f.suspected && f.hasBattery():
		return fmt.Sprintf("the battery seems to stop charging at %.0f%%, which hides the surplus: set full = %.2f under [feed.battery]", f.suspectedFull, f.suspectedFull/100)
	case f.suspected:
		return "the inverter seems to follow the load, which hides the surplus: if the site may not export, set can_export = false under [[feed]]"
	case f.sells:
		return "the battery seems to feed the grid, which looks like a surplus: add [feed.battery.power]"
	}
	return ""
}

package site

import (
	"cmp"
	"time"
)

// This file has the one rule for output that the site holds back. The package's comment states it.

const (
	// fullBand is for how many points below a full charge a battery's charger may hold the panels back.
	fullBand = 3
	// leastTrial is the least time for which a job is watched on curtailed panels before another is tried.
	leastTrial = time.Minute
	// An output that falls short under a clear sky stops trials for trialPause, which doubles up to pauseDoublings times.
	trialPause, pauseDoublings = 30 * time.Minute, 2
	// A fall below cloudShare within minutes is a cloud. Until cloudyLasts has passed, trials stop only for cloudPause.
	cloudShare              = 0.9
	cloudyLasts, cloudPause = time.Hour, 5 * time.Minute
)

// curtailment is what a feed has seen of its trials.
type curtailment struct {
	recentOutput          recent
	short                 bool // the output does not cover the loads
	pauseLeft, cloudyLeft time.Duration
	// How often the output has fallen short today since a trial held, and the draw at the last time.
	failures    int
	failedWatts float64
}

func (c *Config) full() float64 { return cmp.Or(c.Full, 1) }

// fullFrom returns the charge, in percent, from which the battery counts as full.
func (f *Feed) fullFrom() float64 { return 100*f.cfg.full() - fullBand }

func (f *Feed) hasBattery() bool { return f.charge.Quality != "" }

// flowsKnown reports whether every sensor of the site's power has a reading.
func (f *Feed) flowsKnown() bool {
	return f.output.Quality == OK && !f.meter.missing() && !f.charge.missing() && !f.discharge.missing()
}

// meterRests counts any export of a site that cannot export as rest.
func (f *Feed) meterRests() bool {
	return !f.importing() && (f.cfg.NoExport || f.cfg.SetpointWatts-f.meter.Value <= f.restingMeterWatts())
}

// saturated reports whether only more load could take more of the output. Without a battery a trial in the dark would
// cost grid energy, so the panels have to give something.
func (f *Feed) saturated() bool {
	switch {
	case f.cfg.NoOutput || !f.flowsKnown() || !f.meterRests():
		return false
	case f.hasBattery():
		return f.charge.Value >= f.fullFrom()
	}
	return f.cfg.NoExport && f.output.Value > max(min(f.restingWatts(), leastImportWatts), f.meter.Value)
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
	f.recentOutput.pass(d, f.output.Value, f.settle())
	settled, _ := f.recentDraw.bounds(draw)
	_, before := f.recentOutput.bounds(0)
	wasShort := f.short
	f.short = !f.carried(draw) && !f.cutOff()
	switch f.cloudyLeft = max(0, f.cloudyLeft-d); {
	case f.short && f.output.Value < cloudShare*before:
		f.cloudyLeft, f.failures, f.pauseLeft = cloudyLasts, 0, 0
	case f.output.Value <= f.restingWatts(), !f.short && settled >= f.failedWatts:
		f.failures = 0
	case f.short && !wasShort && f.cloudyLeft == 0:
		f.pauseLeft = max(f.pauseLeft, trialPause<<min(f.failures, pauseDoublings))
		f.failures, f.failedWatts = f.failures+1, draw
	}
	if f.short {
		f.pauseLeft = max(f.pauseLeft, cloudPause)
	}
	f.passStall(d)
}

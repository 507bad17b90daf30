package site

import (
	"errors"
	"math"
	"time"
)

// This file finds a grid meter that is read with the wrong sign.

const (
	// A doubt of the meter's sign outlasts its cause by so many times, since by day a wrong sign can look right.
	doubtFactor, longestDoubt = 10, 24 * time.Hour
	// unseenShare is how much of its capacity a battery may give before its charge is seen to fall.
	unseenShare = 0.05
)

var errMeterSign = errors.New("it exports more than the site makes: if the meter counts export as positive, set scale = -1; " +
	"if there is another source, add it to the output")

// signCheck is how far a meter has exported more than the site makes.
type signCheck struct {
	excessWatts float64
	// excessWh adds that up since a charge last fell. Batteries without a power sensor can explain up to unseenWh.
	excessWh, unseenWh float64
	sells              bool // they have done so
	doubtLeft          time.Duration
}

// powerUnseen reports whether the feed has a battery without a power sensor.
func (f *Feed) powerUnseen() bool { return f.hasBattery() && f.discharge.Quality == "" }

// checkSigns holds each meter to the most that all feeds have made while it may have lagged, since they may share it.
func (s *Site) checkSigns() {
	const slackWatts = 100
	var made, unseenWh float64
	for i := range s.feeds {
		f := &s.feeds[i]
		_, most := f.recentSupply.bounds(f.supplyWatts())
		if made += most; f.output.Quality != OK || f.discharge.missing() || f.powerUnseen() && f.charge.missing() {
			made = math.Inf(1)
		}
		if f.powerUnseen() {
			unseenWh += unseenShare * f.cfg.BatteryWh
		}
	}
	for i := range s.feeds {
		f := &s.feeds[i]
		f.excessWatts, f.unseenWh = max(0, -f.meter.Value-1.1*made-slackWatts), unseenWh
	}
}

// explainExports is called when the charge of a battery without a power sensor has fallen.
func (s *Site) explainExports(battery *Feed) {
	for i := range s.feeds {
		f := &s.feeds[i]
		battery.sells = battery.sells || f.excessWatts > 0 && f.excessWh > 0
		f.excessWh = 0
	}
}

func (c *signCheck) contradicted() bool { return c.excessWatts > 0 && c.excessWh >= c.unseenWh }

func (c *signCheck) doubted() bool { return c.contradicted() || c.doubtLeft > 0 }

// unproven is doubted for a limit, which takes no export on trust.
func (c *signCheck) unproven() bool { return c.excessWatts > 0 || c.doubtLeft > 0 }

func (c *signCheck) passDoubt(d time.Duration) {
	if c.contradicted() {
		c.doubtLeft = min(longestDoubt, c.doubtLeft+doubtFactor*min(d, longestDoubt))
	} else {
		c.doubtLeft = max(0, c.doubtLeft-d)
	}
	c.excessWh += c.excessWatts * d.Hours()
}

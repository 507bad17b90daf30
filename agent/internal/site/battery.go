package site

import (
	"cmp"
	"math"
	"time"
)

const (
	// restingShare of a feed's capacity, flowing at the meter or the battery, counts as none.
	restingShare = 0.01
	// A charge that falls by more than so many points from one reading to the next stops no job until that has lasted.
	leapPoints, leapLasts = 20, time.Minute
)

func (f *Feed) restingWatts() float64 { return restingShare * f.capacityWatts }

// noteCharge takes a good reading of the charge. A battery's controller may say 0% or 100% while it restarts, so a leap
// is believed only once it has lasted. The first reading is a leap only if it is next to 0.
func (f *Feed) noteCharge(percent float64) {
	leap := 0
	if !f.chargeKnown && percent < 1 || f.chargeKnown && math.Abs(percent-f.believedCharge) > leapPoints {
		leap = cmp.Compare(percent, max(1, f.believedCharge))
	}
	switch {
	case leap == 0 || leap == f.leap && f.leapLeft == 0:
		f.believedCharge, f.chargeKnown, f.leap, f.leapLeft = percent, true, 0, 0
	case leap != f.leap:
		f.leap, f.leapLeft = leap, leapLasts
	}
}

// plunging reports whether the charge has just leapt down.
func (f *Feed) plunging() bool { return f.leap < 0 && f.leapLeft > 0 }

// above returns the charge above a share, which is below 0 where some of that is missing, and the most that it can be.
func (f *Feed) above(share float64) (wh, mostWh float64) {
	charge := min(100, f.charge.Value) / 100
	return (charge - share) * f.cfg.BatteryWh, (max(charge, f.cfg.full()) - share) * f.cfg.BatteryWh
}

// ChargeWh returns what the battery holds above its floor, and whether that is known.
func (f *Feed) ChargeWh() (wh float64, known bool) {
	wh, _ = f.above(f.cfg.Floor)
	return max(0, wh), f.charge.Quality == OK && f.chargeKnown
}

// keptShare is the part of the battery that is not for jobs which could wait.
func (f *Feed) keptShare() float64 { return max(f.cfg.SpareAbove, f.cfg.Floor) }

// keeping reports whether the battery may have charge that is not spare.
func (f *Feed) keeping() bool {
	return f.charge.Quality != "" && f.keptShare() > 0 && (f.charge.Quality != OK || f.charge.Value > 0)
}

// chargesFirst reports whether the battery comes before jobs. One whose charge is not known reads 0.
func (f *Feed) chargesFirst() bool { return f.charge.Value < 100*f.cfg.ChargeFirst }

// withheldCharging returns the watts that go into the battery, and that the bins could not have instead. While the
// meter imports, they come from the grid, or the inverter is at its limit.
func (f *Feed) withheldCharging() float64 {
	if f.importing() || f.chargesFirst() {
		return max(0, -f.discharge.Value)
	}
	return 0
}

// held reports whether the battery leaves a deficit to the grid, so that more load would not come from it either.
func (f *Feed) held(draw float64) bool {
	if f.meter.Quality != "" || f.cfg.Limit.NoGrid {
		return f.importing()
	}
	settled, _ := f.recentDraw.bounds(draw)
	idle := f.discharge.Quality == OK && f.discharge.Value <= f.restingWatts()
	return idle && settled-f.greenWatts > f.restingMeterWatts()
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
	case f.charge.Quality == OK && f.charge.Value > 100*f.keptShare():
		return draw
	}
	return 0
}

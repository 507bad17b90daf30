package site

import (
	"slices"
	"time"
)

// leastImportWatts is what an inverter lets through while it holds the meter at 0.
const leastImportWatts = 50

// balanced reports whether every flow is known but that to the other loads.
func (f *Feed) balanced() bool {
	if f.meter.Quality == "" {
		return f.cfg.Limit.NoGrid && f.discharge.Quality == OK
	}
	return f.meter.Quality == OK
}

func (f *Feed) restingMeterWatts() float64 { return max(leastImportWatts, f.restingWatts()) }

func (f *Feed) importing() bool { return f.meter.Value-f.cfg.SetpointWatts > f.restingMeterWatts() }

// followOtherLoads moves their estimate no further than the flows demand. They show some draw of the last while,
// and there is no telling which. While a flow is not known, the last estimate stands.
func (f *Feed) followOtherLoads(draw float64) {
	if !f.balanced() || f.output.Quality != OK {
		return
	}
	least, most := f.recentDraw.bounds(draw)
	allLoads := max(0, f.output.Value) + f.meter.Value + f.discharge.Value
	if !f.otherKnown {
		f.otherWatts, f.buildingWatts = allLoads-least, allLoads-draw
		f.otherKnown = true
	}
	f.otherWatts = min(allLoads-least, max(allLoads-most, f.otherWatts))
	f.buildingWatts = min(allLoads-least, max(allLoads-most, f.buildingWatts))
	f.withheldWatts = f.withheldCharging()
}

// BuildingWatts returns what the other loads draw, and whether the sensors show that now.
func (f *Feed) BuildingWatts() (watts float64, known bool) {
	return f.buildingWatts, f.otherKnown && f.balanced() && f.output.Quality == OK
}

// otherLoads returns the best estimate of them.
func (f *Feed) otherLoads(draw float64) float64 {
	switch {
	case f.balanced() && f.discharge.Quality == OK && f.otherKnown:
		return max(0, f.otherWatts)
	case f.otherKnown:
		return max(f.cfg.ReserveWatts, f.otherWatts)
	case f.discharge.Value > f.restingWatts():
		return max(f.cfg.ReserveWatts, max(0, f.output.Value)+f.discharge.Value-draw)
	}
	return f.cfg.ReserveWatts
}

// cautiousWatts is the green watts that the planner may count on.
func (f *Feed) cautiousWatts(draw float64) (watts float64, known bool) {
	if watts, known = f.shownWatts(); known && f.saturated() && (f.carried(draw) || f.cutOff()) {
		watts = max(watts, draw)
	}
	return watts, known
}

// shownWatts is the green watts by the readings alone. Right after a start, the bins' estimated draw has risen and the
// meter has not, which would pass for more green power and start yet more.
func (f *Feed) shownWatts() (watts float64, known bool) {
	switch {
	case f.output.Quality != OK || f.doubted():
		return 0, false
	case f.otherKnown && f.balanced():
		return max(0, f.output.Value-max(0, f.otherWatts+f.withheldWatts)), true
	case f.otherKnown:
		return f.greenWatts, true
	case f.meter.Quality != "":
		return 0, false
	case f.chargesFirst() && f.discharge.Quality != OK:
		return 0, true // the battery may be taking it all
	}
	return max(0, f.greenWatts-f.withheldCharging()), true
}

// recent is the least and the most that some watts have been within a time, in a few parts.
type recent struct {
	least, most [5]float64
	at          int
	into        time.Duration
}

// note takes watts of this moment, however short it may turn out.
func (r *recent) note(watts float64) {
	r.least[r.at] = min(r.least[r.at], watts)
	r.most[r.at] = max(r.most[r.at], watts)
}

func (r *recent) pass(d time.Duration, watts float64, span time.Duration) {
	r.note(watts)
	part := span / time.Duration(len(r.least)-1)
	r.into = min(r.into+d, span+part)
	for n := 0; r.into >= part && n < len(r.least); n++ {
		r.at = (r.at + 1) % len(r.least)
		r.into -= part
		r.least[r.at] = watts
		r.most[r.at] = watts
	}
}

func (r *recent) bounds(now float64) (least, most float64) {
	return min(now, slices.Min(r.least[:])), max(now, slices.Max(r.most[:]))
}

package site

import (
	"slices"
	"time"
)

// followOtherLoads moves their estimate no further than the meter demands. It shows some draw of the last while,
// and there is no telling which.
func (f *Feed) followOtherLoads(draw float64) {
	if f.meter.Quality != OK {
		return
	}
	least, most := f.recent.bounds(draw)
	allLoads := max(0, f.output.Value) + f.meter.Value + f.discharge.Value
	f.otherWatts = min(allLoads-least, max(allLoads-most, f.otherWatts))
}

// cautiousWatts is the green watts that the planner may count on. Right after a start, the bins' estimated draw has
// risen and the meter has not, which would pass for more green power and start yet more.
func (f *Feed) cautiousWatts() (watts float64, known bool) {
	switch f.meter.Quality {
	case Starting:
		return 0, false
	case OK:
		return max(0, f.output.Value-max(0, f.otherWatts)), true
	}
	return f.greenWatts, true
}

// drawRange is the least and the most that a feed's bins have drawn within a meter's settling time, in a few parts.
type drawRange struct {
	least, most [5]float64
	at          int
	into        time.Duration
}

func (r *drawRange) pass(d time.Duration, draw float64, settle time.Duration) {
	r.least[r.at] = min(r.least[r.at], draw)
	r.most[r.at] = max(r.most[r.at], draw)
	part := settle / time.Duration(len(r.least)-1)
	r.into = min(r.into+d, settle+part)
	for n := 0; r.into >= part && n < len(r.least); n++ {
		r.at = (r.at + 1) % len(r.least)
		r.into -= part
		r.least[r.at] = draw
		r.most[r.at] = draw
	}
}

func (r *drawRange) bounds(now float64) (least, most float64) {
	return min(now, slices.Min(r.least[:])), max(now, slices.Max(r.most[:]))
}

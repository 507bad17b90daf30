package core

import (
	"errors"
	"math"
	"slices"
	"time"

	"greenpack/policy/planner"
	"greenpack/transport/wire"
)

const (
	// fullAbove is the charge, in percent, from which a battery's charger may be holding the panels back.
	fullAbove = 97
	// restingShare of a feed's capacity, flowing at the meter or the battery, counts as none.
	restingShare = 0.01
)

// feedSite is what a feed knows of its site besides its output.
type feedSite struct {
	grid, charge, power Sample // the zero Sample for one that is not configured
	price, forecast     *timeline

	recent drawRange
	// other is the estimate of the output that other loads take, which starting a job must not change.
	other float64
}

func newFeedSite(f *FeedConfig) *feedSite {
	if len(f.Inputs) == 0 {
		return nil
	}
	s := &feedSite{other: math.Inf(1)}
	for _, input := range f.Inputs {
		switch sensor := s.sensor(input); {
		case sensor != nil:
			sensor.Quality = SensorStarting
		case input == wire.Forecast:
			s.forecast = new(timeline)
		case f.Tariff == nil:
			s.price = new(timeline)
		}
	}
	return s
}

func (s *feedSite) sensor(input wire.Input) *Sample {
	switch input {
	case wire.Grid:
		return &s.grid
	case wire.BatteryCharge:
		return &s.charge
	case wire.BatteryPower:
		return &s.power
	}
	return nil
}

var errNegativeCharge = errors.New("a charge cannot be below 0%; check the sensor and its scale")

// SetInput is SetSample for any of a feed's sensors.
func (c *Core) SetInput(feed int, input wire.Input, s Sample) {
	f := &c.feeds[feed]
	if input == wire.Output {
		c.SetSample(feed, s)
		return
	}
	if !slices.Contains(f.Inputs, input) || f.site.sensor(input) == nil {
		return
	}
	if input == wire.BatteryCharge && s.Watts < 0 {
		s = Sample{Quality: SensorStale, Err: errNegativeCharge}
	}
	if s.Quality != SensorOK {
		s.Watts = 0
	}
	*f.site.sensor(input) = s
	c.setGreen(f, regimeBand)
}

// green returns the watts that are there for a feed's bins while they draw so many. What a battery gives is not
// output, and what it takes could go to the bins instead.
func (s *feedSite) green(f *feed, draw float64) float64 {
	output := max(0, f.sample.Watts)
	switch {
	case s.grid.Quality == SensorStarting:
		return 0
	case s.grid.Quality == SensorOK:
		// The meter shows some draw of the last while, and there is no telling which.
		least, most := s.recent.bounds(draw)
		withoutBins := output + s.grid.Watts + s.power.Watts
		s.other = min(withoutBins-least, max(withoutBins-most, s.other))
		return min(output, max(0, draw-s.grid.Watts-s.power.Watts))
	case s.power.Watts > s.resting(f): // so there is no surplus, and a hybrid inverter's output includes this
		return max(0, min(output-f.ReserveWatts, draw-s.power.Watts))
	}
	return max(0, output-f.ReserveWatts)
}

func (s *feedSite) resting(f *feed) float64 { return restingShare * f.capacityWatts }

// cautious is the green watts that the planner may count on. Right after a start, the bins' estimated draw has
// risen and the meter has not, which would pass for more green power and start yet more.
func (s *feedSite) cautious(f *feed) float64 {
	switch s.grid.Quality {
	case SensorStarting:
		return math.NaN()
	case SensorOK:
		return max(0, f.sample.Watts-max(0, s.other))
	}
	return f.green
}

// spareWh is the charge above the share that is to be kept; below 0 where some of that is missing.
func (s *feedSite) spareWh(f *feed) float64 {
	return (min(100, s.charge.Watts)/100 - f.SpareAbove) * f.BatteryWh
}

// stored returns how many watts the battery can be covering for the bins.
func (s *feedSite) stored(f *feed, draw float64) float64 {
	switch {
	case s.power.Quality == SensorOK && s.grid.Quality == SensorOK:
		return max(0, min(s.power.Watts, draw-s.grid.Watts-f.green))
	case s.power.Quality == SensorOK:
		return max(0, s.power.Watts)
	case s.charge.Quality == SensorOK && s.grid.Quality == SensorOK:
		return max(0, draw-s.grid.Watts-f.green)
	case s.charge.Quality == SensorOK && s.spareWh(f) > 0:
		return draw
	}
	return 0
}

// throttled reports whether the output may be held down to the load: the battery is full and idle, and nothing is exported.
func (s *feedSite) throttled(f *feed, draw float64) bool {
	resting := s.resting(f)
	return s.charge.Watts >= fullAbove && s.power.Watts <= resting && math.Abs(s.grid.Watts) <= resting && (s.power.Quality == SensorOK || f.sample.Watts >= 0.8*draw)
}

// drawRange is the least and the most that a feed's bins have drawn within a meter's settling time, in a few parts.
type drawRange struct {
	least, most [5]float64
	at          int
	into        time.Duration
}

func (r *drawRange) pass(d time.Duration, draw float64, settle time.Duration) {
	r.least[r.at], r.most[r.at] = min(r.least[r.at], draw), max(r.most[r.at], draw)
	part := settle / time.Duration(len(r.least)-1)
	r.into = min(r.into+d, settle+part)
	for n := 0; r.into >= part && n < len(r.least); n++ {
		r.at, r.into = (r.at+1)%len(r.least), r.into-part
		r.least[r.at], r.most[r.at] = draw, draw
	}
}

func (r *drawRange) bounds(now float64) (least, most float64) {
	return min(now, slices.Min(r.least[:])), max(now, slices.Max(r.most[:]))
}

// tooSteep reports whether a job has to let the meter catch up before it starts on a surplus. Jobs may draw twice
// what they say, so beyond the first, those that the meter has not shown take half of it at most.
func (c *Core) tooSteep(j *job) bool {
	var unseen, surplus float64
	for i := range c.feeds {
		f := &c.feeds[i]
		if draw := f.draw(&c.cfg.Bins); f.site != nil && f.site.grid.Quality == SensorOK {
			least, _ := f.site.recent.bounds(draw)
			unseen, surplus = unseen+draw-least, surplus+max(0, f.site.cautious(f)-least)
		} else {
			surplus += 2 * max(0, f.green-draw)
		}
	}
	return unseen > 0 && surplus > 0 && 2*(unseen+j.size.Float()*c.cfg.Bins.Watts+c.cfg.Bins.IdleWatts) > surplus
}

// site sums up the feeds for the planner. Output counts as far as a feed's own bins could draw it.
func (c *Core) site() (s planner.Site) {
	known := false
	s.ForecastWatts = math.NaN()
	for i := range c.feeds {
		f := &c.feeds[i]
		s.Bins, s.Powered, s.Open, s.Load = s.Bins+len(f.Bins)-f.drained, s.Powered+f.powered, s.Open+f.open, s.Load+inBins(f.load)
		green, most := f.green, f.capacityWatts
		if f.site != nil {
			if green = f.site.cautious(f); f.site.charge.Quality == SensorOK {
				s.SpareWh, s.MostSpareWh = s.SpareWh+f.site.spareWh(f), s.MostSpareWh+(1-f.SpareAbove)*f.BatteryWh
				s.Throttled, most = s.Throttled || f.site.throttled(f, f.draw(&c.cfg.Bins)), math.Inf(1) // the battery takes the rest
			}
			if f.site.forecast != nil {
				s.ForecastWatts = plus(s.ForecastWatts, f.site.forecast.early(c.quarter))
			}
		}
		if f.sample.Quality == SensorOK && !math.IsNaN(green) {
			s.GreenWatts, known = s.GreenWatts+min(green, most), true
		}
	}
	if !known {
		s.GreenWatts = math.NaN()
	}
	return s
}

// plus adds two numbers, of which NaN is one that is not known.
func plus(a, b float64) float64 {
	switch {
	case math.IsNaN(a):
		return b
	case math.IsNaN(b):
		return a
	}
	return a + b
}

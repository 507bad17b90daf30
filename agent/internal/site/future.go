package site

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"time"

	"greenpack/policy/planner"
	"greenpack/transport/wire"
)

func (f *Feed) timeline(input wire.Input) *timeline {
	switch input {
	case wire.Price, wire.Carbon:
		return f.rate(input).series
	case wire.Forecast:
		return f.forecast
	}
	return nil
}

// TakesSeries reports whether an input is configured to come as a series.
func (f *Feed) TakesSeries(input wire.Input) bool { return f.timeline(input) != nil }

// SetSeries gives a feed a series that it takes, or returns why the series is refused.
func (s *Site) SetSeries(feed int, input wire.Input, series Series) error {
	if input == wire.Carbon && slices.ContainsFunc(series.Values, func(grams float64) bool { return grams < 0 }) {
		s.SeriesFailed(feed, input, errNegativeCarbon)
		return errNegativeCarbon
	}
	return s.feeds[feed].timeline(input).add(series, s.date.quarter)
}

var errNegativeCarbon = errors.New("carbon cannot be below 0 g; check the publisher and the scale")

// SeriesFailed says why a message held no series. The last good one stays.
func (s *Site) SeriesFailed(feed int, input wire.Input, err error) {
	if t := s.feeds[feed].timeline(input); t != nil {
		t.err = err
		t.pending = Series{}
	}
}

// Future returns a feed's prices and forecast, as the planner asks for them.
func (s *Site) Future(feed int) planner.Future { return future{s, feed} }

type future struct {
	*Site
	feed int
}

func (u future) Price(from, to time.Duration) float64 {
	f := &u.feeds[u.feed]
	if !f.followed().configured() {
		return math.NaN()
	}
	var sum, weight float64
	end := u.date.unixMilli + to.Milliseconds()
	for at := u.date.unixMilli + from.Milliseconds(); at < end; {
		next := min(end, (at/quarterMilli+1)*quarterMilli)
		if price := u.costAt(f, (at+next)/2); !math.IsNaN(price) {
			sum += float64(float64(next-at) * price)
			weight += float64(next - at)
		}
		at = next
	}
	return sum / weight
}

func (u future) Forecast(in time.Duration) float64 {
	t := u.feeds[u.feed].forecast
	if t == nil || u.date.quarter == 0 {
		return math.NaN()
	}
	return t.at((u.date.unixMilli + in.Milliseconds()) / quarterMilli)
}

var errNoValue = errors.New("no series has a value for the present; check its publisher")

// Reading returns the present value of any input that a feed has.
func (s *Site) Reading(feed int, input wire.Input) Reading {
	f := &s.feeds[feed]
	if input == wire.Grid && f.meter.Quality == OK && f.doubted() {
		return Reading{Quality: Stale, Err: errMeterSign}
	}
	if sensor := f.sensor(input); sensor != nil {
		return *sensor
	}
	r := Reading{Quality: OK}
	switch t := f.timeline(input); {
	case t == nil:
		r.Value = s.rateAt(f.rate(input), s.date.unixMilli)
	case !t.given && t.err == nil:
		return Reading{Quality: Starting}
	default:
		r.Value = t.at(s.date.quarter)
		r.Err = t.err
	}
	switch {
	case !math.IsNaN(r.Value):
		return r
	case s.date.quarter == 0:
		return Reading{Quality: Stale, Err: errNoDate}
	}
	return Reading{Quality: Stale, Err: cmp.Or(r.Err, errNoValue)}
}

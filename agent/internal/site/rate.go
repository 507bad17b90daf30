package site

import (
	"math"
	"time"

	"greenpack/transport/wire"
)

// This file has the rates of a kWh from the grid: its price and its carbon.

// Table gives a rate by the date. A Flat one needs no date.
type Table struct {
	At   func(time.Time) float64
	Flat bool
}

// Rate is the last value that was known, or 0. Holds says that it is the present one.
type Rate struct {
	Value float64
	Holds bool
}

// rate comes from a table or a series, or is not configured.
type rate struct {
	Table
	series *timeline
	Rate
}

func (r *rate) configured() bool { return r.At != nil || r.series != nil }

func (f *Feed) rate(input wire.Input) *rate {
	if input == wire.Carbon {
		return &f.carbon
	}
	return &f.price
}

// followed returns the rate that plans go by.
func (f *Feed) followed() *rate {
	if f.price.configured() {
		return &f.price
	}
	return &f.carbon
}

// NoteRates makes Pass count at the rates of the present.
func (s *Site) NoteRates() {
	for i := range s.feeds {
		for _, r := range [...]*rate{&s.feeds[i].price, &s.feeds[i].carbon} {
			now := s.rateAt(r, s.date.unixMilli)
			if r.Holds = !math.IsNaN(now); r.Holds {
				r.Value = now
			}
		}
	}
}

// RateIn returns a feed's price or carbon at a time from now, or NaN.
func (s *Site) RateIn(feed int, input wire.Input, in time.Duration) float64 {
	return s.rateAt(s.feeds[feed].rate(input), s.date.unixMilli+in.Milliseconds())
}

// rateAt returns NaN where the rate is not known.
func (s *Site) rateAt(r *rate, unixMilli int64) float64 {
	dated := s.date.quarter != 0
	switch {
	case r.At != nil && (dated || r.Flat):
		return r.At(time.UnixMilli(unixMilli))
	case r.series != nil && dated:
		return r.series.usual(unixMilli / quarterMilli)
	}
	return math.NaN()
}

// costAt returns what plans count for a kWh, or NaN. Beside a price, a gap in the carbon must not make a time look cheap.
func (s *Site) costAt(f *Feed, unixMilli int64) float64 {
	cost := s.rateAt(f.followed(), unixMilli)
	if f.cfg.CarbonCost == 0 {
		return cost
	}
	grams := s.rateAt(&f.carbon, unixMilli)
	if math.IsNaN(grams) {
		grams = f.carbon.Value
	}
	return cost + float64(f.cfg.CarbonCost*grams)
}

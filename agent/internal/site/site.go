// Package site works out, feed by feed, how much power is there for the bins: from the output, the grid meter and
// the battery. It also keeps the prices and the forecasts. It is told the readings and the time, and asks the rack
// only what it draws. Nothing here is safe for concurrent use.
package site

import (
	"math"
	"time"

	"greenpack/agent/internal/clock"
	"greenpack/policy/planner"
	"greenpack/transport/wire"
)

// Config is what a feed knows of its site. Package configs documents the fields.
type Config struct {
	ReserveWatts float64

	Inputs                []wire.Input  // besides the output
	Settle                time.Duration // of the grid meter
	BatteryWh, SpareAbove float64
	Floor, ChargeFirst    float64
	Limit                 Limit
	// Tariff gives the price by the date, where that does not come as a series. A flat one needs no date.
	Tariff     func(time.Time) float64
	FlatTariff bool
	PriceUnit  string
}

// Rack is the bins, as the site sees them.
type Rack interface {
	DrawWatts(feed int) float64
}

// Site is all feeds.
type Site struct {
	rack  Rack
	feeds []Feed
	bins  int
	date  date
}

// date is the present.
type date struct {
	unixMilli int64
	quarter   int64 // since 1970; 0 without a plausible date
}

// New returns a site without feeds.
func New(rack Rack) Site { return Site{rack: rack} }

// AddFeed adds a feed of so many bins, which draw capacityWatts when all are full.
func (s *Site) AddFeed(cfg Config, bins int, capacityWatts float64) {
	s.feeds = append(s.feeds, newFeed(cfg, bins, capacityWatts))
	s.bins += bins
}

// Feed returns a feed, to be read.
func (s *Site) Feed(feed int) *Feed { return &s.feeds[feed] }

// SetReading gives a feed what one of its sensors says, and reports whether it has that sensor.
func (s *Site) SetReading(feed int, input wire.Input, r Reading) bool {
	if !s.feeds[feed].setReading(input, r, s.rack.DrawWatts(feed)) {
		return false
	}
	s.checkSigns()
	return true
}

// checkSigns holds each meter to the output of all feeds, since they may share it.
func (s *Site) checkSigns() {
	made := 0.0
	for i := range s.feeds {
		f := &s.feeds[i]
		if f.output.Quality != OK || f.discharge.Quality != "" && f.discharge.Quality != OK {
			made = math.Inf(1)
			break
		}
		_, most := f.recentSupply.bounds(f.supplyWatts())
		made += most
	}
	for i := range s.feeds {
		s.feeds[i].checkSign(made)
	}
}

// SetDate gives the present. It reports whether a series that had been refused for its dates has now been taken.
func (s *Site) SetDate(now clock.Moment) (newSeries bool) {
	before := s.date.quarter
	s.date = date{unixMilli: now.UnixMilli}
	if now.Plausible() {
		s.date.quarter = now.UnixMilli / quarterMilli
	}
	if s.date.quarter == before {
		return false
	}
	for i := range s.feeds {
		for _, t := range [...]*timeline{s.feeds[i].prices, s.feeds[i].forecast} {
			if t != nil && t.retry(s.date.quarter) {
				newSeries = true
			}
		}
	}
	return newSeries
}

// Flow is where the bins' power comes from.
type Flow struct {
	DrawWatts, GridWatts float64
	BillPerHour          float64
	MeanPrice            float64 // over the bins
}

// Pass counts a time in which nothing changed, and returns its flow.
func (s *Site) Pass(d time.Duration) (flow Flow) {
	for i := range s.feeds {
		f := &s.feeds[i]
		draw := s.rack.DrawWatts(i)
		grid := f.pass(d, draw)
		flow.DrawWatts += draw
		flow.GridWatts += grid
		flow.BillPerHour += grid / 1000 * f.price
		flow.MeanPrice += f.price * float64(f.bins) / float64(s.bins)
	}
	return flow
}

// Sensed reports whether a job could start early on some feed.
func (s *Site) Sensed() bool {
	for i := range s.feeds {
		if !s.feeds[i].closed() {
			return true
		}
	}
	return false
}

// closed reports whether too little is known to start a job early. Until the sensor has had its first chance, a forecast
// alone should start nothing, and nor should the output without a word from the meter.
func (f *Feed) closed() bool {
	return f.output.Quality == Starting || f.meter.Quality != "" && f.meter.Quality != OK && !f.otherKnown || f.doubted()
}

// MayStartEarly reports whether a job of so many watts may follow the plan. It may have to let the meter catch up first.
// Jobs may draw twice what they say, so beyond the first, those that the meter has not shown take half of a surplus at most.
func (s *Site) MayStartEarly(feed int, watts float64) bool {
	f := &s.feeds[feed]
	if f.closed() || !f.otherKnown {
		return !f.closed()
	}
	draw := s.rack.DrawWatts(feed)
	shown, _ := f.recentDraw.bounds(draw)
	green, _ := f.cautiousWatts()
	unseen, surplus := draw-shown, green-shown
	return unseen <= 0 || surplus <= 0 || 2*(unseen+watts) <= surplus
}

// Supply describes a feed for the planner, and leaves the bins to the caller. Output counts as far as the bins could draw it.
func (s *Site) Supply(feed int, supply *planner.Site) {
	f, draw := &s.feeds[feed], s.rack.DrawWatts(feed)
	*supply = planner.Site{GreenWatts: math.NaN(), ForecastWatts: math.NaN(), Closed: f.closed(), Keeping: f.keeping()}
	usable := f.capacityWatts
	if f.charge.Quality == OK {
		supply.SpareWh, supply.MostSpareWh = f.above(f.keptShare())
		if f.held(draw) {
			supply.SpareWh = min(0, supply.SpareWh)
		}
		supply.Throttled = f.throttled(draw)
		usable = math.Inf(1) // the battery takes the rest
	}
	if f.forecast != nil {
		supply.ForecastWatts = f.forecast.early(s.date.quarter)
	}
	if green, known := f.cautiousWatts(); known {
		supply.GreenWatts = min(green, usable)
	}
	if f.Limited() {
		f.addLimits(supply, draw)
	}
}

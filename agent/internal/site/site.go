package site

import (
	"math"
	"slices"
	"time"

	"greenpack/agent/internal/clock"
	"greenpack/policy/planner"
	"greenpack/transport/wire"
)

// Config is what a feed knows of its site. Package configs documents the fields.
type Config struct {
	ReserveWatts       float64
	NoOutput, NoExport bool
	FixedOutput        bool // it never changes

	Inputs                []wire.Input  // besides the output
	Settle                time.Duration // of the grid meter
	SetpointWatts         float64       // of the grid meter
	GridMeter             int           // feeds with a grid meter of the same number are behind one meter
	BatteryWh, SpareAbove float64
	Floor, ChargeFirst    float64
	Full                  float64 // 0 stands for 1
	Limit                 Limit
	Tariff, Carbon        Table // where they do not come as a series
	PriceUnit             string
	Export, CarbonCost    float64
}

// HasGridMeter reports whether the feed has one.
func (c *Config) HasGridMeter() bool { return c.has(wire.Grid) }

func (c *Config) has(input wire.Input) bool { return slices.Contains(c.Inputs, input) }

// Priced reports whether the feed has a price.
func (c *Config) Priced() bool { return c.has(wire.Price) }

// HasCarbon reports whether the feed knows the carbon of its grid's energy.
func (c *Config) HasCarbon() bool { return c.has(wire.Carbon) }

// Draw is the servers, as the site sees them. Package draw documents the methods.
type Draw interface {
	Watts(feed int) float64
	MostWatts(feed int) float64
	UnshownWatts(feed int) float64
}

// Site is all feeds.
type Site struct {
	draw  Draw
	feeds []Feed
	date  date
}

// date is the present.
type date struct {
	unixMilli int64
	quarter   int64 // since 1970; 0 without a plausible date
}

// New returns a site without readings. SetCapacity follows for each feed.
func New(feeds []Config, draw Draw) Site {
	s := Site{draw: draw}
	for _, cfg := range feeds {
		s.feeds = append(s.feeds, newFeed(cfg))
	}
	s.noteUnread()
	return s
}

// Len returns how many feeds there are.
func (s *Site) Len() int { return len(s.feeds) }

// Feed returns a feed, to be read.
func (s *Site) Feed(feed int) *Feed { return &s.feeds[feed] }

// SetReading gives a feed what one of its sensors says, and reports whether it has that sensor.
func (s *Site) SetReading(feed int, input wire.Input, r Reading) bool {
	f := &s.feeds[feed]
	charge := f.believedCharge
	if !f.setReading(input, r, s.draw.Watts(feed)) {
		return false
	}
	if f.believedCharge < charge && f.powerUnseen() {
		s.explainExports(f)
	}
	s.checkSigns()
	s.noteUnread()
	return true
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
		for _, t := range [...]*timeline{s.feeds[i].price.series, s.feeds[i].carbon.series, s.feeds[i].forecast} {
			if t != nil && t.retry(s.date.quarter) {
				newSeries = true
			}
		}
	}
	return newSeries
}

// Flow is where the power of a feed's bins comes from.
type Flow struct {
	DrawWatts, GridWatts float64
	Price, Carbon        Rate
}

// Pass counts a time in which nothing changed on a feed, and returns its flow.
func (s *Site) Pass(feed int, d time.Duration) Flow {
	f, draw := &s.feeds[feed], s.draw.Watts(feed)
	return Flow{DrawWatts: draw, GridWatts: f.pass(d, draw), Price: f.price.Rate, Carbon: f.carbon.Rate}
}

// DrawChanged says that a meter has corrected what a feed's bins draw.
func (s *Site) DrawChanged(feed int) {
	f := &s.feeds[feed]
	f.greenWatts = f.green(s.draw.Watts(feed))
}

// SetCapacity gives what a feed's bins draw when all are full.
func (s *Site) SetCapacity(feed int, watts float64) { s.feeds[feed].capacityWatts = watts }

// AnyReady reports whether a job could start early on some feed.
func (s *Site) AnyReady() bool {
	for i := range s.feeds {
		if !s.feeds[i].closed() {
			return true
		}
	}
	return false
}

// closed reports whether too little is known to start a job early. Until the sensor has had its first chance, a forecast
// alone should start nothing, and nor should the output without a word from the meter. A feed without output has only its rate.
func (f *Feed) closed() bool {
	if f.cfg.NoOutput {
		return !f.followed().Holds
	}
	return f.output.Quality == Starting || f.meter.Quality != "" && f.meter.Quality != OK && !f.otherKnown || f.doubted()
}

// Informed reports whether a feed's readings could show a surplus.
func (s *Site) Informed(feed int) bool {
	f := &s.feeds[feed]
	return !f.closed() && f.output.Quality == OK
}

// MayStartEarly reports whether a job of so many watts may follow the plan. It may have to let the meter catch up first.
// Jobs may draw twice what they say, so beyond the first, those that the meter has not shown take half of a surplus at most.
func (s *Site) MayStartEarly(feed int, watts float64) bool {
	f := &s.feeds[feed]
	if f.closed() || !f.otherKnown || f.cfg.NoOutput {
		return !f.closed()
	}
	draw := s.draw.Watts(feed)
	shown, _ := f.recentDraw.bounds(draw)
	green, _ := f.cautiousWatts(draw)
	unseen, surplus := draw-shown, green-shown
	return unseen <= 0 || surplus <= 0 || 2*(unseen+watts) <= surplus
}

// Supply describes a feed for the planner, and leaves the bins to the caller. Output counts as far as the bins could draw it.
func (s *Site) Supply(feed int, supply *planner.Site) {
	f, draw := &s.feeds[feed], s.draw.Watts(feed)
	*supply = planner.Site{GreenWatts: math.NaN(), ForecastWatts: math.NaN(), Closed: f.closed(), Keeping: f.keeping()}
	if supply.Throttled = f.curtailed(draw); supply.Throttled {
		supply.OtherWatts = f.otherLoads(draw)
	}
	usable := f.capacityWatts
	if f.charge.Quality == OK {
		supply.SpareWh, supply.MostSpareWh = f.above(f.keptShare())
		if f.held(draw) {
			supply.SpareWh = min(0, supply.SpareWh)
		}
		usable = math.Inf(1) // the battery takes the rest
	}
	if f.forecast != nil {
		supply.ForecastWatts = f.forecast.early(s.date.quarter)
	}
	if green, known := f.cautiousWatts(draw); known {
		supply.GreenWatts = min(green, usable)
	}
	if f.Limited() {
		f.addLimits(supply, draw)
	}
}

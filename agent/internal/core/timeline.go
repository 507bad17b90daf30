package core

import (
	"errors"
	"fmt"
	"math"
	"time"

	"greenpack/transport/wire"
)

const (
	quarterMilli = 15 * 60 * 1000
	dayQuarters  = 96
	// A timeline keeps a week back, and reaches as far ahead as a plan does.
	quartersBack, quartersAhead = 7 * dayQuarters, 9 * dayQuarters
	// A forecast is judged by what it said at least this many quarter hours ahead, which is what plans rest on.
	judgedAhead = 12
	// plausibleMilli is the year 2000. A board without a clock battery may start in 1970.
	plausibleMilli = 946684800000
)

// Series has a mean for each quarter hour from Start on. NaN stands for a gap.
type Series struct {
	Start  time.Time
	Values []float64
}

// timeline is a price or a forecast by the date, from all the series that it has been given.
type timeline struct {
	entries [quartersBack + quartersAhead]entry // a ring
	given   bool
	err     error  // why the last series was refused
	pending Series // which was for its dates, so it is tried again: ours may be the wrong one
}

type entry struct {
	quarter       int32 // since 1970
	latest, early float32
}

func (t *timeline) entry(quarter int64) (*entry, bool) {
	e := &t.entries[max(0, quarter)%int64(len(t.entries))]
	return e, quarter > 0 && int64(e.quarter) == quarter
}

func (t *timeline) at(quarter int64) float64 {
	if e, ok := t.entry(quarter); ok {
		return float64(e.latest)
	}
	return math.NaN()
}

func (t *timeline) early(quarter int64) float64 {
	if e, ok := t.entry(quarter); ok {
		return float64(e.early)
	}
	return math.NaN()
}

// usual is at, or where that is not known the mean of the same time on earlier days, the nearest weighted most.
func (t *timeline) usual(quarter int64) float64 {
	if x := t.at(quarter); !math.IsNaN(x) {
		return x
	}
	sum, total, weight := 0.0, 0.0, 1.0
	for earlier := quarter - dayQuarters; earlier > quarter-int64(len(t.entries)); earlier -= dayQuarters {
		if e, ok := t.entry(earlier); ok {
			sum, total, weight = sum+float64(weight*float64(e.latest)), total+weight, weight*0.8
		}
	}
	return sum / total
}

var errNoDate = errors.New("this machine does not know the date")

// add takes a series in, or says why not. now is 0 without a plausible date.
func (t *timeline) add(s Series, now int64) error {
	first := s.Start.UnixMilli() / quarterMilli
	if t.pending = s; now == 0 {
		return errNoDate
	}
	if last := first + int64(len(s.Values)); last <= now || first > now+2*dayQuarters {
		date := func(quarter int64) string {
			return time.UnixMilli(quarter * quarterMilli).UTC().Format("2006-01-02T15:04Z")
		}
		return fmt.Errorf("the series runs from %s to %s, which misses the next two days: check its publisher, and this machine's date", date(first), date(last))
	}
	t.pending = Series{}
	var before, after float64
	for i, x := range s.Values {
		if old := t.at(first + int64(i)); first+int64(i) >= now && !math.IsNaN(old+x) {
			before, after = before+math.Abs(old), after+math.Abs(x)
		}
	}
	if before > 0 && after > 0 && max(before/after, after/before) > 50 {
		return fmt.Errorf("its values are %.3g times those of the last series for the same hours: check its unit, and scale", after/before)
	}
	for i, x := range s.Values {
		if quarter := first + int64(i); quarter >= now-quartersBack && quarter < now+quartersAhead && !math.IsNaN(x) {
			e, known := t.entry(quarter)
			if e.quarter, e.latest = int32(quarter), float32(x); !known || quarter >= now+judgedAhead {
				e.early = e.latest
			}
		}
	}
	t.given = true
	return nil
}

// SetSeries gives a feed prices or a forecast, or returns why the series is refused.
func (c *Core) SetSeries(feed int, input wire.Input, s Series) error {
	t := c.feeds[feed].timeline(input)
	if t == nil {
		return fmt.Errorf("feed %q takes no series for its %s", c.feeds[feed].Name, input)
	}
	if t.err = t.add(s, c.quarter); t.err == nil {
		c.planner.FutureChanged()
		c.notePrices()
	}
	return t.err
}

func (f *feed) timeline(input wire.Input) *timeline {
	switch {
	case f.site == nil:
		return nil
	case input == wire.Price:
		return f.site.price
	case input == wire.Forecast:
		return f.site.forecast
	}
	return nil
}

// followDate is called after the core's time has moved.
func (c *Core) followDate() {
	quarter := c.unixMilli / quarterMilli
	if c.unixMilli < plausibleMilli {
		quarter = 0
	}
	if quarter == c.quarter {
		return
	}
	c.quarter = quarter
	for i := range c.feeds {
		for _, input := range [...]wire.Input{wire.Price, wire.Forecast} {
			if t := c.feeds[i].timeline(input); t != nil && t.pending.Values != nil {
				_ = c.SetSeries(i, input, t.pending) // the timeline keeps the error
			}
		}
	}
}

// price returns a feed's price at a date, or NaN.
func (c *Core) price(f *feed, milli int64) float64 {
	switch {
	case f.Tariff != nil && (c.quarter != 0 || f.FlatTariff):
		return f.Tariff(time.UnixMilli(milli))
	case c.quarter != 0 && f.timeline(wire.Price) != nil:
		return f.site.price.usual(milli / quarterMilli)
	}
	return math.NaN()
}

// future is the core as a planner.Future.
type future Core

// Price is the mean over the bins whose feed has one.
func (u *future) Price(from, to time.Duration) float64 {
	c := (*Core)(u)
	var sum, weight float64
	for i := range c.feeds {
		f := &c.feeds[i]
		for at, end := c.unixMilli+from.Milliseconds(), c.unixMilli+to.Milliseconds(); at < end && f.site != nil; {
			next := min(end, (at/quarterMilli+1)*quarterMilli)
			if price, share := c.price(f, (at+next)/2), float64(len(f.Bins))*float64(next-at); !math.IsNaN(price) {
				sum, weight = sum+float64(share*price), weight+share
			}
			at = next
		}
	}
	return sum / weight
}

func (u *future) Forecast(in time.Duration) float64 {
	watts := math.NaN()
	for i := range u.feeds {
		if t := u.feeds[i].timeline(wire.Forecast); t != nil && u.quarter != 0 {
			watts = plus(watts, t.at((u.unixMilli+in.Milliseconds())/quarterMilli))
		}
	}
	return watts
}

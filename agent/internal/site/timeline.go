package site

import (
	"errors"
	"fmt"
	"math"
	"time"
)

const (
	quarterMilli = 15 * 60 * 1000
	dayQuarters  = 96
	// A timeline keeps a week back, and reaches as far ahead as a plan does.
	quartersBack, quartersAhead = 7 * dayQuarters, 9 * dayQuarters
	// A forecast is judged by what it said at least this many quarter hours ahead, which is what plans rest on.
	judgedAhead = 12
)

// Series has a mean for each quarter hour from Start on. NaN stands for a gap.
type Series struct {
	Start  time.Time
	Values []float64
}

// timeline is a price or a forecast by the date, from all the series that it has been given. Like a Series, it
// gives NaN for a gap.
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
	sum := 0.0
	total := 0.0
	weight := 1.0
	for earlier := quarter - dayQuarters; earlier > quarter-int64(len(t.entries)); earlier -= dayQuarters {
		if e, ok := t.entry(earlier); ok {
			sum += float64(weight * float64(e.latest))
			total += weight
			weight *= 0.8
		}
	}
	return sum / total
}

var errNoDate = errors.New("this machine does not know the date")

// add takes a series in, or keeps why not. now is 0 without a plausible date.
func (t *timeline) add(s Series, now int64) error {
	t.pending = Series{}
	t.err = checkDates(s, now)
	if t.err != nil {
		t.pending = s
		return t.err
	}
	t.err = t.checkUnit(s, now)
	if t.err != nil {
		return t.err
	}
	for i, x := range s.Values {
		quarter := s.firstQuarter() + int64(i)
		if quarter < now-quartersBack || quarter >= now+quartersAhead || math.IsNaN(x) {
			continue
		}
		e, known := t.entry(quarter)
		e.quarter = int32(quarter)
		e.latest = float32(x)
		if !known || quarter >= now+judgedAhead {
			e.early = e.latest
		}
	}
	t.given = true
	return nil
}

// retry reports whether a series that was refused for its dates has now been taken.
func (t *timeline) retry(now int64) bool {
	return t.pending.Values != nil && t.add(t.pending, now) == nil
}

func (s *Series) firstQuarter() int64 { return s.Start.UnixMilli() / quarterMilli }

func checkDates(s Series, now int64) error {
	if now == 0 {
		return errNoDate
	}
	first := s.firstQuarter()
	last := first + int64(len(s.Values))
	if last > now && first <= now+2*dayQuarters {
		return nil
	}
	format := func(quarter int64) string {
		return time.UnixMilli(quarter * quarterMilli).UTC().Format("2006-01-02T15:04Z")
	}
	return fmt.Errorf("the series runs from %s to %s, which misses the next two days: check its publisher, and this machine's date",
		format(first), format(last))
}

func (t *timeline) checkUnit(s Series, now int64) error {
	var before, after float64
	for i, x := range s.Values {
		quarter := s.firstQuarter() + int64(i)
		if old := t.at(quarter); quarter >= now && !math.IsNaN(old+x) {
			before += math.Abs(old)
			after += math.Abs(x)
		}
	}
	if before > 0 && after > 0 && max(before/after, after/before) > 50 {
		return fmt.Errorf("its values are %.3g times those of the last series for the same hours: check its unit, and scale", after/before)
	}
	return nil
}

package powerfile

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"greenpack/internal/files/table"
)

// course counts how a column's values move from row to row. It leaves out the rows that have none.
type course struct {
	n            int
	first, last  Sample
	rises, rests int
	restarts     int // from about 0, as a counter of the day's energy does
	falls        int // all others
}

// nextValue returns the value that follows a sample, or NaN.
func (s *Series) nextValue(i int) float64 {
	if next := slices.IndexFunc(s.Samples[i+1:], hasValue); next >= 0 {
		return s.Samples[i+1+next].Watts
	}
	return math.NaN()
}

func (s *Series) course() (c course) {
	var lastRise Instant
	run := 0
	for i, r := range s.Samples {
		if !hasValue(r) {
			continue
		}
		before := c.last
		c.n, c.last = c.n+1, r
		const climb = 3 // rises in a row; power that is switched on and off has fewer
		switch toZero := r.Watts <= before.Watts/5 && r.At.sub(before.At) < 23*time.Hour; {
		case c.n == 1:
			c.first, lastRise = r, r.At
		case r.Watts > before.Watts:
			c.rises++
			run++
			lastRise = r.At
		case r.Watts == before.Watts && r.Watts > 0:
			c.rests++
		case r.Watts == before.Watts:
		case r.Watts == 0 && run >= climb && s.nextValue(i) >= before.Watts: // a logger's glitch
		case toZero && (s.zone.time(r.At).Day() != s.zone.time(before.At).Day() || run >= climb && r.At.sub(lastRise) >= 2*time.Hour): // midnight, in any zone
			c.restarts, run = c.restarts+1, 0
		default:
			c.falls, run = c.falls+1, 0
		}
	}
	return c
}

// blankPlaceholders takes the zeros out of a counter that never falls otherwise, and is always far above them.
func (s *Series) blankPlaceholders(t *table.Table) {
	var first, last Sample
	var steepest float64 // of its rises in one step
	values, zeros := 0, 0
	for _, r := range s.Samples {
		switch {
		case r.Watts == 0:
			zeros++
		case r.Watts < last.Watts:
			return
		case hasValue(r) && values == 0:
			first, last, values = r, r, 1
		case hasValue(r):
			steepest = max(steepest, (r.Watts-last.Watts)*min(1, float64(s.Step)/float64(r.At.sub(last.At))))
			last, values = r, values+1
		}
	}
	const far, enough = 5, 4
	if zeros == 0 || values < enough || steepest == 0 || first.Watts < far*steepest {
		return
	}
	for i, r := range s.Samples {
		if r.Watts == 0 {
			s.Samples[i].Watts = math.NaN()
		}
	}
	t.Notef("its counter is never below %.6g kWh otherwise, so rows with 0 were taken to have no value: %d", first.Watts/1e3, zeros)
}

// energyForm tells a counter, which falls only when it starts a new day, from the energy of
// each interval, which falls every afternoon.
func (s *Series) energyForm(t *table.Table, c column) (form, error) {
	moves := s.course()
	first, last := moves.first.Watts, moves.last.Watts
	falls, byDay := moves.falls > moves.n/100, moves.n > 1 && s.Step >= daily
	// Of a few days, each may happen to be sunnier than the last.
	fewDays := byDay && moves.n < 7 && first < 0.9*last
	switch {
	case falls && (!byDay && c.says(todayWords) || moves.rises > 10*moves.falls && first > last/2 && (last > first || moves.falls == 1 || c.says(counterWords))):
	case falls || byDay && c.says(todayWords):
		return interval, nil
	case first == last && moves.rests == moves.n-1 && !c.says(totalWords) && !strings.Contains(c.words, "counter"):
	case moves.rests > moves.n/10 || first > last/2 && moves.restarts == 0 && !fewDays || moves.restarts > 0 && moves.rises >= 6*moves.restarts || c.says(counterWords):
		return counter, nil
	}
	return "", fmt.Errorf("%s: %s could be a counter or the energy of each interval: give --unit %s-counter or --unit %[3]s-interval", t.Name, t.Label(c.index), c.name)
}

// fromCounter spreads each rise over its time. A fall is a new start, or a glitch if the
// counter is back at the next row.
func (s *Series) fromCounter(t *table.Table) {
	start, end := slices.IndexFunc(s.Samples, hasValue), s.Samples[len(s.Samples)-1].At
	from, glitches := s.Samples[start], 0
	spread := s.Samples[:0] // which stays behind the row that is read
	if start > 0 {
		spread = append(spread, Sample{At: s.Samples[0].At})
	}
	for i := start + 1; i < len(s.Samples); i++ {
		to := s.Samples[i]
		rise := to.Watts - from.Watts
		switch {
		case !hasValue(to):
			continue
		case rise < 0 && s.nextValue(i) >= from.Watts:
			glitches++
			continue
		case rise < 0 && to.Watts <= from.Watts/5:
			rise = to.Watts
		}
		spread, from = append(spread, Sample{from.At, max(0, rise) / to.At.sub(from.At).Hours()}), to
	}
	if spread = append(spread, Sample{At: from.At}); end > from.At {
		spread = append(spread, Sample{At: end})
	}
	s.Samples = spread
	if glitches > 0 {
		t.Notef("left out rows in which the counter dips: %d", glitches)
	}
}

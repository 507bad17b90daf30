package powerfile

import (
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
	records      int // rises above all values before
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
	run, highest := 0, 0.0
	for i, r := range s.Samples {
		if !hasValue(r) {
			continue
		}
		before := c.last
		c.n, c.last = c.n+1, r
		if r.Watts > highest {
			highest, c.records = r.Watts, c.records+1
		}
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

// blankPlaceholders takes the zeros out of a counter that hardly falls otherwise, and is always far above them.
func (s *Series) blankPlaceholders(t *table.Table) {
	var first, last Sample
	var steepest float64 // of its rises in one step
	values, zeros := 0, 0
	for _, r := range s.Samples {
		switch {
		case r.Watts == 0:
			zeros++
		case r.Watts < 0.99*last.Watts:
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
	// Over a day, the energy of intervals falls about as often as it rises, and does not keep reaching new heights.
	case falls && !byDay && moves.rises > 4*moves.falls && 3*moves.records > 2*moves.rises && moves.last.At.sub(moves.first.At) >= daily:
	case falls && (!byDay && c.says(todayWords) || moves.rises > 10*moves.falls && first > last/2 && (last > first || moves.falls == 1 || c.says(counterWords))):
	case falls || byDay && c.says(todayWords):
		return interval, nil
	case first == last && moves.rests == moves.n-1 && !c.says(totalWords) && !strings.Contains(c.words, "counter"):
	case moves.rests > moves.n/10 || first > last/2 && moves.restarts == 0 && !fewDays || moves.restarts > 0 && moves.rises >= 6*moves.restarts || c.says(counterWords):
		return counter, nil
	}
	return "", t.Doubtf("%s could be a counter or the energy of each interval: give %s %s-counter or %[2]s %[3]s-interval", t.Label(c.index), table.UnitFlag, c.name)
}

// A counter that strays comes back within so long, and so many rows. One that starts a new day takes longer to catch up.
const (
	longestStray = 4 * time.Hour
	mostStrays   = 300
)

// strays returns how many rows from one on stand before a counter is back at a sound row's level, or 0 if it does not
// come back. A step of 1 finds a dip after the sound row, and −1 a jump before it.
func (s *Series) strays(sound, from, step int) int {
	edge := s.Samples[sound]
	for n, i, values := 0, from, 0; n <= mostStrays && i >= 0 && i < len(s.Samples); n, i = n+1, i+step {
		switch r := s.Samples[i]; {
		case !hasValue(r):
			continue
		case r.At.sub(s.Samples[from].At).Abs() > longestStray && (step < 0 || values > 1):
			return 0
		case step > 0 && r.Watts >= edge.Watts, step < 0 && r.Watts > 0 && r.Watts <= edge.Watts:
			return n
		}
		values++
	}
	return 0
}

// blankStrays takes out the rows in which a counter dips or jumps before it goes on where it was.
func (s *Series) blankStrays(t *table.Table) {
	last := slices.IndexFunc(s.Samples, hasValue)
	blanked := 0
	blank := func(rows []Sample) {
		for i := range rows {
			if hasValue(rows[i]) {
				rows[i].Watts, blanked = math.NaN(), blanked+1
			}
		}
	}
	for i := last + 1; i < len(s.Samples); i++ {
		if s.Samples[i].Watts < s.Samples[last].Watts {
			if dip := s.strays(last, i, 1); dip > 0 {
				blank(s.Samples[i : i+dip])
			} else if jump := s.strays(i, last, -1); jump > 0 {
				blank(s.Samples[last+1-jump : i])
			}
		}
		if hasValue(s.Samples[i]) {
			last = i
		}
	}
	if blanked > 0 {
		t.Notef("left out rows in which the counter dips or jumps, and then comes back: %d", blanked)
	}
}

// fromCounter spreads each rise over its time. A fall is a new start.
func (s *Series) fromCounter(t *table.Table) {
	s.blankStrays(t)
	start, end := slices.IndexFunc(s.Samples, hasValue), s.Samples[len(s.Samples)-1].At
	from := s.Samples[start]
	spread := s.Samples[:0] // which stays behind the row that is read
	if start > 0 {
		spread = append(spread, Sample{At: s.Samples[0].At})
	}
	for _, to := range s.Samples[start+1:] {
		rise := to.Watts - from.Watts
		switch {
		case !hasValue(to):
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
}

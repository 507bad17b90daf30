package powerfile

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"greenpack/internal/files/table"
)

// course counts how a column's values move from row to row.
type course struct {
	rises, rests int
	restarts     int // from about 0, as a counter of the day's energy does
	falls        int // all others
}

func courseOf(all []reading) (c course) {
	run, lastRise := 0, all[0].at
	for i, r := range all[1:] {
		before := all[i]
		const climb = 3 // rises in a row; power that is switched on and off has fewer
		switch toZero := r.value <= before.value/5 && r.at.Sub(before.at) < 23*time.Hour; {
		case r.value > before.value:
			c.rises++
			run++
			lastRise = r.at
		case r.value == before.value && r.value > 0:
			c.rests++
		case r.value == before.value:
		case r.value == 0 && run >= climb && i+2 < len(all) && all[i+2].value >= before.value: // a logger's glitch
		case toZero && (r.at.Day() != before.at.Day() || run >= climb && r.at.Sub(lastRise) >= 2*time.Hour): // midnight, in any zone
			c.restarts, run = c.restarts+1, 0
		default:
			c.falls, run = c.falls+1, 0
		}
	}
	return c
}

// energyForm tells a counter, which falls only when it starts a new day, from the energy of
// each interval, which falls every afternoon.
func energyForm(t *table.Table, c column, all []reading) (form, error) {
	all = valued(all)
	moves := courseOf(all)
	first := all[0].value
	last := all[len(all)-1].value
	falls, byDay := moves.falls > len(all)/100, len(all) > 1 && all[1].at.Sub(all[0].at) >= daily
	// Of a few days, each may happen to be sunnier than the last.
	fewDays := byDay && len(all) < 7 && first < 0.9*last
	switch {
	case falls && (!byDay && c.says(todayWords) || moves.rises > 10*moves.falls && first > last/2 && last > first):
	case falls || byDay && c.says(todayWords):
		return interval, nil
	case first == last && moves.rests == len(all)-1 && !c.says(totalWords) && !strings.Contains(c.words, "counter"):
	case moves.rests > len(all)/10 || first > last/2 && moves.restarts == 0 && !fewDays || moves.restarts > 0 && moves.rises >= 6*moves.restarts || c.says(counterWords):
		return counter, nil
	}
	return "", fmt.Errorf("%s: %s could be a counter or the energy of each interval: give --unit %s-counter or --unit %[3]s-interval", t.Name, t.Label(c.index), c.name)
}

// checkPower holds a guess of power against the values: power falls again, every evening at the latest.
func checkPower(t *table.Table, c *column, all []reading) error {
	all = valued(all)
	moves := courseOf(all)
	first := all[0]
	last := all[len(all)-1]
	span, unnamed := last.at.Sub(first.at), c.name == ""
	climbs := (moves.falls == 0 || unnamed && moves.falls <= moves.rises/10) && moves.rises >= 4*(1+moves.restarts)
	counts := climbs && span >= daily && (unnamed || moves.restarts == 0 && moves.rests > len(all)/10) ||
		climbs && unnamed && (span >= 12*time.Hour || first.value > 0.9*last.value)
	peak := slices.MaxFunc(all, func(a, b reading) int { return cmp.Compare(a.value, b.value) }).value
	if peak <= 0 && slices.ContainsFunc(all, func(r reading) bool { return r.value < 0 }) {
		t.Notef("%s is never above 0; if the file counts power as negative, replay it with a scale of -1", t.Label(c.index))
	}
	switch {
	case counts && !c.certain:
		return fmt.Errorf("%s: %s never falls, unless to start a new day, so it looks like a counter of energy: give --unit kWh-counter or --unit Wh-counter, or --unit W if it is power", t.Name, t.Label(c.index))
	case counts || climbs && span >= daily && moves.restarts == 0:
		t.Notef("%s never falls; if it is a counter of energy, give --unit kWh-counter or --unit Wh-counter", t.Label(c.index))
	case unnamed:
		c.name = "W"
		if peak > 0 && peak < 50 {
			t.Notef("%s has no unit, and was taken as W, though its peak of %.3g suggests kW or a share; --unit says otherwise", t.Label(c.index), peak)
		} else {
			t.Notef("%s has no unit, and was taken as W; --unit says otherwise", t.Label(c.index))
		}
	}
	return nil
}

// fromCounter spreads each rise over its time. A fall is a new start, or a glitch if the
// counter is back at the next row.
func (s *Series) fromCounter(t *table.Table, all []reading) {
	known := valued(all)
	if all[0].at.Before(known[0].at) {
		s.Samples = append(s.Samples, Sample{At: all[0].at})
	}
	from, glitches := known[0], 0
	for i, to := range known[1:] {
		rise := to.value - from.value
		if rise < 0 && i+2 < len(known) && known[i+2].value >= from.value {
			glitches++
			continue
		}
		if rise < 0 && to.value <= from.value/5 {
			rise = to.value
		}
		s.Samples, from = append(s.Samples, Sample{from.at, max(0, rise) / to.at.Sub(from.at).Hours()}), to
	}
	s.Samples = append(s.Samples, Sample{At: from.at})
	if all[len(all)-1].at.After(from.at) {
		s.Samples = append(s.Samples, Sample{At: all[len(all)-1].at})
	}
	if glitches > 0 {
		t.Notes = append(t.Notes, fmt.Sprintf("%s: left out rows in which the counter dips: %d", t.Name, glitches))
	}
}

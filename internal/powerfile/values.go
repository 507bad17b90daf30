package powerfile

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"greenpack/internal/table"
)

// reading is a row's number in W or Wh; NaN where it has none.
type reading struct {
	point
	value float64
}

func readings(t *table.Table, line *timeline, c column) (all []reading, missing int, err error) {
	for _, p := range line.points {
		r := reading{p, math.NaN()}
		if x, err := t.Number(p.row, c.index); err == nil && math.Abs(x) < 1e15 {
			r.value = x * c.factor
		} else if kind := table.KindOf(t.Cell(p.row, c.index)); kind != table.Empty && kind != table.Missing {
			return nil, 0, cmp.Or(err, t.At(p.row, "the value is too large to be an output"))
		}
		if n := len(all); n > 0 && all[n-1].at.Equal(p.at) {
			if math.Float64bits(all[n-1].value) != math.Float64bits(r.value) {
				return nil, 0, t.At(p.row, fmt.Sprintf("line %d has the same time and another value: keep one source to a file, or give --timezone", t.Line(all[n-1].row)))
			}
			continue
		}
		if all = append(all, r); math.IsNaN(r.value) {
			missing++
		}
	}
	if missing == len(all) {
		return nil, 0, fmt.Errorf("%s: %s has no values", t.Name, t.Label(c.index))
	}
	return all, missing, nil
}

func (s *Series) fill(t *table.Table, line *timeline, c column, opts Options) error {
	all, missing, err := readings(t, line, c)
	if err != nil {
		return err
	}
	if c.form == price {
		for _, r := range valued(all) {
			s.Samples = append(s.Samples, Sample{r.at, r.value})
		}
		s.Rows, s.Unit = len(all), c.name
		return nil
	}
	if c.form == energy {
		if c.form, err = energyForm(t, c, all); err != nil {
			return err
		}
	}
	if c.form != power && s.Step == 0 {
		return fmt.Errorf("%s: one row of energy gives no power: give --step", t.Name)
	}
	s.Rows, s.Unit = len(all), c.name+map[form]string{counter: "-counter", interval: "-interval"}[c.form]
	if c.form == counter {
		s.fromCounter(t, all)
		return nil
	}
	if missing > 0 {
		t.Notes = append(t.Notes, fmt.Sprintf("%s: rows without a value count as no output: %d", t.Name, missing))
	}
	maxGap, gaps := opts.MaxGap, 0
	if maxGap == 0 && line.regular {
		maxGap = max(time.Hour, 4*s.Step)
	}
	for i, r := range all {
		held := s.Step
		if i+1 < len(all) {
			held = all[i+1].at.Sub(r.at)
		}
		gap := maxGap > 0 && held > maxGap || c.form == interval && held > s.Step*3/2
		if gap {
			held = min(held, s.Step)
		}
		if math.IsNaN(r.value) {
			r.value = 0
		} else if c.form == interval {
			r.value /= held.Hours()
		}
		if s.Samples = append(s.Samples, Sample{r.at, r.value}); gap && r.at.Add(held).Before(all[i+1].at) {
			s.Samples, gaps = append(s.Samples, Sample{At: r.at.Add(held)}), gaps+1
		}
	}
	if gaps > 0 {
		t.Notes = append(t.Notes, fmt.Sprintf("%s: gaps between rows count as no output: %d; --max-gap says otherwise", t.Name, gaps))
	}
	return nil
}

func valued(all []reading) []reading {
	return slices.DeleteFunc(slices.Clone(all), func(r reading) bool { return math.IsNaN(r.value) })
}

// energyForm tells a counter, which falls only when it starts a new day, from the energy of
// each interval, which falls every afternoon.
func energyForm(t *table.Table, c column, all []reading) (form, error) {
	all = valued(all)
	falls, rests := 0, 0
	for i, r := range all[1:] {
		switch before := all[i]; {
		case r.value == before.value && r.value > 0:
			rests++
		case r.value < before.value && (r.at.Day() == before.at.Day() || r.value > before.value/5 || r.at.Sub(before.at) >= 23*time.Hour):
			falls++
		}
	}
	first, last := all[0].value, all[len(all)-1].value
	switch {
	case falls > len(all)/100:
		return interval, nil
	case first == last && rests == len(all)-1 && !mentions(t.Columns[c.index], "tot", "counter"):
	case rests > len(all)/10 || first > last/2 || mentions(t.Columns[c.index], "tot", "counter", "cumul", "today", "lifetime", "meter", "zähler"):
		return counter, nil
	}
	return "", fmt.Errorf("%s: %s could be a counter or the energy of each interval: give --unit %s-counter or --unit %[3]s-interval", t.Name, t.Label(c.index), c.name)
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
	if s.Samples = append(s.Samples, Sample{At: from.at}); all[len(all)-1].at.After(from.at) {
		s.Samples = append(s.Samples, Sample{At: all[len(all)-1].at})
	}
	if glitches > 0 {
		t.Notes = append(t.Notes, fmt.Sprintf("%s: left out rows in which the counter dips: %d", t.Name, glitches))
	}
}

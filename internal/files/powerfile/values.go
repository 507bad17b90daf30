package powerfile

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"greenpack/internal/files/table"
	"greenpack/internal/text"
)

// reading is a row's number in W or Wh; NaN where it has none.
type reading struct {
	point
	value float64
}

// value reads a cell, which may have a unit of its own: some exports write 950 W and 1.2 kW in one column.
func (c column) value(t *table.Table, row int, known map[string]unit) (float64, error) {
	x, said, err := t.Quantity(row, c.index)
	if err != nil || math.Abs(x) >= 1e15 {
		if kind := table.KindOf(t.Cell(row, c.index)); kind == table.Empty || kind == table.Missing {
			return math.NaN(), nil
		}
		return 0, cmp.Or(err, t.At(row, "the value is too large to be an output"))
	}
	said = cmp.Or(said, t.Cell(row, c.unitColumn))
	if said == "" || c.form == price {
		return x * c.factor, nil
	}
	u, ok := known[said]
	if !ok {
		u, _ = unitIn(said)
		known[said] = u
	}
	switch {
	case u.form != "" && (u.form == power) == (c.form == power):
		return x * u.factor, nil
	case c.certain:
		return x * c.factor, nil
	}
	return 0, t.At(row, fmt.Sprintf("%s is in %s here, which is not %s: pick other rows with --source, or give --unit", t.Label(c.index), text.Excerpt(said), cmp.Or(c.name, "power")))
}

// readings returns one for each time. Where a row without a value shares its time, as in the hour
// that daylight saving skips, the other counts.
func readings(t *table.Table, line *timeline, c column) (all []reading, missing int, err error) {
	known := map[string]unit{}
	for _, p := range line.points {
		r := reading{point: p}
		if r.value, err = c.value(t, p.row, known); err != nil {
			return nil, 0, err
		}
		switch last := len(all) - 1; {
		case last < 0 || !all[last].at.Equal(p.at):
			all = append(all, r)
		case math.IsNaN(all[last].value):
			all[last] = r
		case !math.IsNaN(r.value) && r.value != all[last].value:
			advice := "if rows are of several sources, pick one with --source COLUMN=VALUE; if another column has the times, give --time-column"
			if changesClock(p.at) && !line.zoned {
				advice = "if the clock was put back, give --timezone"
			}
			return nil, 0, t.At(p.row, fmt.Sprintf("line %d has the same time and another value: %s", t.Line(all[last].row), advice))
		}
	}
	missing = len(all) - len(valued(all))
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
	switch c.form {
	case energy:
		c.form, err = energyForm(t, c, all)
	case power:
		err = checkPower(t, &c, all)
	}
	if err != nil {
		return err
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
		s.Samples = append(s.Samples, Sample{r.at, r.value})
		if gap && r.at.Add(held).Before(all[i+1].at) {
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

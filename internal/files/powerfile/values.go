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
	return 0, t.At(row, fmt.Sprintf("%s is in %s here, which is not %s", t.Label(c.index), text.Excerpt(said), cmp.Or(c.name, "power")))
}

// readValues gives the samples, one for each row, their numbers in W or Wh, with NaN for none.
// It then keeps one for each time.
func (s *Series) readValues(line *timeline, c column) (err error) {
	all, known := s.Samples, map[string]unit{}
	for row := range all {
		if all[row].Watts, err = c.value(line.Table, row, known); err != nil {
			return err
		}
	}
	var totals map[int]bool
	switch c.form {
	case energy, interval:
		totals = line.dayTotals(all, 1)
	case power:
		totals = line.dayTotals(all, line.step.Hours())
	}
	kept, from := all[:0], 0 // from is the row of the last that is kept
	for row, r := range all {
		last := &all[max(0, len(kept)-1)]
		switch skipped := line.skipped[line.Line(from)]; {
		case totals[row]:
		case len(kept) == 0 || r.At != last.At:
			kept, from = append(kept, r), row
		case math.IsNaN(r.Watts):
		case math.IsNaN(last.Watts):
			*last, from = r, row
		case skipped != line.skipped[line.Line(row)]:
			line.Notef("left out the values in the hour that daylight saving skips on %s", line.zone.time(r.At).Format(time.DateOnly))
			if skipped {
				*last, from = r, row
			}
		case r.Watts != last.Watts:
			return line.At(row, fmt.Sprintf("line %d has the same time and another value", line.Line(from))+line.settleTwins(from, row, c.index))
		}
	}
	s.Samples, s.Rows = kept, len(kept)
	if !slices.ContainsFunc(kept, hasValue) {
		return fmt.Errorf("%s: %s has no values", line.Name, line.Label(c.index))
	}
	return nil
}

// settleTwins returns the advice for two rows with the same time, if there is any that is sure to help.
func (line *timeline) settleTwins(a, b, values int) string {
	for col, c := range line.Columns {
		if col == values || slices.Contains(line.columns, col) || line.Cell(a, col) == line.Cell(b, col) {
			continue
		}
		switch names, _ := groups(line.Table, col); {
		case c.Kind == table.Date && dateAlone(line.Table, line.columns[0]) && len(line.Cell(a, col)) <= len("12:00:00 PM"):
			return ": if the time of day is in " + line.Label(col) + ", give --time-column " + numbers([]int{line.columns[0], col})
		case c.Kind == table.Date && len(names) >= min(line.Len(), maxSources):
			return ": if the times are in " + line.Label(col) + ", give --time-column " + numbers([]int{col})
		case len(names) <= min(line.Len()/2, maxSources) && 2*changes(line.Table, col) >= line.Len():
			return fmt.Sprintf(": if %s tells sources apart as %s, pick one with --source %d=VALUE", line.Label(col), text.List(names), col+1)
		}
	}
	at := line.points[b].At.Time()
	if night := at.Add(3 * time.Hour); !line.zoned && night.Weekday() == time.Sunday && night.Hour() <= 7 && slices.Contains([]time.Month{3, 4, 10, 11}, at.Month()) {
		return ": if the clock was put back, give --timezone"
	}
	return ", and no column tells the two apart"
}

func hasValue(s Sample) bool { return !math.IsNaN(s.Watts) }

// fill turns the timeline's points into the column's watts or prices.
func (s *Series) fill(line *timeline, c column, opts Options) error {
	if err := s.readValues(line, c); err != nil {
		return err
	}
	t, missing := line.Table, func(s Sample) bool { return !hasValue(s) }
	if c.form == price {
		rows := len(s.Samples)
		s.Samples, s.Unit = slices.DeleteFunc(s.Samples, func(s Sample) bool { return missing(s) || opts.Carbon && s.Watts < 0 }), c.name
		if len(s.Samples) == 0 {
			return fmt.Errorf("%s: %s has no value of 0 or more", t.Name, t.Label(c.index))
		} else if len(s.Samples) < rows {
			t.Notef("rows without a usable value take the one before: %d", rows-len(s.Samples))
		}
		s.moveEndsToStarts(line)
		return s.checkPeak(t, opts)
	}
	var err error
	if c.form == energy || c.form == counter {
		s.blankPlaceholders(t)
	}
	switch c.form {
	case energy:
		c.form, err = s.energyForm(t, c)
	case power:
		err = s.checkPower(t, c)
	}
	switch {
	case err != nil:
		return err
	case c.form != power && s.Step == 0:
		return fmt.Errorf("%s: one row of energy gives no power: give --step", t.Name)
	case c.form == counter:
		s.fromCounter(t)
	default:
		s.moveEndsToStarts(line)
		s.hold(line, c.form == interval, opts.MaxGap)
	}
	s.Unit = cmp.Or(c.name, "W") + map[form]string{counter: "-counter", interval: "-interval"}[c.form]
	if err := s.checkPeak(t, opts); err != nil || c.name != "" {
		return err
	}
	return s.checkUnnamed(t, c, opts)
}

// moveEndsToStarts gives each value the start of its period, where the file names only the end.
func (s *Series) moveEndsToStarts(line *timeline) {
	if !line.ends || s.Step == 0 {
		return
	}
	for i := range s.Samples {
		s.Samples[i].At = s.Samples[i].At.Add(-s.Step)
	}
	line.Notef("its times are named as ends, so each value counts for the %v before its time", s.Step)
}

// shortestGap is longer in a file that has a row for each change, as Home Assistant's has. An inverter can be at its
// limit for most of a day.
func (line *timeline) shortestGap() time.Duration {
	if len(line.columns) == 1 && wordsOf(line.Columns[line.columns[0]].Titles...) == "last changed" {
		return 12 * time.Hour
	}
	return time.Hour
}

// hold lets each value last until the next, or until a gap begins. Energy becomes the power of its interval.
func (s *Series) hold(line *timeline, isEnergy bool, maxGap time.Duration) {
	advice := "; --max-gap says otherwise"
	if maxGap == 0 && line.regular {
		maxGap = max(line.shortestGap(), 4*s.Step)
	}
	if isEnergy {
		maxGap, advice = min(cmp.Or(maxGap, longestSpan), s.Step*3/2), ""
	}
	var gaps []Instant
	missing := 0
	for i := range s.Samples {
		r, held := &s.Samples[i], s.Step
		if i+1 < len(s.Samples) {
			held = s.Samples[i+1].At.sub(r.At)
		}
		if maxGap > 0 && held > max(maxGap, s.Step) {
			held, gaps = s.Step, append(gaps, r.At.Add(s.Step))
		}
		if !hasValue(*r) {
			r.Watts, missing = 0, missing+1
		} else if isEnergy {
			r.Watts /= held.Hours()
		}
	}
	if missing > 0 {
		line.Notef("rows without a value count as no output: %d", missing)
	}
	if len(gaps) > 0 {
		line.Notef("gaps between rows count as no output: %d%s", len(gaps), advice)
	}
	// The gaps are merged in from the end, which needs no second list of samples.
	from := len(s.Samples) - 1
	s.Samples = append(s.Samples, make([]Sample, len(gaps))...)
	for len(gaps) > 0 {
		if to, gap := from+len(gaps), gaps[len(gaps)-1]; gap > s.Samples[from].At {
			s.Samples[to], gaps = Sample{At: gap}, gaps[:len(gaps)-1]
		} else {
			s.Samples[to], from = s.Samples[from], from-1
		}
	}
}

package powerfile

import (
	"cmp"
	"errors"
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
	return 0, t.At(row, "%s is in %s here, which is not %s", t.Label(c.index), text.Excerpt(said), cmp.Or(c.name, "power"))
}

// rowsPerTwin is how rare times with two values have to be, to pass for a logger that wrote twice in one second.
const rowsPerTwin = 25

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
	kept, from, twins := all[:0], 0, 0 // from is the row of the last that is kept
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
			advice := line.settleTwins(from, row, c.index)
			if twins++; advice != nil || c.form != power || twins*rowsPerTwin > len(all) {
				return line.At(row, "line %d has the same time and another value%v", line.Line(from), cmp.Or(advice, errors.New(", and no column tells the two apart")))
			}
			*last, from = r, row
		}
	}
	if twins > 0 {
		line.Notef("times that come twice with different values have the later one: %d", twins)
	}
	s.Samples, s.Rows = kept, len(kept)
	if !slices.ContainsFunc(kept, hasValue) {
		return fmt.Errorf("%s: %s has no values", line.Name, line.Label(c.index))
	}
	return nil
}

// settleTwins returns the advice for two rows with the same time, if there is any that is sure to help, or else nil.
func (line *timeline) settleTwins(a, b, values int) error {
	for col, c := range line.Columns {
		if col == values || slices.Contains(line.columns, col) || line.Cell(a, col) == line.Cell(b, col) {
			continue
		}
		switch names, _ := groups(line.Table, col); {
		case c.Kind == table.Date && dateAlone(line.Table, line.columns[0]) && len(line.Cell(a, col)) <= len("12:00:00 PM"):
			return table.Doubtf(": if the time of day is in %s, give %s %d+%d", line.Label(col), table.TimeColumnFlag, line.columns[0]+1, col+1)
		case c.Kind == table.Date && len(names) >= min(line.Len(), maxSources):
			return table.Doubtf(": if the times are in %s, give %s %d", line.Label(col), table.TimeColumnFlag, col+1)
		case len(names) <= min(line.Len()/2, maxSources) && 2*changes(line.Table, col) >= line.Len():
			return table.Doubtf(": if %s tells sources apart as %s, pick one with %s %d=VALUE", line.Label(col), text.List(names), table.SourceFlag, col+1)
		}
	}
	at := line.points[b].At.Time()
	if night := at.Add(3 * time.Hour); !line.zoned && night.Weekday() == time.Sunday && night.Hour() <= 7 && slices.Contains([]time.Month{3, 4, 10, 11}, at.Month()) {
		return table.Doubtf(": if the clock was put back, give %s", table.TimezoneFlag)
	}
	return nil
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
	// A column can have a longer step than its table, as hours have among quarter hours.
	if values := s.course().n; 2*values <= len(s.Samples) && opts.Step == 0 {
		valued := slices.DeleteFunc(slices.Clone(s.Samples), missing)
		if step, share := usualStep(valued); step > s.Step*3/2 && share >= regularShare {
			s.Samples, s.Rows, s.Step = valued, values, step
			t.Notef("%s has a value only every %v, so each counts for that long", t.Label(c.index), step)
		}
	}
	var err error
	if c.form == energy && opts.intervals {
		c.form = interval
	} else if c.form == energy || c.form == counter {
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
		return t.Doubtf("one row of energy gives no power: give %s", table.StepFlag)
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
	return s.checkUnnamed(line, c, opts)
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

func (line *timeline) ofHomeAssistant() bool {
	return len(line.columns) == 1 && wordsOf(line.Columns[line.columns[0]].Titles...) == "last changed"
}

// hold lets each value last until the next, or until a gap begins. Energy becomes the power of its interval.
func (s *Series) hold(line *timeline, isEnergy bool, maxGap time.Duration) {
	advice, shortestGap := table.Doubtf("; %s says otherwise", table.MaxGapFlag), time.Hour
	if line.ofHomeAssistant() { // it has a row for each change, and an inverter can be at its limit for most of a day
		shortestGap = 12 * time.Hour
	}
	if maxGap == 0 && line.regular {
		maxGap = max(shortestGap, 4*s.Step)
	}
	if isEnergy {
		maxGap, advice = min(cmp.Or(maxGap, longestSpan), s.Step*3/2), table.Doubtf("")
	}
	var gaps []Sample
	missing := 0
	for i := range s.Samples {
		r, held := &s.Samples[i], s.Step
		if i+1 < len(s.Samples) {
			held = s.Samples[i+1].At.sub(r.At)
		}
		if maxGap > 0 && held > max(maxGap, s.Step) {
			held, gaps = s.Step, append(gaps, Sample{At: r.At.Add(s.Step)})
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
		line.Notef("gaps between rows count as no output: %d%v", len(gaps), advice)
		s.Samples = append(s.Samples, gaps...)
		slices.SortFunc(s.Samples, func(a, b Sample) int { return cmp.Compare(a.At, b.At) })
	}
}

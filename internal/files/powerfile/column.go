package powerfile

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"greenpack/internal/files/table"
	"greenpack/internal/text"
)

// daily is the step from which a row stands for a day or more.
const daily = 20 * time.Hour

// pickAll returns the column that a flag names, or those that it joins with plus signs.
func pickAll(t *table.Table, choice string) ([]int, error) {
	col, err := t.Pick(choice)
	if err == nil || !strings.Contains(choice, "+") {
		return []int{col}, err
	}
	var cols []int
	for name := range strings.SplitSeq(choice, "+") {
		if col, err = t.Pick(strings.TrimSpace(name)); err != nil {
			return nil, err
		}
		cols = append(cols, col)
	}
	return cols, nil
}

// candidates returns the columns that a flag names, or the best guess among some.
func (src source) candidates(line *timeline, among []int, opts Options) (chosen []column, err error) {
	for _, col := range among {
		if src.holdsUnits(col) {
			src.unitColumns = append(src.unitColumns, col)
		} else if src.Columns[col].Kind == table.Number && !slices.Contains(line.columns, col) && !slices.Contains(src.labelColumns, col) {
			src.valueColumns = append(src.valueColumns, col)
		}
	}
	cols := src.valueColumns
	if opts.Column != "" {
		if cols, err = pickAll(src.Table, opts.Column); err != nil {
			return nil, err
		}
	}
	for _, col := range cols {
		chosen = append(chosen, src.describe(col))
	}
	switch {
	case opts.Column != "":
	case len(chosen) == 0:
		err = errors.New(src.Name + " has no column of numbers besides its times; it has " + src.AllLabels())
	case opts.Prices:
		chosen, err = guessPrices(src.Table, chosen, opts.Carbon)
	default:
		chosen, err = guessColumn(src.Table, line, chosen, opts.Load)
	}
	return chosen, err
}

func (c *column) settleUnit(t *table.Table, line *timeline, opts Options) (err error) {
	if c.numbered != "" && opts.Unit == "" {
		seen := fmt.Sprintf("the number in %s of %s may be a factor or a rating", text.Excerpt(c.numbered), t.Label(c.index))
		if err := doubt(t, opts, seen, table.Doubtf("say what a 1 in that column stands for with %s, such as W, kW, 0.1kW or 10Wh", table.UnitFlag)); err != nil {
			return err
		}
	}
	switch {
	case opts.Unit != "":
		c.unit, err = parseUnit(opts.Unit)
		if c.certain = true; c.inferred != "" {
			c.unitColumn = -1
		}
	case c.inferred != "" && c.form != "":
		t.Notef("took the unit %s from %s; %s says otherwise", c.name, c.inferred, table.UnitFlag)
	case c.form != "":
	case c.holdsEnergy():
		err = table.Doubtf("%s: %s holds energy, and has no unit: give %s Wh or %[3]s kWh", t.Name, t.Label(c.index), table.UnitFlag)
	case line.step >= daily && !c.says(powerWords) && line.columns != nil:
		err = t.Doubtf("%s has no unit, and a day's value may well be energy: give %s, such as kWh, Wh or W", t.Label(c.index), table.UnitFlag)
	default:
		c.unit = unit{factor: 1, form: power} // checkUnnamed has the last word
	}
	return err
}

func labels(t *table.Table, columns []column) string {
	cols := make([]int, len(columns))
	for i, c := range columns {
		cols[i] = c.index
	}
	return t.Labels(cols)
}

func those(columns []column, test func(column) bool) []column {
	return slices.DeleteFunc(slices.Clone(columns), func(c column) bool { return !test(c) })
}

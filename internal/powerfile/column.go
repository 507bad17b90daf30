package powerfile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"greenpack/internal/table"
)

// form is what a column's numbers are.
type form string

const (
	power    form = "power"
	energy   form = "energy" // one of the two below
	counter  form = "counter"
	interval form = "interval"
)

type unit struct {
	name   string
	factor float64 // to W or Wh
	form   form
}

var units = []unit{
	{"W", 1, power}, {"kW", 1e3, power}, {"MW", 1e6, power}, {"mW", 1e-3, power}, {"watts", 1, power}, {"watt", 1, power}, {"kilowatts", 1e3, power},
	{"Wh", 1, energy}, {"kWh", 1e3, energy}, {"MWh", 1e6, energy},
}

func findUnit(word string) *unit {
	for _, same := range []func(a, b string) bool{func(a, b string) bool { return a == b }, strings.EqualFold} {
		if i := slices.IndexFunc(units, func(u unit) bool { return same(u.name, word) }); i >= 0 {
			return new(units[i])
		}
	}
	return nil
}

// unitOf finds a unit as a word of its own in a column's titles. W/m² is none.
func unitOf(c table.Column) *unit {
	for _, title := range slices.Backward(c.Titles) {
		words := strings.FieldsFunc(title, func(r rune) bool { return !unicode.IsLetter(r) && r != '/' })
		for _, word := range slices.Backward(words) {
			if u := findUnit(word[strings.LastIndexByte(word, '/')+1:]); u != nil && findUnit(word[:max(0, strings.IndexByte(word, '/'))]) == nil {
				return u
			}
		}
	}
	return nil
}

func mentions(c table.Column, parts ...string) bool {
	titles := strings.ToLower(strings.Join(c.Titles, " "))
	return slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(titles, part) })
}

// column is the one that holds the output.
type column struct {
	index int
	unit
}

func chooseColumn(t *table.Table, line *timeline, opts Options) (c column, err error) {
	if opts.Column != "" {
		c.index, err = t.Pick(opts.Column)
	} else {
		c.index, err = guessColumn(t, line)
	}
	if err != nil {
		return c, err
	}
	u := unitOf(t.Columns[c.index])
	if opts.Unit != "" {
		name, kind, _ := strings.Cut(opts.Unit, "-")
		if u = findUnit(name); u == nil || kind != "" && (u.form != energy || form(kind) != counter && form(kind) != interval) {
			return c, fmt.Errorf("--unit %q is not one of W, kW, MW, Wh, kWh and MWh, or one like kWh-counter or Wh-interval", opts.Unit)
		}
		u.form = cmp.Or(form(kind), u.form)
	}
	if u == nil {
		if mentions(t.Columns[c.index], "energ", "yield", "ertrag") {
			return c, fmt.Errorf("%s: %s holds energy, and has no unit: give --unit Wh or --unit kWh", t.Name, t.Label(c.index))
		}
		u = findUnit("W")
		t.Notes = append(t.Notes, t.Name+": "+t.Label(c.index)+" has no unit, and was taken as W; --unit says otherwise")
	}
	c.unit = *u
	return c, nil
}

// guessColumn prefers a unit of power, then a name for power, then a unit of energy, and last
// any numbers that rise and fall.
func guessColumn(t *table.Table, line *timeline) (int, error) {
	var ranks [5][]int
	for col, c := range t.Columns {
		rank := 4
		switch u := unitOf(c); {
		case c.Kind != table.Number || slices.Contains(line.columns, col):
			continue
		case u != nil && u.form == power:
			rank = 0
		case u != nil:
			rank = 2
		case mentions(c, "power", "leistung", "potenza", "puissance", "potencia", "vermogen") && !mentions(c, "factor"):
			rank = 1
		case falls(t, line, col):
			rank = 3
		}
		ranks[rank] = append(ranks[rank], col)
	}
	i := slices.IndexFunc(ranks[:], func(cols []int) bool { return len(cols) > 0 })
	if i < 0 {
		return 0, errors.New(t.Name + " has no column of numbers besides its times")
	}
	cols := ranks[i]
	if len(cols) == 1 {
		return cols[0], nil
	}
	if totals := slices.DeleteFunc(slices.Clone(cols), func(col int) bool { return !isTotal(t, col, cols) }); len(totals) == 1 {
		t.Notes = append(t.Notes, fmt.Sprintf("%s: of %s, took the one that is the total of others; --column says otherwise", t.Name, t.Labels(cols)))
		return totals[0], nil
	}
	return 0, fmt.Errorf("%s: the output could be %s: choose with --column", t.Name, t.Labels(cols))
}

func falls(t *table.Table, line *timeline, col int) bool {
	last := math.Inf(-1)
	for _, p := range line.points {
		if x, err := t.Number(p.row, col); err == nil && x < last {
			return true
		} else if err == nil {
			last = x
		}
	}
	return false
}

// isTotal reports whether a column is called a total, not of consumption, and row by row is the
// sum of the two to four candidates on one side of it, as of an inverter's phases or strings.
func isTotal(t *table.Table, col int, candidates []int) bool {
	if c := t.Columns[col]; !mentions(c, "tot", "sum", "gesamt") || mentions(c, "consum", "load", "verbrauch", "usage", "import") {
		return false
	}
	at := slices.Index(candidates, col)
	for n := 2; n <= 4; n++ {
		for _, parts := range [][]int{candidates[max(0, at-n):at], candidates[at+1 : min(len(candidates), at+1+n)]} {
			var size, off float64
			for row := range t.Len() {
				total, _ := t.Number(row, col)
				size += math.Abs(total)
				for _, part := range parts {
					x, _ := t.Number(row, part)
					total -= x
				}
				off += math.Abs(total)
			}
			if len(parts) == n && off < 0.01*size {
				return true
			}
		}
	}
	return false
}

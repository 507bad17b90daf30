package powerfile

import (
	"math"
	"slices"
	"strings"

	"greenpack/internal/files/table"
	"greenpack/internal/text"
)

// guessColumn narrows the columns of numbers down by one rule after another, and asks if more
// than one is left.
func guessColumn(t *table.Table, line *timeline, all []column, load bool) ([]column, error) {
	what := "output"
	wanted := madeWords
	opposite := usedWords
	if load {
		what = "load"
		wanted = usedWords
		opposite = madeWords
	}
	usable := those(all, func(c column) bool {
		return !c.says(extremeWords) && (c.form != "" || c.numbered != "" || c.per.form == "" && !c.says(otherQuantity))
	})
	if len(usable) == 0 {
		return nil, t.Doubtf("no column looks like the %s, as against a maximum or another quantity: choose with %s from %s", what, table.ColumnFlag, labels(t, all))
	}
	rivals := bestRanked(t, line, usable)
	left := rivals
	// The others may be in a better unit and still be the wrong thing.
	isWanted := func(c column) bool { return c.says(wanted) && !c.says(opposite) && !c.says(flowWords) }
	isOther := func(c column) bool { return c.says(opposite) || c.says(flowWords) }
	if named := those(usable, isWanted); len(named) > 0 && len(those(left, func(c column) bool { return !isWanted(c) && !isOther(c) })) == 0 {
		left = bestRanked(t, line, named)
		if !slices.ContainsFunc(rivals, isWanted) {
			// An inverter's own output is often called its grid power.
			left = append(those(rivals, func(c column) bool { return c.says(gridWords) && !c.says(opposite) }), left...)
			rivals = append(rivals, those(left, isWanted)...)
		}
	}
	for _, rule := range []func(*table.Table, []column) []column{withoutParts, onlyTotal, onlyAC} {
		if len(left) > 1 && len(left) <= 256 {
			left = rule(t, left)
		}
	}
	if isSolar := func(c column) bool { return c.says(solarWords) }; !load && !slices.ContainsFunc(left, isSolar) {
		// An inverter's output may be a battery's as well, and the panels' own may have lost only for want of a unit.
		left = slices.Concat(left, those(usable, func(c column) bool { return isSolar(c) && c.form == "" && c.says(powerWords) }))
	}
	switch {
	case len(left) > 1:
		return nil, t.Doubtf("the %s could be %s: choose with %s", what, labels(t, left), table.ColumnFlag)
	case outnumbered(t, left[0], isWanted(left[0]), those(usable, func(c column) bool { return c.form == "" && !isOther(c) && !c.says(sourceWords) })):
		return nil, t.Doubtf("%s looks most like the %s, but has a number in few rows: choose with %s from %s", labels(t, left), what, table.ColumnFlag, labels(t, usable))
	case len(rivals) > 1:
		t.Notef("of %d columns that could be the %s, took %s; %s says otherwise", len(rivals), what, labels(t, left), table.ColumnFlag)
	case isOther(left[0]) && !left[0].says(wanted) && len(usable) > 1 && (left[0].says(opposite) || !left[0].says(gridWords)),
		load && left[0].says(opposite) && !left[0].says(wanted),
		// Being the last one left says nothing for a column.
		left[0].form == "" && !left[0].says(powerWords) && !left[0].says(energyWords) && !left[0].says(wanted) && !left[0].says(valueWords) && len(usable) < len(all):
		return nil, t.Doubtf("no column is named as the %s: choose with %s from %s", what, table.ColumnFlag, labels(t, all))
	case isOther(left[0]) && !left[0].says(wanted):
		t.Notef("took %s for the %s, though it is not named so; %s says otherwise", labels(t, left), what, table.ColumnFlag)
	}
	return left, nil
}

var (
	gridWords  = text.NewPattern(`grid|netz|einspeis|feed`)
	solarWords = text.NewPattern(`solar|\bp?pv`)
)

// outnumbered reports a column that has far fewer numbers than another, as a remark or a total beside the rows has.
// One that is named as what is wanted may just be logged seldom, unless it has next to none.
func outnumbered(t *table.Table, c column, named bool, others []column) bool {
	numbers := func(c column) (n int) {
		for row := 0; row < t.Len(); row += t.Stride(5000) {
			if table.KindOf(t.Cell(row, c.index)) == table.Number {
				n++
			}
		}
		return n
	}
	own := numbers(c)
	if named && own > 3 {
		return false
	}
	return slices.ContainsFunc(others, func(other column) bool { return other.index != c.index && numbers(other) > 10*own })
}

// bestRanked prefers a unit of power, then a name for power, then a unit of energy, and last any
// numbers that rise and fall. In daily rows, a power is one moment's, so energy comes first.
func bestRanked(t *table.Table, line *timeline, columns []column) []column {
	var ranks [6][]column
	for _, c := range columns {
		rank := 5
		switch {
		case c.form == energy && line.step >= daily:
			rank = 0
		case c.form == power:
			rank = 1
		case c.form == energy:
			rank = 3
		case c.says(powerWords) && !strings.Contains(c.words, "factor"):
			rank = 2
		case c.says(energyWords) || c.says(madeWords) || !c.says(sourceWords) && falls(t, line, c.index):
			rank = 4
		}
		ranks[rank] = append(ranks[rank], c)
	}
	return ranks[slices.IndexFunc(ranks[:], func(rank []column) bool { return len(rank) > 0 })]
}

func falls(t *table.Table, line *timeline, col int) bool {
	last := math.Inf(-1)
	for row := 0; row < len(line.points); row += t.Stride(5000) {
		if x, _, err := t.Quantity(row, col); err == nil && x < last {
			return true
		} else if err == nil {
			last = x
		}
	}
	return false
}

// sample returns some of a column's values in W or Wh, with 0 for those that are missing.
func sample(t *table.Table, c column) (values []float64, total float64) {
	for row := 0; row < t.Len(); row += t.Stride(5000) {
		x, _, _ := t.Quantity(row, c.index)
		if c.form != "" {
			x *= c.factor
		}
		values, total = append(values, x), total+math.Abs(x)
	}
	return values, total
}

// addsUp reports whether a column is, row by row, the sum of others.
func addsUp(t *table.Table, whole column, parts []column, tolerance float64) bool {
	rest, size := sample(t, whole)
	for _, part := range parts {
		values, _ := sample(t, part)
		for i, x := range values {
			rest[i] -= x
		}
	}
	off := 0.0
	for _, x := range rest {
		off += math.Abs(x)
	}
	return off <= tolerance*size
}

var (
	numbering = text.NewPattern(` ?(\bl|\bphase )?\d+`)
	partWords = text.NewPattern(`\b(string|phase|input|channel|mppt|tracker|module|panel)s? `)
)

// withoutParts drops numbered columns, of strings or phases, where their sum has the same name.
func withoutParts(t *table.Table, columns []column) []column {
	for _, whole := range columns {
		isPart := func(c column) bool {
			name := numbering().ReplaceAllString(c.words, "")
			return name != c.words && (name == whole.words || partWords().ReplaceAllString(name, "") == whole.words)
		}
		if parts := those(columns, isPart); len(parts) > 0 && addsUp(t, whole, parts, 0.1) {
			columns = those(columns, func(c column) bool { return !isPart(c) })
		}
	}
	return columns
}

var totalWords = text.NewPattern(`tot|\bsum|gesamt`)

// onlyTotal looks for one column that is called a total, and is the sum of the two to four on one
// side of it.
func onlyTotal(t *table.Table, columns []column) []column {
	var totals []column
	for at, c := range columns {
		if !c.says(totalWords) || c.says(usedWords) || strings.Contains(c.words, "import") {
			continue
		}
		for n := 2; n <= 4; n++ {
			if at >= n && addsUp(t, c, columns[at-n:at], 0.01) || at+n < len(columns) && addsUp(t, c, columns[at+1:at+1+n], 0.01) {
				totals = append(totals, c)
				break
			}
		}
	}
	if len(totals) == 1 {
		return totals
	}
	return columns
}

// onlyAC takes what leaves an inverter over what enters it, if the values show an inverter's losses.
func onlyAC(t *table.Table, columns []column) []column {
	ac := those(columns, func(c column) bool { return c.says(acWords) })
	dc := those(columns, func(c column) bool { return !c.says(acWords) && c.says(dcWords) })
	if len(ac) == 1 && len(dc) == len(columns)-1 && !ac[0].says(usedWords) && !ac[0].says(dcWords) && addsUp(t, ac[0], dc, 0.2) {
		return ac
	}
	return columns
}

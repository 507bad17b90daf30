package powerfile

import (
	"fmt"
	"slices"
	"strings"

	"greenpack/internal/files/table"
	"greenpack/internal/text"
)

// source is the rows of one sensor or inverter.
type source struct {
	*table.Table
	label                     string // its name in the file, which may tell its unit
	picked                    bool   // the file has others
	labelColumns              []int
	unitColumns, valueColumns []int
}

const maxSources = 1000

// sourceWords are the titles of columns that name a source.
var sourceWords = text.NewPattern(`\b(id|entity|sensor|source|device|inverter|meter|serial|sn|field|measurement|topic|name|tags|series|table|channel|site|plant|area|zone|region|type)( (key|no|number))?$`)

// splitSources returns the one source that is wanted, or those that are to be added.
func splitSources(t *table.Table, times clock, opts Options) ([]source, error) {
	t, picked, err := pickSources(t, times, opts.Source)
	if err != nil {
		return nil, err
	}
	told, err := findLabels(t, times, opts)
	if err != nil {
		return nil, err
	}
	for _, col := range picked {
		if names, _ := groups(t, col); len(names) > 1 && !slices.Contains(told, col) {
			told = append(told, col)
		}
	}
	names, groupOf := groups(t, told...)
	switch {
	case len(told) > 0 && (!opts.Sum || opts.Prices):
		names, groupOf = groups(t, told[0])
		advice := table.Doubtf(", or add them up with %s", table.SumFlag)
		if opts.Prices {
			advice = table.Doubtf("")
		} else if lopsided(groupOf, len(names)) {
			advice = table.Doubtf(", since one has so few rows that it may hold the others' totals")
		}
		if len(times.columns) == 1 && dateAlone(t, times.columns[0]) && len(names) >= 23 && !sourceWords().MatchString(wordsOf(t.Columns[told[0]].Titles...)) {
			return nil, fmt.Errorf("%s has many rows for each date, and %s tells them apart as %s: if those are times of day, write them like 13:00", t.Name, t.Label(told[0]), text.List(names))
		}
		return nil, table.Doubtf("%s has rows of %d sources, which %s names as %s: pick one with %s VALUE%v", t.Name, len(names), t.Label(told[0]), text.List(names), table.SourceFlag, advice)
	case len(names) > maxSources:
		return nil, fmt.Errorf("%s has more than the limit of %d sources", t.Name, maxSources)
	}
	all := make([]source, len(names))
	for i := range all {
		src := source{Table: t.Only(func(row int) bool { return int(groupOf[row]) == i }), labelColumns: slices.Concat(told, picked), picked: len(told)+len(picked) > 0}
		var said []string
		for col, c := range src.Columns {
			named := !src.picked && c.Kind == table.Word && sourceWords().MatchString(wordsOf(c.Titles...)) && !unitWords().MatchString(wordsOf(c.Titles...))
			if named || slices.Contains(src.labelColumns, col) {
				said = append(said, src.Cell(0, col))
			}
		}
		src.label = strings.Join(said, " ")
		all[i] = src
	}
	return all, nil
}

// lopsided reports a group with far fewer rows than another, as days have beside hours.
func lopsided(groupOf []uint16, groups int) bool {
	rows := make([]int, groups)
	for _, group := range groupOf {
		rows[group]++
	}
	return 12*slices.Min(rows) <= slices.Max(rows)
}

// groups lists the values that some columns take together, in order of appearance, and which each row has.
// It stops once there are too many.
func groups(t *table.Table, cols ...int) (names []string, groupOf []uint16) {
	index, cells := map[string]int{}, make([]string, len(cols))
	groupOf = make([]uint16, t.Len())
	for row := 0; row < t.Len() && len(names) <= maxSources; row++ {
		for i, col := range cols {
			cells[i] = t.Cell(row, col)
		}
		name := strings.Join(cells, " ")
		i, known := index[name]
		if !known {
			i = len(names)
			index[name] = len(names)
			names = append(names, name)
		}
		groupOf[row] = uint16(i)
	}
	return names, groupOf
}

// pickSources keeps the rows that have, in each column that a choice is found in, one of the choices.
func pickSources(t *table.Table, times clock, choices []string) (only *table.Table, cols []int, err error) {
	wanted := map[int][]string{}
	for _, choice := range choices {
		col, value, err := findChoice(t, times, choice)
		if err != nil {
			return nil, nil, err
		}
		wanted[col] = append(wanted[col], value)
		if !slices.Contains(cols, col) {
			cols = append(cols, col)
		}
	}
	if len(cols) == 0 {
		return t, nil, nil
	}
	only = t.Only(func(row int) bool {
		return !slices.ContainsFunc(cols, func(col int) bool { return !slices.Contains(wanted[col], t.Cell(row, col)) })
	})
	if only.Len() == 0 {
		return nil, nil, t.Doubtf("no row has all that %s asks for", table.SourceFlag)
	}
	return only, cols, nil
}

// findChoice returns the column that has a value. A column of numbers counts only if it is named,
// by the choice or as one of sources, since any reading could happen to be that number.
func findChoice(t *table.Table, times clock, choice string) (col int, value string, err error) {
	cols := t.Where(func(c table.Column) bool {
		return c.Kind == table.Word || sourceWords().MatchString(wordsOf(c.Titles...))
	})
	value = choice
	if name, rest, ok := strings.Cut(choice, "="); ok {
		if col, err := t.Pick(name); err == nil {
			cols, value = []int{col}, rest
		}
	}
	var known []string
	var found []int
	for _, col := range cols {
		names, _ := groups(t, col)
		switch has := slices.Contains(names, value); {
		case has && len(names) > 1:
			return col, value, nil
		case has:
			found = append(found, col)
		case !slices.Contains(times.columns, col) && len(names) <= maxSources:
			known = append(known, names...)
		}
	}
	switch {
	case len(found) > 0:
		return found[0], value, nil
	case len(known) == 0:
		return 0, "", table.Doubtf("%s has no column that names sources: give %s COLUMN=VALUE", t.Name, table.SourceFlag)
	}
	return 0, "", table.Doubtf("%s has no source %s: give %s one of %s", t.Name, text.Excerpt(value), table.SourceFlag, text.List(known))
}

package powerfile

import (
	"cmp"
	"slices"
	"time"

	"greenpack/internal/files/table"
)

// findLabels returns the columns that tell sources apart, those of words first.
func findLabels(t *table.Table, times clock, opts Options) (cols []int, err error) {
	var at []time.Time
	var inTime []int
	for col, c := range t.Columns {
		named := sourceWords().MatchString(wordsOf(c.Titles...))
		if slices.Contains(times.columns, col) || c.Kind != table.Word && !named {
			continue
		}
		names, rows := groups(t, col)
		if i := slices.Index(names, ""); i >= 0 { // some exports name a source only in its first row
			rows = slices.Delete(rows, i, i+1)
		}
		if len(rows) < 2 || len(names) > maxSources || 2*len(rows) > t.Len() && !named {
			continue
		}
		if times.columns == nil {
			if named && 2*len(rows) <= t.Len() {
				cols = append(cols, col)
			}
			continue
		}
		if at == nil {
			if at, inTime, err = instants(t, times, opts); err != nil {
				return nil, err
			}
		}
		if overlap(rows, at) && (named && !evenlySpaced(at, inTime) || behavesAsLabel(t, col, len(rows), at, inTime)) {
			cols = append(cols, col)
		}
	}
	slices.SortStableFunc(cols, func(a, b int) int { return cmp.Compare(t.Columns[b].Kind, t.Columns[a].Kind) })
	return cols, nil
}

// instants returns each row's time, and the rows in order of it.
func instants(t *table.Table, times clock, opts Options) (at []time.Time, inTime []int, err error) {
	stamps, err := times.stamps(t, opts.DateOrder)
	for row, s := range stamps {
		at, inTime = append(at, s.In(time.UTC)), append(inTime, row)
	}
	slices.SortStableFunc(inTime, func(a, b int) int { return at[a].Compare(at[b]) })
	return at, inTime, err
}

// overlap reports whether two groups of rows run at the same time. Those that follow each other, as
// when an inverter is replaced, are one source.
func overlap(groups [][]int, at []time.Time) bool {
	type span struct{ first, last time.Time }
	var spans []span
	byTime := func(a, b int) int { return at[a].Compare(at[b]) }
	for _, rows := range groups {
		spans = append(spans, span{at[slices.MinFunc(rows, byTime)], at[slices.MaxFunc(rows, byTime)]})
	}
	slices.SortStableFunc(spans, func(a, b span) int { return a.first.Compare(b.first) })
	for i, s := range spans[1:] {
		if s.first.Before(spans[i].last) || s.first.Equal(spans[i].first) {
			return true
		}
	}
	return false
}

// evenlySpaced reports times that one source could have made by itself.
func evenlySpaced(at []time.Time, inTime []int) bool {
	var steps []time.Duration
	for i, row := range inTime[1:] {
		steps = append(steps, at[row].Sub(at[inTime[i]]))
	}
	usual, share := usualStep(steps)
	short := len(steps) - len(slices.DeleteFunc(steps, func(step time.Duration) bool { return step <= usual/2 }))
	return share > 0.8 && short <= len(at)/1000 // an hour comes twice each year
}

// behavesAsLabel tells a source's name from a status, which changes now and then while time goes on.
// Sources share their times, take turns row by row, or each start again from the beginning.
func behavesAsLabel(t *table.Table, col, labels int, at []time.Time, inTime []int) bool {
	var shared, turns, blocks, restarts int
	direction := 0
	for row := 1; row < t.Len(); row++ {
		if t.Cell(row, col) == t.Cell(row-1, col) {
			direction += at[row].Compare(at[row-1])
		}
	}
	for row := 1; row < t.Len(); row++ {
		if a, b := inTime[row-1], inTime[row]; t.Cell(a, col) != t.Cell(b, col) {
			if at[a].Equal(at[b]) {
				shared++
			}
			if row < labels || t.Cell(inTime[row-labels], col) == t.Cell(b, col) {
				turns++
			}
		}
		if t.Cell(row, col) != t.Cell(row-1, col) {
			blocks++
			if at[row].Compare(at[row-1])*direction < 0 {
				restarts++
			}
		}
	}
	first := t.Cell(0, col)
	measured := first != "" && first[0] >= '0' && first[0] <= '9'                  // such as 230 V
	often := at[inTime[len(at)-1]].Sub(at[inTime[0]]).Hours() < 3*float64(len(at)) // weekdays take turns too
	return 4*shared >= t.Len() || restarts == blocks || 5*turns > 4*t.Len() && often && !measured
}

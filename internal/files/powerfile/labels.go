package powerfile

import (
	"cmp"
	"slices"
	"time"

	"greenpack/internal/files/table"
)

// findLabels returns the columns that tell sources apart, those of words first.
func findLabels(t *table.Table, times clock, opts Options) (cols []int, err error) {
	const mostTried = 64
	var rows *timedRows
	tried := 0
	for col, c := range t.Columns {
		named := sourceWords().MatchString(wordsOf(c.Titles...))
		if slices.Contains(times.columns, col) || c.Kind != table.Word && !named || tried == mostTried {
			continue
		}
		tried++
		names, groupOf := groups(t, col)
		blank, labels := slices.Index(names, ""), len(names)
		if blank >= 0 { // some exports name a source only in its first row
			labels--
		}
		if labels < 2 || len(names) > maxSources || 2*labels > t.Len() && !named {
			continue
		}
		if times.columns == nil {
			if named && 2*labels <= t.Len() {
				cols = append(cols, col)
			}
			continue
		}
		if rows == nil {
			if rows, err = timeRows(t, times, opts); err != nil {
				return nil, err
			}
		}
		first := t.Cell(0, col)
		measured := first != "" && first[0] >= '0' && first[0] <= '9' // such as 230 V
		if rows.overlap(groupOf, blank) && (named && !rows.evenlySpaced() || rows.behaveAsSources(groupOf, labels, measured)) {
			cols = append(cols, col)
		}
	}
	slices.SortStableFunc(cols, func(a, b int) int { return cmp.Compare(t.Columns[b].Kind, t.Columns[a].Kind) })
	return cols, nil
}

// timedRows is a table's rows with their times. It leaves out the hours in which clocks go back, where one source
// looks like two.
type timedRows struct {
	at     []Instant // of every row; leftOut for those
	inTime []int32   // the others, in order of time
}

const leftOut Instant = -1 << 63

func timeRows(t *table.Table, times clock, opts Options) (*timedRows, error) {
	stampOf, err := times.stamps(t, opts.DateOrder, nil)
	r := &timedRows{make([]Instant, t.Len()), make([]int32, 0, t.Len())}
	for row := 0; row < t.Len() && err == nil; row++ {
		var s table.Stamp
		s, err = stampOf(row)
		r.at[row] = leftOut
		if _, back := s.ClockChange(); !back || s.Zone != nil {
			r.at[row], r.inTime = InstantOf(s.In(time.UTC)), append(r.inTime, int32(row))
		}
	}
	slices.SortFunc(r.inTime, func(a, b int32) int { return cmp.Or(cmp.Compare(r.at[a], r.at[b]), cmp.Compare(a, b)) })
	return r, err
}

// overlap reports whether two groups of rows run at the same time. Those that follow each other, as
// when an inverter is replaced, are one source.
func (r *timedRows) overlap(groupOf []uint16, blank int) bool {
	type span struct{ first, last Instant }
	var spans []span
	places := map[uint16]int{}
	for _, row := range r.inTime {
		if i, known := places[groupOf[row]]; known {
			spans[i].last = r.at[row]
		} else if int(groupOf[row]) != blank {
			places[groupOf[row]], spans = len(spans), append(spans, span{r.at[row], r.at[row]})
		}
	}
	for i := 1; i < len(spans); i++ {
		if spans[i].first < spans[i-1].last || spans[i].first == spans[i-1].first {
			return true
		}
	}
	return false
}

// evenlySpaced reports times that one source could have made by itself.
func (r *timedRows) evenlySpaced() bool {
	some := make([]Sample, min(len(r.inTime), 100_000))
	for i := range some {
		some[i].At = r.at[r.inTime[i]]
	}
	usual, share := usualStep(some)
	short := 0
	for i, row := range r.inTime[1:] {
		if r.at[row].sub(r.at[r.inTime[i]]) <= usual/2 {
			short++
		}
	}
	return share > 0.8 && short <= len(r.inTime)/1000
}

// behaveAsSources tells a source's name from a status, which changes now and then while time goes on.
// Sources share their times, take turns row by row, or each start again from the beginning.
func (r *timedRows) behaveAsSources(groupOf []uint16, labels int, measured bool) bool {
	var shared, turns, direction int
	var blocks [3]int // that start earlier than the row above, at its time, and later
	above := slices.IndexFunc(r.at, func(at Instant) bool { return at != leftOut })
	for row, at := range r.at {
		if at == leftOut {
			continue
		}
		if step := cmp.Compare(at, r.at[above]); groupOf[row] == groupOf[above] {
			direction += step
		} else {
			blocks[1+step]++
		}
		above = row
	}
	for i := 1; i < len(r.inTime); i++ {
		if a, b := r.inTime[i-1], r.inTime[i]; groupOf[a] != groupOf[b] {
			if r.at[a] == r.at[b] {
				shared++
			}
			if i < labels || groupOf[r.inTime[i-labels]] == groupOf[b] {
				turns++
			}
		}
	}
	n := len(r.inTime)
	restart := direction != 0 && blocks[1-cmp.Compare(direction, 0)] == blocks[0]+blocks[1]+blocks[2]
	often := r.at[r.inTime[n-1]].sub(r.at[r.inTime[0]]).Hours() < 3*float64(n) // weekdays take turns too
	return 4*shared >= n || restart || 5*turns > 4*n && often && !measured
}

package table

import (
	"slices"
	"strings"
	"time"

	"greenpack/internal/text"
)

// findOrder goes by the dates that exist, then by the header, then by the custom that points
// put the day first, and then by which order makes the days follow each other.
func (r *Times) findOrder() (string, error) {
	t, col := r.table, r.date
	var bad [2]int
	var jump [2]time.Duration
	var before [2]time.Time
	differ, dotted := -1, false
	for row := range t.Len() {
		w, readable := r.written(row)
		if !readable {
			continue
		}
		var walls [2]time.Time
		for i, order := range []string{"dmy", "mdy"} {
			var ok bool
			walls[i], ok = w.wall(order)
			if !ok {
				bad[i]++
			}
			if ok && !before[i].IsZero() {
				jump[i] = max(jump[i], walls[i].Sub(before[i]).Abs())
			}
		}
		before = walls
		if differ < 0 && !walls[0].Equal(walls[1]) {
			differ, dotted = row, w.dotted
		}
	}
	header := key(strings.Join(t.Columns[col].Titles, ""))
	says := func(patterns ...string) bool {
		return slices.ContainsFunc(patterns, func(p string) bool { return strings.Contains(header, p) })
	}
	const day = 24 * time.Hour
	switch {
	case differ >= 0 && says("yymmdd"):
		return "ymd", nil
	case differ < 0 || bad[0] < bad[1]:
		return "dmy", nil
	case bad[1] < bad[0] || says("mmddyy"):
		return "mdy", nil
	case bad[0] > 0 || says("ddmmyy", "ttmmjj") || dotted:
		return "dmy", nil
	case min(jump[0], jump[1]) < day && max(jump[0], jump[1]) > 20*day:
		order := "dmy"
		if jump[1] < jump[0] {
			order = "mdy"
		}
		t.Notes = append(t.Notes, t.At(differ, "took the dates as %s, in which the days follow each other; %s says otherwise", order, DateOrderFlag))
		return order, nil
	}
	return "", t.At(differ, "%s could have its day or its month first: give %s dmy or %[2]s mdy", text.Excerpt(t.Cell(differ, col)), DateOrderFlag)
}

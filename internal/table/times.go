package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"greenpack/internal/text"
)

// Stamp is a time as a file gives it.
type Stamp struct {
	Wall time.Time      // what the clock showed, as if it were UTC
	Zone *time.Location // nil where the file does not say
}

// In returns the instant, taking zone where the stamp has none.
func (s Stamp) In(zone *time.Location) time.Time {
	w := s.Wall
	return time.Date(w.Year(), w.Month(), w.Day(), w.Hour(), w.Minute(), w.Second(), w.Nanosecond(), cmp.Or(s.Zone, zone))
}

// ParseStamp reads a time that starts with its year, such as 2024-06-01T12:00+02:00.
func ParseStamp(s string) (Stamp, error) {
	w, ok := readWritten(s)
	wall, valid := w.wall("")
	if !ok || !valid || !w.yearFirst && !w.named {
		return Stamp{}, fmt.Errorf("%s is not a time: write it like 2024-06-01T12:00 or 2024-06-01T12:00+02:00", text.Excerpt(s))
	}
	return Stamp{wall, w.zone}, nil
}

// Serial reports whether a column's numbers could be times: Unix seconds or milliseconds, or
// a spreadsheet's days.
func (t *Table) Serial(col int) bool {
	for _, row := range []int{0, t.Len() - 1} {
		x, err := t.Number(row, col)
		if _, ok := serial(x); err != nil || !ok {
			return false
		}
	}
	return true
}

func serial(x float64) (Stamp, bool) {
	switch {
	case x >= 30000 && x < 80000:
		const unixDay = 25569
		return Stamp{Wall: time.Unix(int64(math.Round((x-unixDay)*86400)), 0).UTC()}, true
	case x >= 5e8 && x < 5e9:
		return Stamp{time.UnixMilli(int64(math.Round(x * 1000))).UTC(), time.UTC}, true
	case x >= 5e11 && x < 5e12:
		return Stamp{time.UnixMilli(int64(x)).UTC(), time.UTC}, true
	}
	return Stamp{}, false
}

// Stamps reads the time of every row from a column, or from a date's column and a time's.
// order is "dmy", "mdy", "ymd", or empty to find out.
func (t *Table) Stamps(cols []int, order string) ([]Stamp, error) {
	stamps, cells := make([]Stamp, t.Len()), make([]written, t.Len())
	for row := range stamps {
		cell := strings.TrimSpace(t.Cell(row, cols[0]))
		if len(cols) > 1 {
			cell += " " + t.Cell(row, cols[1])
		}
		var ok bool
		if t.Columns[cols[0]].Kind == Number {
			x, _ := t.Number(row, cols[0])
			stamps[row], ok = serial(x)
		} else {
			cells[row], ok = readWritten(cell)
		}
		if !ok {
			return nil, t.At(row, text.Excerpt(cell)+" is not a date and time that can be read, such as 2024-06-01 12:00")
		}
	}
	if t.Columns[cols[0]].Kind == Number {
		return stamps, nil
	}
	if order == "" {
		var err error
		if order, err = t.findOrder(cells, cols[0]); err != nil {
			return nil, err
		}
	}
	for row, w := range cells {
		wall, ok := w.wall(order)
		if stamps[row] = (Stamp{wall, w.zone}); !ok {
			return nil, t.At(row, fmt.Sprintf("%s is not a date in the order %s: check it, or give --date-order", text.Excerpt(t.Cell(row, cols[0])), order))
		}
	}
	return stamps, nil
}

// findOrder goes by the dates that exist, then by the header, then by the custom that points
// put the day first, and then by which order makes the days follow each other.
func (t *Table) findOrder(cells []written, col int) (string, error) {
	var bad [2]int
	var jump [2]time.Duration
	differ := -1
	for row, w := range cells {
		var walls [2]time.Time
		for i, order := range []string{"dmy", "mdy"} {
			var ok bool
			if walls[i], ok = w.wall(order); !ok {
				bad[i]++
			}
			if before, _ := cells[max(0, row-1)].wall(order); ok {
				jump[i] = max(jump[i], walls[i].Sub(before).Abs())
			}
		}
		if differ < 0 && !walls[0].Equal(walls[1]) {
			differ = row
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
	case bad[0] > 0 || says("ddmmyy", "ttmmjj") || cells[differ].dotted:
		return "dmy", nil
	case min(jump[0], jump[1]) < day && max(jump[0], jump[1]) > 20*day:
		order := "dmy"
		if jump[1] < jump[0] {
			order = "mdy"
		}
		t.Notes = append(t.Notes, t.At(differ, "took the dates as "+order+", in which the days follow each other; --date-order says otherwise").Error())
		return order, nil
	}
	return "", t.At(differ, text.Excerpt(t.Cell(differ, col))+" could have its day or its month first: give --date-order dmy or --date-order mdy")
}

package table

import (
	"cmp"
	"fmt"
	"math"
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

// Serial reports whether a column's numbers could be times: digits like 20240601, Unix time in
// seconds or a finer unit, or a spreadsheet's days.
func (t *Table) Serial(col int) bool {
	for _, row := range []int{0, t.Len() - 1} {
		x, err := t.Number(row, col)
		if _, ok := serial(x); err != nil || !ok {
			return t.PackedDates(col)
		}
	}
	return true
}

// PackedDates reports whether every cell is a date, and perhaps a time, in nothing but digits.
func (t *Table) PackedDates(col int) bool {
	for row := range t.Len() {
		cell := t.Cell(row, col)
		if n := len(cell); n < 8 || n > 14 || n%2 == 1 || strings.Trim(cell, "0123456789") != "" {
			return false
		}
		w, ok := readWritten(unpackDate(cell))
		if wall, valid := w.wall(""); !ok || !valid || wall.Year() < 1950 || wall.Year() > 2100 {
			return false
		}
	}
	return true
}

func unpackDate(digits string) string { return digits[:8] + " " + (digits[8:] + "000000")[:6] }

func serial(x float64) (Stamp, bool) {
	if x >= 30000 && x < 80000 {
		const unixDay = 25569
		return Stamp{Wall: time.Unix(int64(math.Round((x-unixDay)*86400)), 0).UTC()}, true
	}
	for perSecond := 1.0; perSecond <= 1e9; perSecond *= 1000 {
		if seconds := x / perSecond; seconds >= 5e8 && seconds < 5e9 {
			return Stamp{time.UnixMilli(int64(math.Round(seconds * 1000))).UTC(), time.UTC}, true
		}
	}
	return Stamp{}, false
}

var (
	periodMark  = text.NewPattern(`(?i) (?:to|bis|[-–~]) |/(\d{4}-\d\d-)`)
	clockPeriod = text.NewPattern(`^(\d\d?:\d\d)[-–]\d\d?:\d\d$`)
)

// startOf returns the first time of a period such as "10:00 - 11:00", and any other cell as it is.
func startOf(cell string) string {
	if len(cell) <= len("10:00–11:00") {
		cell = clockPeriod().ReplaceAllString(cell, "$1")
	}
	if !strings.Contains(cell, "/") && strings.Count(cell, " ") < 2 {
		return cell
	}
	at := periodMark().FindStringIndex(cell)
	if at == nil || !strings.Contains(cell[:at[0]], ":") && strings.Contains(cell[at[1]:], ":") { // a date, a dash and its time
		return cell
	}
	start, _, _ := strings.Cut(cell[:at[0]], "(") // a zone that only some rows name
	return start
}

// Stamps reads the time of every row from a column, or from a date's column and a time's.
// order is "dmy", "mdy", "ymd", or empty to find out.
func (t *Table) Stamps(cols []int, order string) ([]Stamp, error) {
	stamps, cells := make([]Stamp, t.Len()), make([]written, t.Len())
	packed := t.PackedDates(cols[0])
	serials := t.Columns[cols[0]].Kind == Number && !packed
	for row := range stamps {
		cell := startOf(t.Cell(row, cols[0]))
		if packed {
			cell = strings.TrimSuffix(unpackDate(cell), " 000000")
		}
		if len(cols) > 1 {
			cell += " " + startOf(t.Cell(row, cols[1]))
		}
		var ok bool
		if serials {
			x, _ := t.Number(row, cols[0])
			stamps[row], ok = serial(x)
			if ok && len(cols) > 1 {
				clock, valid := readWritten("2001-01-01 " + startOf(t.Cell(row, cols[1])))
				stamps[row].Wall, ok = stamps[row].Wall.Truncate(24*time.Hour).Add(clock.clock), valid
			}
		} else {
			cells[row], ok = readWritten(cell)
		}
		if !ok {
			return nil, t.At(row, text.Excerpt(cell)+" is not a date and time that can be read, such as 2024-06-01 12:00")
		}
	}
	if serials {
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
		stamps[row] = (Stamp{wall, w.zone})
		if !ok {
			return nil, t.At(row, fmt.Sprintf("%s is not a date in the order %s: check it, or give --date-order", text.Excerpt(t.Cell(row, cols[0])), order))
		}
	}
	return stamps, nil
}

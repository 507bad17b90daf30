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
	DST  bool           // the cell ends in that, without a zone
}

// In returns the instant, taking zone where the stamp has none.
func (s Stamp) In(zone *time.Location) time.Time {
	w := s.Wall
	return time.Date(w.Year(), w.Month(), w.Day(), w.Hour(), w.Minute(), w.Second(), w.Nanosecond(), cmp.Or(s.Zone, zone))
}

// ClockChange reports whether a time is early on a Sunday on which Europe, North America, Australia or
// New Zealand puts its clocks forward, or back.
func (s Stamp) ClockChange() (forward, back bool) {
	if s.Wall.Weekday() != time.Sunday || s.Wall.Hour() < 1 || s.Wall.Hour() > 4 {
		return false, false
	}
	_, month, day := s.Wall.Date()
	first, second, last := day <= 7, day > 7 && day <= 14, s.Wall.AddDate(0, 0, 7).Month() != month
	forward = month == time.March && (second || last) || (month == time.April || month == time.October) && first || month == time.September && last
	back = month == time.October && last || (month == time.November || month == time.April) && first
	return forward, back
}

// ParseStamp reads a time that starts with its year, such as 2024-06-01T12:00+02:00.
func ParseStamp(s string) (Stamp, error) {
	w, ok := readWritten(s, "")
	wall, valid := w.wall("")
	if !ok || !valid || !w.yearFirst && !w.named {
		return Stamp{}, fmt.Errorf("%s is not a time: write it like 2024-06-01T12:00 or 2024-06-01T12:00+02:00", text.Excerpt(s))
	}
	return Stamp{wall, w.zone, w.dst}, nil
}

// Serial reports whether a column's numbers could be times: digits like 20240601, Unix time in
// seconds or a finer unit, or a spreadsheet's days.
func (t *Table) Serial(col int) bool {
	return t.SerialIn(0, col) && t.SerialIn(t.Len()-1, col) || t.PackedDates(col)
}

// SerialIn reports whether one cell could be Unix time or a spreadsheet's days.
func (t *Table) SerialIn(row, col int) bool {
	x, err := t.Number(row, col)
	_, ok := serial(x)
	return err == nil && ok
}

// PackedDates reports whether every cell is a date, and perhaps a time, in nothing but digits.
func (t *Table) PackedDates(col int) bool {
	for row := range t.Len() {
		cell := t.Cell(row, col)
		if n := len(cell); n < 8 || n > 14 || n%2 == 1 || strings.Trim(cell, "0123456789") != "" {
			return false
		}
		w, ok := readWritten(cell[:8], cell[8:])
		if wall, valid := w.wall(""); !ok || !valid || wall.Year() < 1950 || wall.Year() > 2100 {
			return false
		}
	}
	return true
}

func serial(x float64) (Stamp, bool) {
	if x >= 30000 && x < 80000 {
		const unixDay = 25569
		return Stamp{Wall: time.Unix(int64(math.Round((x-unixDay)*86400)), 0).UTC()}, true
	}
	for perSecond := 1.0; perSecond <= 1e9; perSecond *= 1000 {
		if seconds := x / perSecond; seconds >= 5e8 && seconds < 5e9 {
			return Stamp{Wall: time.UnixMilli(int64(math.Round(seconds * 1000))).UTC(), Zone: time.UTC}, true
		}
	}
	return Stamp{}, false
}

var (
	periodMark = text.NewPattern(`(?i) (?:to|bis|[-–~]) |/(\d{4}-\d\d-)`)
	// clockPeriod is like "00-01" or "10:00-11:00". After a date, its end could also be a zone.
	clockPeriod = text.NewPattern(`^((?:.*[ T.])?(\d\d?)(?:[:.]\d\d)?(?i:( ?[ap]m)|h)?)(?: ?[-–] ?| \pL{1,3} )((\d\d?)(?:[:.]\d\d)?)(?: ?(\pL+))?$`)
)

func (t *Table) timeCell(row, col int) string { return asTyped(t.Cell(row, col)) }

// HoldsPeriods reports a column whose cells end with a period of the day. A zone would not keep changing.
func (t *Table) HoldsPeriods(col int) bool {
	ends := map[string]bool{}
	for row := range min(t.Len(), 500) {
		m := clockPeriod().FindStringSubmatch(t.timeCell(row, col))
		if m == nil {
			return false
		}
		ends[m[4]] = true
	}
	return len(ends) > 2 || len(t.timeCell(0, col)) <= len("10:00–11:00") && strings.Contains(t.Cell(0, col), ":")
}

// HoldsStarts reports a column whose cells are whole periods, of which the start is read.
func (t *Table) HoldsStarts(col int) bool {
	return startOf(t.timeCell(0, col), t.HoldsPeriods(col)) != t.timeCell(0, col)
}

// startOf returns the first time of a period such as "10:00 - 11:00", and any other cell as it is.
func startOf(cell string, periods bool) string {
	if periods {
		if m := clockPeriod().FindStringSubmatch(cell); m != nil {
			half := strings.ToLower(m[6])
			if m[3] != "" || half != "am" && half != "pm" {
				return m[1]
			}
			if m[5] == "12" && m[2] != "12" { // 11-12 PM starts in the morning
				half = map[string]string{"am": "pm", "pm": "am"}[half]
			}
			return m[1] + half
		}
	}
	if (!strings.Contains(cell, "/") || !strings.Contains(cell, "-")) && strings.Count(cell, " ") < 2 {
		return cell
	}
	at := periodMark().FindStringIndex(cell)
	if at == nil || !strings.Contains(cell[:at[0]], ":") && strings.Contains(cell[at[1]:], ":") { // a date, a dash and its time
		return cell
	}
	start, _, _ := strings.Cut(cell[:at[0]], "(") // a zone that only some rows name
	return start
}

// Times reads the rows' times from a column, or from a date's column and a time's.
type Times struct {
	table           *Table
	date, clock     int
	order           string
	given           bool // the order is a flag's
	packed, serials bool
	periods         [2]bool
}

// Times takes an order that is "dmy", "mdy", "ymd", or empty to find out.
func (t *Table) Times(cols []int, order string) *Times {
	r := &Times{table: t, date: cols[0], clock: -1, order: order, given: order != "", packed: t.PackedDates(cols[0])}
	if len(cols) > 1 {
		r.clock = cols[1]
	}
	r.serials = t.Columns[r.date].Kind == Number && !r.packed
	r.periods = [2]bool{t.HoldsPeriods(r.date), t.HoldsPeriods(r.clock)}
	return r
}

func (r *Times) written(row int) (written, bool) {
	date, clock := startOf(r.table.timeCell(row, r.date), r.periods[0]), startOf(r.table.timeCell(row, r.clock), r.periods[1])
	switch {
	case r.serials:
		date = "2001-01-01"
	case r.packed && clock == "":
		date, clock = date[:8], date[8:]
	}
	return readWritten(date, clock)
}

// Stamp returns a row's time.
func (r *Times) Stamp(row int) (s Stamp, err error) {
	t := r.table
	w, ok := r.written(row)
	if ok && r.serials {
		x, _ := t.Number(row, r.date)
		if s, ok = serial(x); r.clock >= 0 {
			s.Wall = s.Wall.Truncate(24 * time.Hour).Add(w.clock)
		}
	}
	switch {
	case !ok:
		cell := strings.TrimSpace(t.Cell(row, r.date) + " " + t.Cell(row, r.clock))
		return s, t.At(row, "%s is not a date and time that can be read, such as 2024-06-01 12:00", text.Excerpt(cell))
	case r.serials:
		return s, nil
	case r.order == "" && !w.yearFirst && !w.named:
		if r.order, err = r.findOrder(); err != nil {
			return s, err
		}
	}
	wall, ok := w.wall(r.order)
	if ok {
		return Stamp{wall, w.zone, w.dst}, nil
	}
	if w.yearFirst || w.named {
		return s, t.At(row, "%s is not a date", text.Excerpt(t.Cell(row, r.date)))
	}
	err = t.At(row, "%s is not a date in the order %s", text.Excerpt(t.Cell(row, r.date)), r.order)
	if found, _ := r.findOrder(); r.given && found != "" && found != r.order {
		err = Doubtf("%v: give %s %s", err, DateOrderFlag, found)
	}
	return s, err
}

package powerfile

import (
	"math"
	"time"

	"greenpack/internal/files/table"
)

// stamps returns a function that reads a row's time. z is the file's zone, if that is known.
func (c clock) stamps(t *table.Table, dateOrder string, z zone) (func(row int) (table.Stamp, error), error) {
	r := partsReader{clock: c, Table: t, zone: z, usualYear: someYear, odd: map[time.Time]hours{}}
	if c.written != nil {
		if r.dates = t.Times(c.written, dateOrder); len(c.parts) == 0 {
			return r.dates.Stamp, nil
		}
	}
	err := r.survey()
	if c.yearless() {
		t.Notef("it names no year, so its rows are dated in %d", r.usualYear)
	}
	return r.stamp, err
}

// parts is a row's year, month, day, hour and minute.
type parts [len(partNames)]int

// hours has a bit for each number of an hour.
type hours uint32

func (h hours) has(n int) bool { return h&(1<<n) != 0 }

// partsReader reads times of which some parts have a column of numbers each.
type partsReader struct {
	clock
	*table.Table
	dates *table.Times // nil if the date is in parts too
	zone  zone

	usualYear, firstHour int
	usual                hours               // of all days but the odd ones
	odd                  map[time.Time]hours // the days on which clocks may change
}

func (r *partsReader) survey() error {
	var all hours
	for row := 0; r.yearless() && row < r.Len(); row++ {
		if p, _ := r.readParts(row); p[month] == 2 && p[day] == 29 {
			r.usualYear = someYear - 1 // a leap year
		}
	}
	for row := range r.Len() {
		date, p, err := r.readDate(row)
		if err != nil {
			return err
		}
		all |= 1 << p[hour]
		if forward, back := InstantOf(date.Wall).Add(2 * time.Hour).clockChange(); (forward || back) && !r.yearless() {
			r.odd[date.Wall] |= 1 << p[hour]
		} else {
			r.usual |= 1 << p[hour]
		}
	}
	if all.has(24) && !all.has(0) || r.perHour > 0 { // each is then named by its end
		r.firstHour = 1
	}
	return nil
}

// stamp allows for hours that are counted through a day of 23 or 25, and so are not what the clock shows.
func (r *partsReader) stamp(row int) (table.Stamp, error) {
	s, p, err := r.readDate(row)
	h := p[hour] - r.firstHour
	if numbers := r.odd[s.Wall] >> r.firstHour; numbers != 0 && !(r.usual >> r.firstHour).has(24) {
		forward, back := InstantOf(s.Wall).Add(2 * time.Hour).clockChange()
		odd := r.oddHour(InstantOf(s.Wall))
		if back && numbers.has(24) && h > odd {
			h--
		} else if forward && numbers.has(odd) && numbers.has(22) && !numbers.has(23) && h >= odd {
			h++
		}
	}
	if err == nil && p[hour] == 25 && h > 23 {
		err = r.At(row, "25 in %s is no hour, since clocks do not go back on that day", r.Label(r.parts[hour]))
	}
	s.Wall = s.Wall.Add(time.Duration(h)*time.Hour + time.Duration(p[minute])*time.Minute)
	return s, err
}

// oddHour returns the hour of a day that the clock skips or repeats.
func (r *partsReader) oddHour(midnight Instant) int {
	for h := range 5 {
		if first, second, exists := r.zone.instants(midnight.Add(time.Duration(h) * time.Hour)); first != second || !exists {
			return h
		}
	}
	return 2
}

func (r *partsReader) readDate(row int) (s table.Stamp, p parts, err error) {
	if p, err = r.readParts(row); err != nil {
		return s, p, err
	}
	if r.dates != nil {
		s, err = r.dates.Stamp(row)
		return s, p, err
	}
	if r.yearless() {
		p[year] = r.usualYear
	}
	s.Wall = time.Date(p[year], time.Month(p[month]), p[day], 0, 0, 0, 0, time.UTC)
	if s.Wall.Day() != p[day] || int(s.Wall.Month()) != p[month] || p[year] < 1900 {
		err = r.At(row, "its year, month and day are not a date")
	}
	return s, p, err
}

func (r *partsReader) readParts(row int) (p parts, err error) {
	for part, most := range (parts{2199, 12, 31, 25, 59}) {
		col, ok := r.parts[part]
		if !ok {
			continue
		}
		x, err := r.Number(row, col)
		if part == hour && r.perHour > 0 && x >= 1 {
			p[minute] = (int(x) - 1) % r.perHour * 60 / r.perHour
			x = math.Ceil(x / float64(r.perHour))
		}
		if err == nil && (x < 0 || x > float64(most) || x != math.Trunc(x)) {
			err = r.At(row, "%s in %s is no %s", r.Cell(row, col), r.Label(col), partNames[part][0])
		}
		if err != nil {
			return p, err
		}
		p[part] = int(x)
	}
	return p, nil
}

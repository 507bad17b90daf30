package powerfile

import (
	"math"
	"slices"
	"time"

	"greenpack/internal/files/table"
)

// stamps reads every row's time.
func (c clock) stamps(t *table.Table, dateOrder string) (stamps []table.Stamp, err error) {
	if c.written == nil {
		stamps = make([]table.Stamp, t.Len())
	} else if stamps, err = t.Stamps(c.written, dateOrder); err != nil || len(c.parts) == 0 {
		return stamps, err
	}
	rows, err := c.readParts(t)
	if err != nil {
		return nil, err
	}
	hasHour := func(h int) bool { return slices.ContainsFunc(rows, func(p parts) bool { return p[hour] == h }) }
	firstHour, usualYear := 0, someYear
	if hasHour(24) && !hasHour(0) { // each is then named by its end
		firstHour = 1
	}
	if slices.ContainsFunc(rows, func(p parts) bool { return p[month] == 2 && p[day] == 29 }) {
		usualYear-- // a leap year
	}
	for row, p := range rows {
		if c.yearless() {
			p[year] = usualYear
		}
		if c.written == nil {
			date := time.Date(p[year], time.Month(p[month]), p[day], 0, 0, 0, 0, time.UTC)
			stamps[row].Wall = date
			if date.Day() != p[day] || int(date.Month()) != p[month] || p[year] < 1900 {
				return nil, t.At(row, "its year, month and day are not a date")
			}
		}
		stamps[row].Wall = stamps[row].Wall.Add(time.Duration(p[hour]-firstHour)*time.Hour + time.Duration(p[minute])*time.Minute)
	}
	if c.yearless() {
		t.Notef("it names no year, so its rows are dated in %d", usualYear)
	}
	return stamps, nil
}

// parts is a row's year, month, day, hour and minute.
type parts [len(partNames)]int

func (c clock) readParts(t *table.Table) ([]parts, error) {
	rows := make([]parts, t.Len())
	for part, most := range (parts{2199, 12, 31, 24, 59}) {
		col, ok := c.parts[part]
		for row := 0; ok && row < len(rows); row++ {
			x, err := t.Number(row, col)
			if err == nil && (x < 0 || x > float64(most) || x != math.Trunc(x)) {
				err = t.At(row, t.Cell(row, col)+" in "+t.Label(col)+" is no "+partNames[part][0]+": check it, or give --time-column")
			}
			rows[row][part] = int(x)
			if err != nil {
				return nil, err
			}
		}
	}
	return rows, nil
}

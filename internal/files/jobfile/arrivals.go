package jobfile

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"greenpack/internal/files/table"
	"greenpack/internal/text"
)

// readTimes gives each job its arrival and, in a table of end times, its duration.
func (trace *Trace) readTimes(c *jobColumns, cols traceColumns, opts TraceOptions) error {
	dated, err := isDated(c.Table, cols.arrival, opts.ArrivalUnit)
	if err != nil {
		return err
	}
	// read returns a column's times since the origin, which the first call sets.
	read := func(col int) ([]time.Duration, error) {
		if dated {
			return trace.readDates(c.Table, col, opts)
		}
		return c.readOffsets(col, opts.ArrivalUnit)
	}
	arrivals, err := read(cols.arrival)
	for row, at := range arrivals {
		trace.Jobs[row].Arrival = at
	}
	if err != nil || cols.end < 0 {
		return err
	}
	starts, err := read(cols.start)
	if err != nil {
		return err
	}
	ends, err := read(cols.end)
	for row, end := range ends {
		j := &trace.Jobs[row]
		j.Life = end - starts[row]
		if j.Life < 0 && j.Life >= -time.Hour && dated {
			stamp, _ := c.Times([]int{cols.end}, opts.JobsDateOrder).Stamp(row) // it has been read
			if _, back := stamp.ClockChange(); back {
				j.Life += time.Hour
			}
		}
		j.Duration = j.Life.Seconds()
		if j.Duration < 0 || j.Duration > maxSeconds {
			return c.At(row, "%s must be from 0 to 1e9 seconds after %s", c.Label(cols.end), c.Label(cols.start))
		}
	}
	c.Notef("took each duration as the time from %s to %s", c.Label(cols.start), c.Label(cols.end))
	return err
}

// isDated tells dates from the time since a trace's start.
func isDated(t *table.Table, col int, unit string) (bool, error) {
	if t.Columns[col].Kind == table.Date && !text.IsClockDuration(t.Cell(0, col)) {
		return true, nil
	}
	if unit != "" || t.Columns[col].Kind != table.Number || !t.Serial(col) {
		return unit == "date", nil
	}
	var values []float64
	for row := range t.Len() {
		x, _ := t.Number(row, col) // reading the times reports a bad cell
		values = append(values, x)
	}
	from := inSeconds(t, col)
	first, last := slices.Min(values), slices.Max(values)
	if values[0] > maxSeconds {
		return true, nil
	}
	// Seconds could be anywhere, and would hardly all be within a few years' count of days.
	fractions := slices.ContainsFunc(values, func(x float64) bool { return x != math.Trunc(x) })
	daily := first > 36000 && last > first && (last-first < 60 || last-first < float64(len(values)))
	if days := first >= 30000 && last < 80000 && last-first < 3660 && (fractions || daily); (days || first > 19e6 && last < 21e6 && t.PackedDates(col)) && !from.stated {
		return false, t.At(0, "%s in %s could be seconds, or a date as a spreadsheet keeps it: give --arrival-unit s or --arrival-unit date", t.Cell(0, col), t.Label(col))
	}
	return false, nil
}

func (trace *Trace) readDates(t *table.Table, col int, opts TraceOptions) ([]time.Duration, error) {
	place := opts.Place
	if place == nil {
		place = func(s table.Stamp) time.Time { return s.In(time.UTC) }
	}
	dates, times := t.Times([]int{col}, opts.JobsDateOrder), make([]time.Duration, t.Len())
	setsOrigin := trace.Origin == nil
	var from time.Time
	for row := range times {
		s, err := dates.Stamp(row)
		if err != nil {
			return nil, err
		}
		at := place(s)
		if row == 0 {
			from = at
		}
		if trace.Origin == nil || setsOrigin && at.Before(*trace.Origin) {
			trace.Origin = new(at)
		}
		times[row] = at.Sub(from)
	}
	for row := range times {
		times[row] += from.Sub(*trace.Origin)
	}
	return times, nil
}

func (c *jobColumns) readOffsets(col int, unit string) ([]time.Duration, error) {
	from := inSeconds(c.Table, col)
	from.unit = cmp.Or(text.TimeUnit(unit).Seconds(), from.unit)
	times := make([]time.Duration, c.Len())
	for row := range times {
		seconds, err := c.seconds(row, from)
		switch {
		case seconds > maxSeconds:
			return nil, fmt.Errorf("%w; if it counts something else, give --arrival-unit", err)
		case err != nil:
			return nil, err
		case c.Cell(row, col) == "":
			return nil, c.At(row, "%s is empty", c.Label(col))
		}
		times[row] = toDuration(seconds)
	}
	return times, nil
}

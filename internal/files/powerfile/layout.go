package powerfile

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"greenpack/internal/files/table"
	"greenpack/internal/text"
)

// kindsBeside returns the columns' kinds, with Date for numbers that begin as times and share a title for times.
// One alone could be an uptime.
func kindsBeside(t *table.Table) []table.Kind {
	kinds, serials := make([]table.Kind, len(t.Columns)), map[string][]int{}
	for col, c := range t.Columns {
		kinds[col] = c.Kind
		if title := unnumbered(c); c.Kind == table.Number && t.SerialIn(0, col) && timeTitle().MatchString(title) {
			serials[title] = append(serials[title], col)
		}
	}
	for _, cols := range serials {
		for i := 0; len(cols) > 1 && i < len(cols); i++ {
			kinds[cols[i]] = table.Date
		}
	}
	return kinds
}

var timeTitle = text.NewPattern(`^(time|date|epoch|unix|zeit|datum|ts\b)`)

func unnumbered(c table.Column) string { return numbering().ReplaceAllString(wordsOf(c.Titles...), "") }

// sides returns the columns of each table, where several stand side by side with times of their own.
func sides(t *table.Table) (all [][]int) {
	if all = sidesWithTimesLast(t); all != nil {
		return all
	}
	var side []int
	dates, hasValues, differ := -1, false, false
	for col, kind := range kindsBeside(t) {
		if kind == table.Date && hasValues && (len(t.Cell(0, col)) > len("12:00:00") || t.Columns[col].Kind == table.Number) && changes(t, col) > 0 {
			for row := 0; row < t.Len() && !differ; row++ {
				differ = t.Cell(row, col) != t.Cell(row, dates)
			}
			all, side, dates, hasValues = append(all, side), nil, -1, false
		}
		if kind == table.Date && dates < 0 {
			dates = col
		}
		side, hasValues = append(side, col), hasValues || dates >= 0 && kind == table.Number
	}
	if !hasValues && len(all) > 0 { // a time that has no values after it belongs to those before it
		all, side = all[:len(all)-1], append(all[len(all)-1], side...)
	}
	if !differ {
		return nil
	}
	return append(all, side)
}

// sidesWithTimesLast is sides for tables that each end with their times. Their titles or their lengths have to show
// that these are not the start and the end of one row.
func sidesWithTimesLast(t *table.Table) (all [][]int) {
	var side, dates []int
	hasValues := false
	for col, kind := range kindsBeside(t) {
		side, hasValues = append(side, col), hasValues || kind == table.Number
		if kind != table.Date {
			continue
		}
		if !hasValues {
			return nil
		}
		all, dates = append(all, side), append(dates, col)
		side, hasValues = nil, false
	}
	if hasValues || len(dates) < 2 {
		return nil
	}
	title := func(col int) string { return unnumbered(t.Columns[col]) }
	endsEarly := func(col int) bool { return t.Cell(t.Len()-1, col) == "" && t.Cell(t.Len()-1, col-1) == "" }
	if (title(dates[0]) == "" || title(dates[0]) != title(dates[1])) && !slices.ContainsFunc(dates, endsEarly) {
		return nil
	}
	return all
}

// chooseSide returns the rows of the table that has the column, and options that name that column and its times.
func chooseSide(t *table.Table, opts Options) (*table.Table, Options, error) {
	all := sides(t)
	if len(all) < 2 {
		return t, opts, nil
	}
	sideOf := func(col int) int {
		return slices.IndexFunc(all, func(side []int) bool { return slices.Contains(side, col) })
	}
	among := slices.Concat(all...)
	if cols, err := pickAll(t, opts.TimeColumn); opts.TimeColumn != "" && err == nil {
		among = all[sideOf(cols[0])]
	}
	chosen, err := source{Table: t}.candidates(&timeline{}, among, opts)
	if err != nil {
		return nil, opts, err
	}
	var cols []int
	for _, c := range chosen {
		if cols = append(cols, c.index); sideOf(c.index) != sideOf(cols[0]) && opts.TimeColumn == "" {
			return nil, opts, fmt.Errorf("%s: %s are in tables with different times, and cannot be added", t.Name, t.Labels(cols))
		}
	}
	side := all[sideOf(cols[0])]
	t = t.Only(func(row int) bool {
		return slices.ContainsFunc(side, func(col int) bool { return t.Cell(row, col) != "" })
	})
	if opts.Column = numbers(cols); opts.TimeColumn == "" {
		opts.TimeColumn = numbers(guessTimes(t, side))
	}
	return t, opts, nil
}

// withTimesDown turns a table that has a column for each date and time into one with a row for each. Its
// sources are then columns.
func withTimesDown(t *table.Table, opts *Options) (*table.Table, error) {
	title := func(c table.Column) string { return strings.Join(c.Titles[max(0, len(c.Titles)-1):], "") }
	timed := t.Where(func(c table.Column) bool { return table.KindOf(title(c)) == table.Date })
	if len(timed) <= 2 {
		return t, nil
	}
	if _, err := table.ParseStamp(title(t.Columns[timed[0]])); err != nil || t.Len() >= table.MaxColumns {
		return nil, fmt.Errorf("%s has a column for each time: save it with a row for each time", t.Name)
	}
	opts.Column, opts.Source = cmp.Or(opts.Column, strings.Join(opts.Source, "+")), nil
	opts.intervals = t.Columns[0].Named("entity id") // Home Assistant's download has no counters
	lines := make([][]string, len(t.Columns))
	for row := range t.Len() {
		for col := range lines {
			lines[col] = append(lines[col], t.Cell(row, col))
		}
	}
	var turned strings.Builder
	for col, cells := range lines {
		turned.WriteString(title(t.Columns[col]) + "\t" + strings.Join(cells, "\t") + "\n")
	}
	return table.File{Name: t.Name + " (rows as columns)", Text: text.Text{Content: turned.String()}}.Parse(table.Options{Decimal: opts.Decimal})
}

// numbers names columns as a flag does.
func numbers(cols []int) string {
	var all []string
	for _, col := range cols {
		all = append(all, strconv.Itoa(col+1))
	}
	return strings.Join(all, "+")
}

// withoutLongRows drops the rows that by a column of ends span a day or more, where most rows are far shorter.
func withoutLongRows(t *table.Table, times clock, opts Options) *table.Table {
	if len(times.columns) != 1 || times.written == nil || times.written[0]+1 == len(t.Columns) || t.Columns[times.written[0]+1].Kind != table.Date {
		return t
	}
	starts, ends := t.Times(times.written, opts.DateOrder), t.Times([]int{times.written[0] + 1}, opts.DateOrder)
	failed, short := false, 0
	only := t.Only(func(row int) bool {
		if failed {
			return true
		}
		start, err1 := starts.Stamp(row)
		end, err2 := ends.Stamp(row)
		length := end.Wall.Sub(start.Wall)
		failed = err1 != nil || err2 != nil && t.Cell(row, times.written[0]+1) != ""
		if length > 0 && length <= daily/2 {
			short++
		}
		return failed || length < daily
	})
	if long := t.Len() - only.Len(); failed || long == 0 || long > short/2 || opts.Prices {
		return t
	}
	only.Notef("left out rows that span a day or more, as totals of the shorter ones: %d", t.Len()-only.Len())
	return only
}

// dayTotals returns the rows that hold the sum of their day's other rows, if most days have one. hours turns the others into energy.
func (line *timeline) dayTotals(all []Sample, hours float64) map[int]bool {
	totals, days := map[int]bool{}, 0
	for first, end := 0, 0; first < len(all) && line.step < daily; first = end {
		year, month, date := line.zone.time(all[first].At).Date()
		next, _, _ := line.zone.instants(InstantOf(time.Date(year, month, date+1, 0, 0, 0, 0, time.UTC)))
		largest, sum, parts := first, 0.0, 0
		for end = first; end == first || end < len(all) && all[end].At < next; end++ {
			if x := all[end].Watts; x > 0 && !totals[end] {
				sum, parts = sum+x, parts+1
				if !(all[largest].Watts >= x) {
					largest = end
				}
			}
		}
		const least, rounding = 5, 0.02 // so many parts make it no accident
		if parts > least {
			days++
			atAnEdge := largest <= first+1 || largest >= end-2
			// One at 24:00 stands among the next day's first rows.
			atMidnight := slices.IndexFunc(all[end:min(end+2, len(all))], func(r Sample) bool {
				return r.At == next && math.Abs(r.Watts/hours/sum-1) <= rounding
			})
			if atMidnight >= 0 {
				totals[end+atMidnight] = true
			} else if atAnEdge && math.Abs(all[largest].Watts/hours/(sum-all[largest].Watts)-1) <= rounding {
				totals[largest] = true
			}
		}
	}
	if 2*len(totals) < days || days == 0 {
		return nil
	}
	line.Notef("left out rows that hold the total of their day: %d", len(totals))
	return totals
}

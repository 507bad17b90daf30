package powerfile

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"greenpack/internal/files/table"
	"greenpack/internal/text"
)

// someYear dates the rows of a file that names no year.
const someYear = 2001

// The parts of a time that can have a column of numbers each.
const (
	year = iota
	month
	day
	hour
	minute
)

var partNames = [...][]string{
	{"year", "yr", "jahr", "año", "ano", "anno", "année", "jaar", "år"}, {"month", "mo", "monat", "mes", "mês", "mese", "mois", "maand", "månad"},
	{"day", "dy", "tag", "día", "dia", "giorno", "jour", "dag"}, {"hour", "hr", "hour ending", "he", "stunde", "ora", "hora", "heure", "uur", "timme"}, {"minute", "min"},
}

// clock says which columns hold the times.
type clock struct {
	columns []int // all of them; nil in a file without times
	written []int // a date and time, or a date's column and a time's
	parts   map[int]int
	// perHour is how many periods make an hour, where the column of hours numbers shorter ones from 1; otherwise 0.
	perHour int
}

func (c clock) yearless() bool {
	_, ok := c.parts[year]
	return c.columns != nil && c.written == nil && !ok
}

func findTimes(t *table.Table, opts Options) (c clock, err error) {
	c.parts = map[int]int{}
	candidates := t.Where(func(table.Column) bool { return true })
	if opts.TimeColumn != "" {
		if candidates, err = pickAll(t, opts.TimeColumn); err != nil {
			return c, err
		}
	}
	for part, names := range partNames {
		if i := slices.IndexFunc(candidates, func(col int) bool { return isPart(t, col, names) }); i >= 0 {
			c.parts[part] = candidates[i]
		}
	}
	if len(c.parts) == 0 && len(candidates) == 2 && opts.TimeColumn != "" && highestNumber(t, candidates[1]) > 0 {
		c.parts[hour] = candidates[1]
	}
	if opts.TimeColumn == "" {
		c.written = guessTimes(t, candidates)
	} else if c.written = slices.DeleteFunc(candidates, func(col int) bool { return slices.Contains(slices.Collect(maps.Values(c.parts)), col) }); len(c.written) == 0 {
		c.written = nil
	}
	if len(c.written) == 1 && dateAlone(t, c.written[0]) {
		c.findPeriods(t, opts.TimeColumn == "")
	}
	_, hasMonth := c.parts[month]
	_, hasDay := c.parts[day]
	_, hasHour := c.parts[hour]
	switch {
	case len(c.written) == 1 && hasHour && dateAlone(t, c.written[0]):
		maps.DeleteFunc(c.parts, func(part, _ int) bool { return part < hour })
	case c.written != nil || !hasMonth || !hasDay:
		clear(c.parts)
	}
	c.columns = slices.AppendSeq(slices.Clone(c.written), maps.Values(c.parts)) // nil without any
	return c, nil
}

// isPart tells a column of minutes or days from one of minima, or of a day's energy.
func isPart(t *table.Table, col int, names []string) bool {
	c := t.Columns[col]
	if c.Kind != table.Number || !c.Named(names...) {
		return false
	}
	u, _ := unitIn(strings.Join(c.Titles, " "))
	hasMax := slices.ContainsFunc(t.Columns, func(c table.Column) bool { return c.Named("max") })
	return u.form == "" && (!hasMax || !c.Named("min"))
}

// highestNumber returns the highest in the first rows of a column of whole numbers up to 100, and 0 for any other column.
func highestNumber(t *table.Table, col int) (highest int) {
	for row := range min(t.Len(), 1000) {
		n, err := strconv.Atoi(t.Cell(row, col))
		if err != nil || n < 0 || n > 100 {
			return 0
		}
		highest = max(highest, n)
	}
	return highest
}

// findPeriods looks beside a date for the numbers of its hours, half hours or quarter hours, under whatever title.
func (c *clock) findPeriods(t *table.Table, guess bool) {
	col, named := c.parts[hour]
	if !named {
		col = c.written[0] + 1
		if !guess || col+1 >= len(t.Columns) || 12*changes(t, c.written[0]) > t.Len() || 10*changes(t, col) < 9*t.Len() || sourceWords().MatchString(wordsOf(t.Columns[col].Titles...)) {
			return
		}
	}
	highest := highestNumber(t, col)
	for _, perHour := range []int{1, 2, 4} {
		if highest >= 23*perHour && highest <= 25*perHour {
			if c.parts[hour] = col; perHour > 1 {
				c.perHour = perHour
			}
			if !named {
				t.Notef("took %s to number the periods of each day; %s says otherwise", t.Label(col), table.TimeColumnFlag)
			}
		}
	}
}

var endWords = text.NewPattern(`\b(end|stop|to|bis)\b`)

// onlyEndWords are surer than endWords, since no column of starts bears them out.
var (
	onlyEndWords = text.NewPattern(`\b(end|ending|ende|bis)\b|\bto$`)
	startWords   = text.NewPattern(`start|begin|\b(from|von)\b`)
)

// areEnds reports times of day that are titled as the ends of periods.
func (c clock) areEnds(t *table.Table) bool {
	if c.written == nil || len(c.parts) > 0 {
		return false
	}
	col := c.written[len(c.written)-1]
	words := wordsOf(t.Columns[col].Titles...)
	return onlyEndWords().MatchString(words) && !startWords().MatchString(words) && !dateAlone(t, col) && !t.HoldsStarts(col)
}

// changes counts the rows in which a cell differs from the one above.
func changes(t *table.Table, col int) (n int) {
	above := t.Cell(0, col)
	for row := range t.Len() {
		if cell := t.Cell(row, col); cell != above {
			n, above = n+1, cell
		}
	}
	return n
}

var timeWords = text.NewPattern(`time|date|epoch|unix|zeit|datum|measured|\b(ts|at|start|end)\b`)

// guessTimes takes the column of dates that changes most often: others hold the bounds of a
// query, or the day of the export.
func guessTimes(t *table.Table, among []int) []int {
	var dates, clocks, serials []int
	for _, col := range among {
		c := t.Columns[col]
		words := wordsOf(c.Titles...)
		switch colon := strings.IndexByte(t.Cell(0, col), ':'); {
		case c.Kind == table.Date && (colon == 1 || colon == 2), c.Kind == table.Word && t.HoldsPeriods(col):
			clocks = append(clocks, col)
		case c.Kind == table.Date:
			dates = append(dates, col)
		case c.Kind == table.Number && len(t.Columns) > 1 && (col == 0 || timeWords().MatchString(words)):
			if u, _ := unitIn(strings.Join(c.Titles, " ")); u.form == "" && t.Serial(col) {
				serials = append(serials, col)
			}
		}
	}
	best, most := -1, -1
	for _, cols := range [][]int{dates, clocks, serials} {
		isEnd := func(col int) bool { return endWords().MatchString(wordsOf(t.Columns[col].Titles...)) }
		if len(cols) > 1 && isEnd(cols[0]) && !isEnd(cols[1]) {
			cols[0], cols[1] = cols[1], cols[0]
		}
	}
	for _, col := range append(dates, serials...) {
		n := changes(t, col)
		// Local and UTC times differ by a row or two, and the first column is the file's own choice.
		if 2*n > 3*most && (t.Columns[col].Kind == table.Date || most <= 0 || timeWords().MatchString(wordsOf(t.Columns[col].Titles...))) {
			best, most = col, n
		}
	}
	switch {
	case best < 0:
		return nil
	// Beside one row a day, a changing time is that of the peak or the sunrise.
	case len(clocks) > 0 && dateAlone(t, best) && (most < t.Len()-1 || t.Len() < 3 || changes(t, clocks[0]) == 0):
		return []int{best, clocks[0]}
	}
	return []int{best}
}

// dateAlone reports a column of dates without a time of day.
func dateAlone(t *table.Table, col int) bool {
	first := t.Cell(0, col)
	return !strings.Contains(first, ":") && !t.HoldsPeriods(col) && (t.Columns[col].Kind == table.Date || len(first) <= len("20240601") && !strings.ContainsAny(first, ".,"))
}

// checkUndated keeps a step from hiding times that could not be read.
func checkUndated(t *table.Table, step time.Duration) error {
	unread := slices.IndexFunc(t.Columns, func(c table.Column) bool { return c.Kind == table.Word || c.Kind == table.Date })
	if unread >= 0 && !strings.ContainsAny(t.Cell(0, unread), "0123456789") {
		unread = -1
	}
	cause := "has no column of dates"
	if unread >= 0 {
		cause = fmt.Sprintf("has %s in %s, which is not a date like 2024-06-01 12:00", text.Excerpt(t.Cell(0, unread)), t.Label(unread))
	}
	switch {
	case step == 0 && unread >= 0:
		return table.Doubtf("%s %s: write it so, or if the rows are evenly spaced and none is missing, give the time between them, such as %s 1h", t.Name, cause, table.StepFlag)
	case step == 0:
		return table.Doubtf("%s %s: give the time between its rows, such as %s 1h", t.Name, cause, table.StepFlag)
	case float64(step)*float64(t.Len()) > float64(longestSpan):
		return t.Doubtf("with %s %v its rows would take centuries", table.StepFlag, step)
	case step < time.Millisecond:
		return table.Doubtf("%s must be at least 1ms, not %v", table.StepFlag, step)
	case unread >= 0:
		t.Notef("it %s, so its rows were taken to start at midnight, with none missing", cause)
	}
	return nil
}

package jobfile

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"greenpack/internal/files/table"
	"greenpack/internal/text"
)

const maxSeconds = 1e9

var (
	clockSpan = regexp.MustCompile(`^(?:(\d+)(?:-| days?,? ))?(\d+):(\d\d):(\d\d(?:\.\d+)?)$`) // [days-]h:mm:ss
	spanPart  = regexp.MustCompile(`^(\d+\.?\d*|\.\d+) ?(\pL+) ?`)
	timeUnit  = regexp.MustCompile(`(?:^|[ _(\[])(\pL+)[)\]]?$`)
	unitSizes = map[string]float64{
		"ns": 1e-9, "us": 1e-6, "µs": 1e-6, "ms": 1e-3, "s": 1, "sec": 1, "secs": 1, "second": 1, "seconds": 1,
		"m": 60, "min": 60, "mins": 60, "minute": 60, "minutes": 60, "h": 3600, "hr": 3600, "hrs": 3600, "hour": 3600, "hours": 3600,
		"d": 86400, "day": 86400, "days": 86400, "w": 7 * 86400, "week": 7 * 86400, "weeks": 7 * 86400,
	}
)

// parseSpan reads 90m, 1d12h, 2 hours or 1-02:30:00 as seconds.
func parseSpan(cell string) (seconds float64, ok bool) {
	if m := clockSpan.FindStringSubmatch(cell); m != nil {
		for i, unit := range []float64{86400, 3600, 60, 1} {
			part, _ := strconv.ParseFloat(m[i+1], 64) // no days is 0
			seconds += part * unit
		}
		return seconds, true
	}
	for rest := strings.ToLower(strings.TrimPrefix(cell, "+")); rest != ""; {
		m := spanPart.FindStringSubmatch(rest)
		if m == nil || unitSizes[m[2]] == 0 {
			return 0, false
		}
		part, _ := strconv.ParseFloat(m[1], 64)
		seconds, rest = seconds+part*unitSizes[m[2]], rest[len(m[0]):]
	}
	return seconds, true
}

// secondsColumn is a column of lengths of time.
type secondsColumn struct {
	col    int     // −1 for none
	unit   float64 // in seconds
	stated bool    // by the header or a flag
}

// inSeconds takes a column's unit from its header: seconds unless it says otherwise.
func inSeconds(t *table.Table, col int) secondsColumn {
	c := secondsColumn{col: col, unit: 1}
	if col >= 0 {
		for _, title := range t.Columns[col].Titles {
			if m := timeUnit.FindStringSubmatch(title); m != nil && unitSizes[strings.ToLower(m[1])] > 0 {
				c.unit, c.stated = unitSizes[strings.ToLower(m[1])], true
			}
		}
	}
	return c
}

// seconds reads a number, or what parseSpan does. An empty cell is 0.
func (c *jobColumns) seconds(row int, from secondsColumn) (float64, error) {
	cell := c.Cell(row, from.col)
	if cell == "" {
		return 0, nil
	}
	x, err := c.Number(row, from.col)
	x *= from.unit
	if err != nil && !strings.ContainsRune("0123456789", rune(cell[len(cell)-1])) || strings.Contains(cell, ":") {
		var ok bool
		if x, ok = parseSpan(cell); !ok {
			return 0, c.At(row, text.Excerpt(cell)+" in "+c.Label(from.col)+" is not a length of time, such as 90, 15m, 1d or 1:30:00")
		}
		err = nil
	}
	if err == nil && (x < 0 || x > maxSeconds) {
		err = c.At(row, fmt.Sprintf("%s must be from 0 to 1e9 seconds, not %s", c.Label(from.col), cell))
	}
	return x, err
}

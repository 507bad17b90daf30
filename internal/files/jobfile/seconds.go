package jobfile

import (
	"errors"
	"math"
	"regexp"
	"strings"

	"greenpack/internal/files/table"
	"greenpack/internal/text"
)

const maxSeconds = 1e9

// titleUnit matches the last word of a title such as "duration (h)".
var titleUnit = regexp.MustCompile(`(?:^|[ _(\[])(\pL+)[)\]]?$`)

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
			if m := titleUnit.FindStringSubmatch(title); m != nil && text.TimeUnit(m[1]) > 0 {
				c.unit = text.TimeUnit(m[1]).Seconds()
				c.stated = true
			}
		}
	}
	return c
}

// seconds reads a number, or a length of time with its own unit. An empty cell is 0.
func (c *jobColumns) seconds(row int, from secondsColumn) (float64, error) {
	cell := c.Cell(row, from.col)
	if cell == "" {
		return 0, nil
	}
	x, err := c.Number(row, from.col)
	x *= from.unit
	if err != nil && !strings.ContainsRune("0123456789", rune(cell[len(cell)-1])) || strings.Contains(cell, ":") {
		x, err = c.secondsWithUnit(row, from.col)
	}
	if err == nil && (x < 0 || x > maxSeconds) {
		err = c.At(row, "%s must be from 0 to 1e9 seconds, not %s", c.Label(from.col), cell)
	}
	return x, err
}

func (c *jobColumns) secondsWithUnit(row, col int) (float64, error) {
	cell := c.Cell(row, col)
	d, err := text.ParseDuration(cell)
	switch {
	case errors.Is(err, text.ErrTooLong):
		return math.Inf(1), nil // the caller's message gives the limit
	case err != nil:
		return 0, c.At(row, "%s in %s is not a length of time, such as 90, 15m, 1d or 1:30:00", text.Excerpt(cell), c.Label(col))
	}
	return d.Seconds(), nil
}

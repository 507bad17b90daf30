package jobfile

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"greenpack/internal/table"
)

const maxSeconds = 1e9

var (
	clockSpan = regexp.MustCompile(`^(?:(\d+)-)?(\d+):(\d\d):(\d\d(?:\.\d+)?)$`) // [days-]h:mm:ss
	timeUnit  = regexp.MustCompile(`(?i)(?:^|[ _(\[])(ms|min|mins|minutes|h|hr|hrs|hours|d|days)[)\]]?$`)
	unitSizes = map[string]float64{
		"ms": 1e-3, "min": 60, "mins": 60, "minutes": 60, "h": 3600, "hr": 3600, "hrs": 3600, "hours": 3600, "d": 86400, "days": 86400,
	}
)

// secondsColumn is a column of lengths of time.
type secondsColumn struct {
	col  int     // −1 for none
	unit float64 // in seconds
}

// inSeconds takes a column's unit from its header: seconds unless it says otherwise.
func inSeconds(t *table.Table, col int) secondsColumn {
	c := secondsColumn{col, 1}
	if col >= 0 {
		for _, title := range t.Columns[col].Titles {
			if m := timeUnit.FindStringSubmatch(title); m != nil {
				c.unit = unitSizes[strings.ToLower(m[1])]
			}
		}
	}
	return c
}

// seconds reads a number, 90m or 1:30:00. An empty cell is 0.
func (c *jobColumns) seconds(row int, from secondsColumn) (float64, error) {
	cell := c.Cell(row, from.col)
	if cell == "" {
		return 0, nil
	}
	x, err := c.Number(row, from.col)
	x *= from.unit
	if err != nil {
		if d, bad := time.ParseDuration(cell); bad == nil {
			x, err = d.Seconds(), nil
		} else if m := clockSpan.FindStringSubmatch(cell); m != nil {
			for i, unit := range []float64{86400, 3600, 60, 1} {
				part, _ := strconv.ParseFloat(m[i+1], 64) // no days is 0
				x, err = x+part*unit, nil
			}
		}
	}
	if err == nil && (x < 0 || x > maxSeconds) {
		err = c.At(row, fmt.Sprintf("%s must be from 0 to 1e9 seconds, not %s", c.Label(from.col), cell))
	}
	return x, err
}

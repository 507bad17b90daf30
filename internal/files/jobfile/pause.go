package jobfile

import (
	"strings"

	"greenpack/internal/text"
)

// readPause reads how a row's job can pause. Other words in a column named pause are an error.
func (c *jobColumns) readPause(row int, r *Request) error {
	pause, greenOnly := c.Cell(row, c.pause), c.Cell(row, c.greenOnly)
	r.Pause = strings.ToLower(pause)
	if r.Pause != "" && r.Pause != "stop" && r.Pause != "freeze" {
		return c.At(row, c.Label(c.pause)+" must be stop, freeze or empty, not "+text.Excerpt(pause))
	}
	switch strings.ToLower(greenOnly) {
	case "true", "yes", "1":
		r.GreenOnly = true
	case "false", "no", "0", "":
	default:
		return c.At(row, c.Label(c.greenOnly)+" must be true, false or empty, not "+text.Excerpt(greenOnly))
	}
	return nil
}

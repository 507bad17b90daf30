package table

import (
	"fmt"
	"strings"
)

// The limits of every input file. They hold for a packed file once it is unpacked.
const (
	maxBytes = 512 << 20
	maxLines = 20_000_000
	maxCells = 100_000_000

	// MaxColumns is the width of the widest table.
	MaxColumns = 4096
	// MaxMarkupBytes and MaxMarkupValues bound JSON and workbooks, which take some ten times
	// the time and memory of plain text to read.
	MaxMarkupBytes  = 128 << 20
	MaxMarkupValues = 5_000_000

	maxJSONDepth = 64
	// maxAbout is how many lines on each side of a table are searched for a legend.
	maxAbout = 200
)

var errTooManyCells = fmt.Errorf("it has more than the limit of %d cells", maxCells)

// checkLength counts line ends and separators, which is far quicker than reading the rows.
func checkLength(content string) error {
	count := func(mark string) int { return strings.Count(content, mark) }
	switch {
	case count("\n") > maxLines:
		return fmt.Errorf("it has more than the limit of %d rows", maxLines)
	case max(count(","), count(";"), count("\t"), count("|")) > maxCells:
		return errTooManyCells
	}
	return nil
}

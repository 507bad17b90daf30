package table

import (
	"bytes"
	"fmt"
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

var (
	errTooLong      = fmt.Errorf("it has more than the limit of %d rows", maxLines)
	errTooManyCells = fmt.Errorf("it has more than the limit of %d cells", maxCells)
)

const tallied = "\n\r,;\t|"

// tally counts line ends and separators, to refuse a file before any of it is decoded.
type tally [len(tallied)]int

func (t *tally) Write(raw []byte) (int, error) {
	for i := range t {
		t[i] += bytes.Count(raw, []byte{tallied[i]})
	}
	switch {
	case max(t[0], t[1]) > maxLines:
		return 0, errTooLong
	case max(t[2], t[3], t[4], t[5]) > maxCells:
		return 0, errTooManyCells
	}
	return len(raw), nil
}

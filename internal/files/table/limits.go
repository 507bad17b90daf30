package table

import (
	"bytes"
	"fmt"
	"runtime"
	"runtime/debug"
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

// Frugally has the collector keep up with the garbage of reading a large file, which would otherwise
// grow to the size of all that is kept. The caller defers what it returns.
func (f File) Frugally() (done func()) {
	const large = 4 << 20
	if len(f.Content) < large {
		return func() {}
	}
	before := debug.SetGCPercent(10)
	runtime.GC() // of the file as it was before it was unpacked or decoded
	return func() { debug.SetGCPercent(before) }
}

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

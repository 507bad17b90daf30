// Package table reads a table as people and their programs save one. It finds the
// encoding, the separator, the header and the decimal mark, and it is the one reader
// behind every command. Where a file is ambiguous it says so; it never drops a row of
// data in silence.
package table

import (
	"fmt"
	"os"

	"greenpack/internal/text"
)

const maxBytes = 512 << 20

// Options settle what a file leaves open.
type Options struct {
	Decimal string // "point" or "comma"; empty to find out
}

// Table is the data rows of a file, with what stood above them.
type Table struct {
	Name    string // for messages
	Columns []Column
	// Head is every row above the data: titles, export details, names and units.
	Head [][]string
	// Notes tells of what was left out on purpose.
	Notes []string

	grid
	separator rune
	headerEnd int  // the header's last line
	decimal   byte // 0 until it is needed
}

// Column describes one column.
type Column struct {
	Kind Kind // of most of its cells
	// Titles are its cells in the header's rows, from the top, without the empty ones.
	Titles []string
}

// Load returns the text of a file, or of standard input for "-", and its name for messages.
func Load(path string) (name string, source text.Text, err error) {
	if path != "-" {
		source, err = text.ReadFile(path, maxBytes)
		return text.Plain(path), source, err
	}
	if source, err = text.Read(os.Stdin, maxBytes); err != nil {
		err = fmt.Errorf("standard input: %w", err)
	}
	return "standard input", source, err
}

// Read is Load and Parse.
func Read(path string, opts Options) (*Table, error) {
	name, source, err := Load(path)
	if err != nil {
		return nil, err
	}
	return Parse(name, source.Content, opts)
}

// Parse reads a table that has at least one row of data.
func Parse(name, source string, opts Options) (*Table, error) {
	t := &Table{Name: name, decimal: map[string]byte{"point": '.', "comma": ','}[opts.Decimal]}
	t.separator = findSeparator(source, t.decimal)
	var err error
	if t.grid, err = split(source, t.separator); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	if t.Len() == 0 {
		return nil, fmt.Errorf("%s: the file is empty", name)
	}
	if err := t.findHeader(); err != nil {
		return nil, err
	}
	t.dropTotal()
	return t, nil
}

// At returns an error about a row.
func (t *Table) At(row int, message string) error {
	return fmt.Errorf("%s:%d: %s", t.Name, t.Line(row), message)
}

// Package table reads a table as people and their programs save one: as text, JSON or a
// workbook, packed or not. It finds the table by its body, and then the separator, the header
// and the decimal mark. It is the one reader behind every command. Where a file is ambiguous
// it says so; it never drops a row of data in silence.
//
// The content decides the format, and the file's name does not. Of several sheets or JSON lists, the longest is taken if
// it is at least twice as long as any other. In a text or a sheet, the table is the longest run of rows that hold numbers
// or dates, and the header is right above that run.
package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"greenpack/internal/text"
)

// Options settle what a file leaves open.
type Options struct {
	Decimal string // "point" or "comma"; empty to find out
	Table   string // a workbook's sheet or a JSON file's list, by name or number
}

// Table is the data rows of a file, with what stood around them.
type Table struct {
	Name    string // for messages
	Columns []Column
	// Head is every row above the data: titles, export details, names and units.
	Head [][]string
	// Notes tells of what was left out on purpose.
	Notes []string
	// Chosen is the note that says which of several sheets or lists this is, if nobody named it.
	Chosen string

	grid
	about                  []string // the lines around the data, among which a legend may be
	details                []string // the same without the header
	headerStart, headerEnd int      // its first and last line
	decimal                byte     // 0 until it is needed
}

// Column describes one column.
type Column struct {
	Kind Kind // of most of its cells
	// Titles are its cells in the header's rows, from the top, without the empty ones.
	Titles []string
}

// Parse reads a table that has at least one row of data.
func (f File) Parse(opts Options) (*Table, error) {
	t := &Table{Name: f.Name, decimal: map[string]byte{"point": '.', "comma": ','}[opts.Decimal]}
	t.noteChoice(f.chosen)
	if jsonStart().MatchString(f.Content) && !f.sheet {
		if err := t.readJSON(f.Content, opts.Table); err != nil {
			return nil, err
		}
		return t, nil
	}
	if opts.Table != "" && !f.sheet {
		return nil, fmt.Errorf("%s is neither a workbook nor JSON: leave out --table", f.Name)
	}
	body := findBody(f.Content)
	var err error
	if t.grid, err = split(f.Content, findSeparator(f.Content, body, t.decimal)); err != nil {
		return nil, fmt.Errorf("%s: %w", f.Name, err)
	}
	if t.Len() == 0 {
		return nil, fmt.Errorf("%s: the file is empty", f.Name)
	}
	if err := t.findHeader(t.findEdges(body)); err != nil {
		return nil, err
	}
	t.keepAbout(f.Content)
	t.dropTotals()
	return t, nil
}

// At returns an error about a row.
func (t *Table) At(row int, message string) error {
	return fmt.Errorf("%s:%d: %s", t.Name, t.Line(row), message)
}

// Notef tells of an assumption about the whole file, once.
func (t *Table) Notef(format string, args ...any) {
	if note := t.Name + ": " + fmt.Sprintf(format, args...); !slices.Contains(t.Notes, note) {
		t.Notes = append(t.Notes, note)
	}
}

// Only returns the table with the rows that pass a test, or itself if all do. Kinds are taken anew,
// since each source in a file may have its own.
func (t *Table) Only(keep func(row int) bool) *Table {
	kept, n := make([]bool, t.Len()), 0
	for row := range kept {
		if kept[row] = keep(row); kept[row] {
			n++
		}
	}
	if n == t.Len() {
		return t
	}
	only := *t
	only.rows = make([]span, 0, n)
	only.Notes = slices.Clone(t.Notes)
	only.Columns = slices.Clone(t.Columns)
	for row, r := range t.rows {
		if kept[row] {
			only.rows = append(only.rows, r)
		}
	}
	for col, c := range only.kindsOf(0, n) {
		if col < len(t.Columns) {
			only.Columns[col].Kind = c.Kind
		}
	}
	return &only
}

func (t *Table) noteChoice(note string) {
	if note != "" {
		t.Chosen = t.Name + ": " + note + "; --table says otherwise"
		t.Notes = append(t.Notes, t.Chosen)
	}
}

// Stride returns the step that visits about so many rows, or fewer in a table that is very wide.
func (t *Table) Stride(rows int) int {
	wide := 1 + len(t.Columns)/128
	return 1 + t.Len()/max(10, rows/wide/wide)
}

// flagOrQuote also matches quotations, so as to pass over a file's own text.
var flagOrQuote = text.NewPattern(`"(?:[^"\\]|\\.)*"| --[a-z-]+`)

// Reflag gives the flags in a message the names that they have in a command of several files.
type Reflag func(flag string) string

// Error returns the error with its flags renamed.
func (r Reflag) Error(err error) error { return errors.New(r.message(err.Error())) }

// Notes renames the flags in place.
func (r Reflag) Notes(notes []string) {
	for i, note := range notes {
		notes[i] = r.message(note)
	}
}

func (r Reflag) message(message string) string {
	return flagOrQuote().ReplaceAllStringFunc(" "+message, func(match string) string {
		if flag, ok := strings.CutPrefix(match, " --"); ok {
			return " --" + r(flag)
		}
		return match
	})[1:]
}

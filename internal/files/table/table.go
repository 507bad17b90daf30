// Package table reads a table as people and their programs save one: as text, JSON or a
// workbook, packed or not. It finds the table by its body, and then the separator, the header
// and the decimal mark. It is the one reader behind every command. Where a file is ambiguous
// it says so; it never drops a row of data in silence.
//
// The content decides the format, and the file's name does not. Of several sheets or JSON lists, the longest is taken if
// it is at least twice as long as any other. In a text or a sheet, the table is the longest run of rows that hold numbers
// or dates, and the header is right above that run. Blocks under different headers are tables of their own.
package table

import (
	"fmt"
	"slices"

	"greenpack/internal/text"
)

// Options settle what a file leaves open.
type Options struct {
	Decimal string // "point" or "comma"; empty to find out
	Table   string // a workbook's sheet, a JSON file's list or a text's block, by name or number; SHEET:BLOCK for both
}

// Table is the data rows of a file, with what stood around them.
type Table struct {
	Name    string // for messages
	Columns []Column
	// Head is every row above the data: titles, export details, names and units.
	Head [][]string
	// Notes tells of what was left out on purpose.
	Notes []error
	// Chosen is the note that says which of several sheets or lists this is, if nobody named it.
	Chosen error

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

var markupStart = text.NewPattern(`(?i)^\s*<(\?xml|!doctype|html|\w+ xmlns)`)

// Parse reads a table that has at least one row of data.
func (f File) Parse(opts Options) (*Table, error) {
	t := &Table{Name: f.Name, decimal: map[string]byte{"point": '.', "comma": ','}[opts.Decimal]}
	switch {
	case f.sheet:
		t.noteChoice("sheet", f.longest)
		opts.Table = f.block
	case jsonStart().MatchString(f.Content):
		return t, t.readJSON(f.Content, opts.Table)
	case markupStart().MatchString(f.Content):
		return nil, fmt.Errorf("%s is XML or a web page, and no table: export CSV, JSON or .xlsx instead", f.Name)
	}
	body := findBody(f.Content)
	var err error
	if t.grid, err = split(f.Content, findSeparator(f.Content, body, t.decimal)); err != nil {
		return nil, fmt.Errorf("%s: %w", f.Name, err)
	}
	if t.Len() == 0 {
		return nil, fmt.Errorf("%s: the file is empty", f.Name)
	}
	if err := t.findHeader(t.findEdges(body), opts.Table); err != nil {
		return nil, err
	}
	t.keepAbout(f.Content)
	t.dropTotals()
	return t, nil
}

// At returns a Doubt about a row.
func (t *Table) At(row int, format string, args ...any) error {
	return Doubtf("%s:%d: %v", t.Name, t.Line(row), Doubtf(format, args...))
}

// Doubtf returns a Doubt about the whole file.
func (t *Table) Doubtf(format string, args ...any) error {
	return Doubtf("%s: %v", t.Name, Doubtf(format, args...))
}

// Notef tells of an assumption about the whole file.
func (t *Table) Notef(format string, args ...any) {
	t.Notes = append(t.Notes, t.Doubtf(format, args...))
}

// noteChoice tells of the sheet or list that was taken for being the longest, unless its name is "".
func (t *Table) noteChoice(kind, name string) {
	if name != "" {
		t.Chosen = t.Doubtf("took the longest %s, %s; %s says otherwise", kind, text.Excerpt(name), TableFlag)
		t.Notes = append(t.Notes, t.Chosen)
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

// Stride returns the step that visits about so many rows, or fewer in a table that is very wide.
func (t *Table) Stride(rows int) int {
	wide := 1 + len(t.Columns)/128
	return 1 + t.Len()/max(10, rows/wide/wide)
}

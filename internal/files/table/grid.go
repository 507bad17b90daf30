package table

import (
	"bufio"
	"slices"
	"strings"
)

// grid is rows of cells. It has no empty row, and no row ends with an empty cell.
// It keeps only where each row starts in the text, and cuts out the cells that are asked for.
type grid struct {
	source    string
	separator rune
	ruler     []int // where aligned columns start
	rows      []span
	open      *openRow
}

// span is a row's place. Its start is inverted if only readQuoted can read the row.
type span struct{ line, start int32 }

// openRow is the row that was read last, as far as it was needed.
type openRow struct {
	start  int32
	cells  []string
	rest   string
	more   bool
	buffer *bufio.Reader
}

func newGrid(source string, separator rune, rows int) grid {
	return grid{source, separator, findRuler(source), make([]span, 0, rows), &openRow{start: maxBytes + 1, buffer: bufio.NewReader(nil)}}
}

// Len returns the number of rows.
func (g *grid) Len() int { return len(g.rows) }

// Line returns a row's line in the file.
func (g *grid) Line(row int) int { return int(g.rows[row].line) }

// Swap exchanges two rows.
func (g *grid) Swap(a, b int) { g.rows[a], g.rows[b] = g.rows[b], g.rows[a] }

// Row returns a row's cells.
func (g *grid) Row(row int) []string { return slices.Clone(g.cells(row)) }

// cells is Row for a caller that is done with them before another row is read.
func (g *grid) cells(row int) []string { return filled(g.read(g.rows[row].start, allColumns)) }

// Cell returns a cell without the spaces around it; outside the row, "".
func (g *grid) Cell(row, col int) string {
	if col < 0 {
		return ""
	}
	if cells := g.read(g.rows[row].start, col+1); col < len(cells) {
		return cells[col]
	}
	return ""
}

func filled(cells []string) []string {
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// allColumns leaves room for empty cells past the limit.
const allColumns = 16 * MaxColumns

// read returns at least the first n cells of a row, if it has them.
func (g *grid) read(start int32, n int) []string {
	o := g.open
	if o.start != start {
		g.begin(start)
	}
	for o.more && len(o.cells) < n {
		var cell string
		cell, o.rest, o.more, _ = cutCell(o.rest, byte(g.separator))
		o.cells = append(o.cells, cell)
	}
	return o.cells
}

func (g *grid) begin(start int32) {
	o := g.open
	o.start, o.cells, o.more = start, o.cells[:0], false
	source := g.source[max(start, ^start):]
	line, _, _ := strings.Cut(source, "\n")
	switch {
	case start < 0:
		o.cells, _, _ = readQuoted(o.buffer, source, len(line), g.separator) // split has seen it work
	case g.separator == oneColumn:
		o.cells = append(o.cells, strings.Trim(strings.TrimSpace(line), `",; `))
	case g.separator == aligned:
		o.cells = appendAligned(o.cells, line, g.ruler)
	case g.separator == spaces:
		for field := range strings.FieldsSeq(line) {
			if o.cells = append(o.cells, field); len(o.cells) > MaxColumns {
				break
			}
		}
	default:
		o.rest, o.more = line, true
	}
}

// cutCell cuts the first cell off a line. It is plain if it has no quotes, or none but a pair around it.
func cutCell(line string, separator byte) (cell, rest string, more, plain bool) {
	if inside, ok := strings.CutPrefix(line, `"`); ok {
		cell, rest, ok = strings.Cut(inside, `"`)
		return strings.TrimSpace(cell), rest[min(1, len(rest)):], rest != "", ok && (rest == "" || rest[0] == separator)
	}
	plain = true
	for i := range len(line) {
		if line[i] == separator {
			return strings.TrimSpace(line[:i]), line[i+1:], true, plain
		}
		plain = plain && line[i] != '"'
	}
	return strings.TrimSpace(line), "", false, plain
}

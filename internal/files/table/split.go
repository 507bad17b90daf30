package table

import (
	"bufio"
	"encoding/csv"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"
)

// The separators that are not a character of their own.
const (
	oneColumn = 0
	spaces    = ' '
	aligned   = -1
)

// grid is rows of cells. It has no empty row, and no row ends with an empty cell.
type grid struct {
	cells []string
	rows  []span
}

type span struct{ line, start, end int32 }

// Len returns the number of rows.
func (g *grid) Len() int { return len(g.rows) }

// Line returns a row's line in the file.
func (g *grid) Line(row int) int { return int(g.rows[row].line) }

// Row returns a row's cells.
func (g *grid) Row(row int) []string { return g.cells[g.rows[row].start:g.rows[row].end] }

// Cell returns a cell without the spaces around it; outside the row, "".
func (g *grid) Cell(row, col int) string {
	if cells := g.Row(row); col >= 0 && col < len(cells) {
		return cells[col]
	}
	return ""
}

// endRow makes a row of the cells from start on.
func (g *grid) endRow(line, start int) error {
	for len(g.cells) > start && g.cells[len(g.cells)-1] == "" {
		g.cells = g.cells[:len(g.cells)-1]
	}
	switch n := len(g.cells) - start; {
	case n == 0:
	case n == 1 && isRemark(g.cells[start]):
		g.cells = g.cells[:start]
	case n > MaxColumns:
		return tooWide(line)
	default:
		g.rows = append(g.rows, span{int32(line), int32(start), int32(len(g.cells))})
	}
	return nil
}

// isRemark reports a comment, a code fence, or Excel's note of the separator.
func isRemark(line string) bool {
	return line == "#" || strings.HasPrefix(line, "# ") || strings.HasPrefix(line, "```") || strings.HasPrefix(line, "sep=")
}

func tooWide(line int) error {
	return fmt.Errorf("line %d has more than the limit of %d columns", line, MaxColumns)
}

func split(source string, separator rune) (grid, error) {
	lines, sep := strings.Count(source, "\n")+1, string(separator)
	g := grid{rows: make([]span, 0, lines), cells: make([]string, 0, lines)}
	ruler, buffer := findRuler(source), bufio.NewReader(nil)
	for number := 1; source != ""; number++ {
		line, rest, _ := strings.Cut(source, "\n")
		start, first := len(g.cells), number
		switch trimmed := strings.TrimSpace(line); {
		case isRemark(trimmed) && (separator == spaces || !strings.Contains(trimmed, sep)):
		case separator == oneColumn:
			g.cells = append(g.cells, strings.Trim(trimmed, `",; `))
		case separator == aligned:
			g.appendAligned(line, ruler)
		case separator == spaces:
			if !strings.HasPrefix(trimmed, ";") { // a comment of the Standard Workload Format
				g.appendCells(strings.FieldsSeq(line))
			}
		case !strings.Contains(line, `"`):
			g.appendCells(strings.SplitSeq(line, sep))
		case strings.Count(line, sep) > 16*MaxColumns:
			return g, tooWide(number)
		default:
			cells, length, err := readQuoted(buffer, source, len(line), separator)
			if err != nil {
				return g, fmt.Errorf("line %d: %w", number, err)
			}
			g.appendCells(slices.Values(cells))
			number, rest = number+strings.Count(strings.TrimSuffix(source[:length], "\n"), "\n"), source[length:]
		}
		if err := g.endRow(first, start); err != nil {
			return g, err
		}
		source = rest
		if len(g.cells) > maxCells {
			return g, errTooManyCells
		}
	}
	return g, nil
}

// appendCells stops at the first cell past the limit that is not empty.
func (g *grid) appendCells(cells iter.Seq[string]) {
	n := 0
	for cell := range cells {
		cell, n = strings.TrimSpace(cell), n+1
		if n <= MaxColumns || cell != "" {
			g.cells = append(g.cells, cell)
			if n > MaxColumns {
				return
			}
		}
	}
}

func (g *grid) appendAligned(line string, starts []int) {
	if isRuler(line) {
		return
	}
	letters := []rune(line)
	for i, start := range starts {
		end := len(letters)
		if i+1 < len(starts) {
			end = min(end, starts[i+1])
		}
		g.cells = append(g.cells, strings.TrimSpace(string(letters[min(start, end):end])))
	}
}

// readQuoted reads the record at the start of source, which may go on past its first line, and
// returns its length. Stray quotes, as in a comment or a title about a 19" rack, spoil no other line.
func readQuoted(buffer *bufio.Reader, source string, lineLength int, separator rune) ([]string, int, error) {
	read := func(length int, lazy bool) ([]string, int, error) {
		buffer.Reset(strings.NewReader(source[:min(len(source), length)]))
		r := csv.NewReader(buffer)
		r.Comma = separator
		r.LazyQuotes = lazy
		r.TrimLeadingSpace = separator != '\t'
		cells, err := r.Read()
		return cells, int(r.InputOffset()), err
	}
	cells, length, err := read(lineLength+1<<16, false)
	if err == nil {
		return cells, length, nil
	}
	if separator == '|' { // sacct quotes nothing
		line, _, _ := strings.Cut(source, "\n")
		return strings.Split(line, "|"), min(len(source), lineLength+1), nil
	}
	if _, values := shapeOf(source[:lineLength]); errors.Is(err, csv.ErrQuote) && values > 0 && source[0] != '#' {
		return nil, 0, errors.New("a quote is not closed at the end of its cell")
	}
	return read(lineLength+1, true)
}

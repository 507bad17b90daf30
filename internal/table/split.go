package table

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// The separators that are not a character of their own.
const (
	oneColumn = 0
	spaces    = ' '
)

const (
	maxRows    = 20_000_000
	maxColumns = 4096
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
	case n > maxColumns:
		return fmt.Errorf("line %d has more than %d columns", line, maxColumns)
	case len(g.rows) == maxRows:
		return fmt.Errorf("it has more than %d rows", maxRows)
	default:
		g.rows = append(g.rows, span{int32(line), int32(start), int32(len(g.cells))})
	}
	return nil
}

// isRemark reports a comment, a code fence, or Excel's note of the separator.
func isRemark(line string) bool {
	return line == "#" || strings.HasPrefix(line, "# ") || strings.HasPrefix(line, "```") || strings.HasPrefix(line, "sep=")
}

func split(source string, separator rune) (grid, error) {
	lines := min(maxRows, strings.Count(source, "\n")+1)
	g := grid{rows: make([]span, 0, lines), cells: make([]string, 0, lines)}
	if separator != oneColumn && separator != spaces && strings.Contains(source, `"`) {
		err := g.splitQuoted(source, separator, false)
		if errors.Is(err, csv.ErrBareQuote) { // such as a title about a 19" rack
			g = grid{}
			err = g.splitQuoted(source, separator, true)
		}
		return g, err
	}
	number, sep := 0, string(separator)
	for line := range strings.Lines(source) {
		number++
		start := len(g.cells)
		switch trimmed := strings.TrimSpace(line); {
		case isRemark(trimmed) && (separator == spaces || !strings.Contains(trimmed, sep)):
		case separator == oneColumn:
			g.cells = append(g.cells, strings.Trim(trimmed, `",; `))
		case separator == spaces:
			g.cells = slices.AppendSeq(g.cells, strings.FieldsSeq(line))
		default:
			for cell := range strings.SplitSeq(line, sep) {
				g.cells = append(g.cells, strings.TrimSpace(cell))
			}
		}
		if err := g.endRow(number, start); err != nil {
			return g, err
		}
	}
	return g, nil
}

func (g *grid) splitQuoted(source string, separator rune, lazy bool) error {
	r := csv.NewReader(strings.NewReader(source))
	r.Comma, r.LazyQuotes, r.FieldsPerRecord, r.ReuseRecord = separator, lazy, -1, true
	r.TrimLeadingSpace = separator != '\t'
	for {
		record, err := r.Read()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		start := len(g.cells)
		for _, cell := range record {
			g.cells = append(g.cells, strings.TrimSpace(cell))
		}
		line, _ := r.FieldPos(0)
		if err := g.endRow(line, start); err != nil {
			return err
		}
	}
}

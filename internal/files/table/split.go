package table

import (
	"bufio"
	"encoding/csv"
	"errors"
	"fmt"
	"strings"
)

// The separators that are not a character of their own.
const (
	oneColumn = 0
	spaces    = ' '
	aligned   = -1
)

// add makes a row of the text at an offset, unless it is empty or a remark. It returns the number of cells.
func (g *grid) add(line int, start int32) (int, error) {
	cells := filled(g.read(start, allColumns))
	switch {
	case len(cells) > MaxColumns || g.open.more && strings.Trim(g.open.rest, " "+string(g.separator)) != "":
		return 0, tooWide(line)
	case len(cells) > 1 || len(cells) == 1 && !isRemark(cells[0]):
		g.rows = append(g.rows, span{int32(line), start})
	}
	return len(cells), nil
}

// isRemark reports a comment, a code fence, or Excel's note of the separator.
func isRemark(line string) bool {
	return line == "#" || strings.HasPrefix(line, "# ") || strings.HasPrefix(line, "```") || strings.HasPrefix(line, "sep=")
}

func tooWide(line int) error {
	return fmt.Errorf("line %d has more than the limit of %d columns", line, MaxColumns)
}

func split(source string, separator rune) (grid, error) {
	g, sep := newGrid(source, separator, strings.Count(source, "\n")+1), string(separator)
	cells := 0
	for number, offset := 1, 0; offset < len(source); number++ {
		line, _, _ := strings.Cut(source[offset:], "\n")
		start, first := int32(offset), number
		offset += len(line) + 1
		switch trimmed := strings.TrimSpace(line); {
		case isRemark(trimmed) && (separator == spaces || !strings.Contains(trimmed, sep)),
			separator == aligned && isRuler(line),
			separator == spaces && strings.HasPrefix(trimmed, ";"): // a comment of the Standard Workload Format
			continue
		case separator <= oneColumn || separator == spaces || isPlain(line, separator):
		case strings.Count(line, sep) > allColumns:
			return g, tooWide(number)
		default:
			_, length, err := readQuoted(g.open.buffer, source[start:], len(line), separator)
			if err != nil {
				return g, fmt.Errorf("line %d: %w", number, err)
			}
			offset = int(start) + length
			number += strings.Count(strings.TrimSuffix(source[start:offset], "\n"), "\n")
			start = ^start
		}
		n, err := g.add(first, start)
		if err != nil {
			return g, err
		}
		if cells += n; cells > maxCells {
			return g, errTooManyCells
		}
	}
	return g, nil
}

// isPlain reports a line that cutCell can read.
func isPlain(line string, separator rune) bool {
	plain := true
	for more := strings.Contains(line, `"`); more && plain; {
		_, line, more, plain = cutCell(line, byte(separator))
	}
	return plain
}

func appendAligned(cells []string, line string, starts []int) []string {
	from, letters := 0, 0
	for i := range line {
		if len(cells)+1 < len(starts) && letters == starts[len(cells)+1] {
			cells, from = append(cells, strings.TrimSpace(line[from:i])), i
		}
		letters++
	}
	return append(cells, strings.TrimSpace(line[from:]))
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
		return trimmed(cells), int(r.InputOffset()), err
	}
	cells, length, err := read(lineLength+1<<16, false)
	if err == nil {
		return cells, length, nil
	}
	if separator == '|' { // sacct quotes nothing
		line, _, _ := strings.Cut(source, "\n")
		return trimmed(strings.Split(line, "|")), min(len(source), lineLength+1), nil
	}
	if _, values := shapeOf(source[:lineLength]); errors.Is(err, csv.ErrQuote) && values > 0 && source[0] != '#' {
		return nil, 0, errors.New("a quote is not closed at the end of its cell")
	}
	return read(lineLength+1, true)
}

func trimmed(cells []string) []string {
	for i, cell := range cells {
		cells[i] = strings.TrimSpace(cell)
	}
	return cells
}

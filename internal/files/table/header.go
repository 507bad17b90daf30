package table

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"greenpack/internal/text"
)

// maxHead is how many rows below export details a header is looked for.
const maxHead = 50

// findHeader splits the rows into the head and the data, which does not begin above start.
func (t *Table) findHeader(start int, choice string) error {
	for start < t.Len() && (!t.isData(start) || t.isComment(start)) {
		start++
	}
	if start == t.Len() {
		return fmt.Errorf("%s: no row holds a number; the last is line %d, %s", t.Name, t.Line(start-1), text.Excerpt(strings.Join(t.Row(start-1), " ")))
	}
	start = t.includeBlanks(t.skipDetails(start))

	// The header is the rows right above the data, or above its captions, that have more than a title's one cell.
	end := t.aboveCaptions(start)
	top := end
	for top > 0 && (len(t.Row(top-1)) > 1 || len(t.Columns) == 1 && top == end) && (top == end || t.continuesHeader(top-1)) {
		top--
	}
	width, padded := 0, 0
	for row := range start {
		t.Head = append(t.Head, t.Row(row))
		if row >= top && row < end {
			width, padded = max(width, len(t.Row(row))), max(padded, t.padded(row))
		}
	}
	for len(t.Columns) < width {
		t.Columns = append(t.Columns, Column{})
	}
	if len(t.Columns) == 1 && start > 0 && strings.ContainsFunc(t.Cell(start-1, 0), unicode.IsDigit) {
		t.Notes = append(t.Notes, t.At(start-1, "took %s for a title", text.Excerpt(t.Cell(start-1, 0))))
	}
	if top < end {
		t.headerStart, t.headerEnd = t.Line(top), t.Line(end-1)
	}
	t.rows = t.rows[start:]
	if err := t.chooseBlock(top, end, choice); err != nil {
		return t.Doubtf("%v", err)
	}
	for row := 0; width > 0 && t.separator > oneColumn && t.separator != spaces && row < t.Len(); row++ {
		if n := len(t.cells(row)); n > width && t.padded(row) > padded && !t.endsWithRemarks(row, width) {
			return t.At(row, "the row has %d cells and the header %d: put quotes around a cell that holds a %q", n, width, t.separator)
		}
	}
	return nil
}

// aboveCaptions returns the end of a header that has lines of one cell between it and the data, or else start.
func (t *Table) aboveCaptions(start int) int {
	end := start
	for end > 0 && len(t.cells(end-1)) == 1 {
		end--
	}
	if end > 0 && t.isHeader(end-1) && len(t.cells(end-1)) >= len(t.cells(start)) && (end == start || t.Line(end-1)+2 >= t.Line(end)) {
		return end
	}
	return start
}

// padded counts a row's cells with the empty ones at its end.
func (t *Table) padded(row int) int { return len(t.read(t.rows[row].start, allColumns)) }

// endsWithRemarks reports a row that has only words past the header's width, after a number that is in its place.
func (t *Table) endsWithRemarks(row, width int) bool {
	cells := t.cells(row)
	return t.Columns[width-1].Kind == Number && KindOf(cells[width-1]) == Number &&
		!slices.ContainsFunc(cells[width:], func(cell string) bool { return cell != "" && (KindOf(cell) != Word || spoiled().MatchString(cell)) })
}

// continuesHeader reports whether a row belongs to the header row below it. A detail such as
// "Size (kW), 4" does not: it is narrower, and its words would pass for a column's.
func (t *Table) continuesHeader(row int) bool {
	cells := t.Row(row)
	detail := len(cells) == 2 && cells[0] != "" && (len(t.Row(row+1)) > 2 && t.Cell(row+1, 0) != "" || KindOf(cells[1]) == Number)
	return t.Line(row)+1 == t.Line(row+1) && !t.isComment(row) && !detail
}

// isComment reports a line that starts with # and has separators in it. It may be the header.
func (t *Table) isComment(row int) bool {
	rest, ok := strings.CutPrefix(t.Cell(row, 0), "#")
	return ok && len(t.Columns) > 1 && rest != "" && !unicode.IsDigit(rune(rest[0])) && KindOf(t.Cell(row, 0)) == Word &&
		(rest[0] == ' ' || !t.isData(row) || t.lacksDate(row))
}

// isData reports whether a row has a date where the table has dates, or else something
// like a number where it has numbers. A spoiled number counts, to be refused later.
func (t *Table) isData(row int) bool {
	numbers := 0
	for col, c := range t.Columns {
		cell := t.Cell(row, col)
		kind := KindOf(cell)
		if c.Kind == Date && kind == Date {
			return true
		}
		if c.Kind == Number && (kind == Number || kind == Missing && cell != "-" || kind == Word && spoiled().MatchString(cell)) {
			numbers++
		}
	}
	if t.separator == spaces && KindOf(t.Cell(row, 0)) == Word {
		return false
	}
	return numbers > 0
}

// isHeader reports whether a row has a word over every column of numbers or dates.
func (t *Table) isHeader(row int) bool {
	words := 0
	for col, c := range t.Columns {
		if c.Kind == Number || c.Kind == Date {
			switch kind := KindOf(t.Cell(row, col)); {
			case kind == Word:
				words++
			case kind != Empty || col > 0: // a table's index often has no name
				return false
			}
		}
	}
	return words > 0 && !t.isData(row)
}

// skipDetails steps over export details that look like data, such as a serial number or
// "Rows, 120", where a header follows them.
func (t *Table) skipDetails(start int) int {
	filled := func(row int) int {
		return len(slices.DeleteFunc(slices.Clone(t.Row(row)), func(cell string) bool { return cell == "" }))
	}
	dates := t.Where(func(c Column) bool { return c.Kind == Date })
	for row := start + 1; row < min(t.Len()-1, start+maxHead); row++ {
		if !t.isHeader(row) || len(t.Columns) == 1 {
			continue
		}
		apart := t.Line(row-1)+1 < t.Line(row) && (start == 0 || !t.isHeader(start-1))
		for above := start; above < row; above++ {
			undated := len(dates) > 0 && KindOf(t.Cell(above, dates[0])) != Date
			labelled := KindOf(t.Cell(above, 0)) == Word && (apart || filled(above) < filled(row))
			if t.isData(above) && !undated && !labelled {
				return start
			}
		}
		for row < t.Len()-1 && !t.isData(row) {
			row++
		}
		return row
	}
	return start
}

// includeBlanks moves the start up over rows below a header that have a name and no
// numbers. They are data with empty cells, and not titles.
func (t *Table) includeBlanks(start int) int {
	for row := start - 1; row >= 0; row-- {
		if t.isHeader(row) && len(t.Row(row)) > 1 {
			return row + 1
		}
		for col, cell := range t.Row(row) {
			if col >= len(t.Columns) || t.Columns[col].Kind != Word && KindOf(cell) == Word {
				return start
			}
		}
		if t.Cell(row, 0) == "" || t.Columns[0].Kind != Word {
			break
		}
	}
	return start
}

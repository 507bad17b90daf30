package table

import (
	"slices"
	"sort"
	"strings"
)

// body is the longest run of lines that hold values between one kind of separator.
type body struct {
	first, last int // lines
	start, end  int // bytes
	values      int
	separator   rune // oneColumn stands for spaces too
}

// findBody needs to know neither the separator nor the header. Details, legends and second
// tables are shorter runs, set off by a line of words or by another separator.
func findBody(source string) (best body) {
	const surely = 2000 // lines: no list of details is as long
	var run body
	number, offset := 0, 0
	for line := range strings.Lines(source) {
		number, offset = number+1, offset+len(line)
		if strings.Trim(line, " \t\n,;|\"") == "" || isRemark(line) {
			continue
		}
		separator, values := shapeOf(line)
		if values == 0 {
			run = body{}
			continue
		}
		if run.values == 0 || separator != run.separator && separator != oneColumn && run.separator != oneColumn {
			run = body{first: number, start: offset - len(line)}
		}
		run.last = number
		run.end = offset
		run.values += values
		if separator != oneColumn {
			run.separator = separator
		}
		if run.values >= best.values {
			best = run
		}
		if run.last-run.first >= surely {
			break
		}
	}
	return best
}

// shapeOf returns the first separator that leaves a value in a cell of its own, and how many.
func shapeOf(line string) (separator rune, values int) {
	line = line[:min(len(line), 1<<16)]
	if strings.Contains(line, `"`) {
		line = quoted().ReplaceAllStringFunc(line, func(cell string) string {
			if valueLike(strings.Trim(cell, `"`)) {
				return "0"
			}
			return "a"
		})
	}
	for _, separator := range "\t;|," {
		if strings.ContainsRune(line, separator) {
			for cell := range strings.SplitSeq(line, string(separator)) {
				if valueLike(cell) {
					values++
				}
			}
			if values > 0 {
				return separator, values
			}
		}
	}
	if fields := strings.Fields(line); len(fields) > 0 && valueLike(fields[0]) {
		return oneColumn, len(slices.DeleteFunc(fields, func(f string) bool { return !valueLike(f) }))
	}
	return oneColumn, 0
}

// valueLike reports a number or a date that has no piece of another cell stuck to it.
func valueLike(cell string) bool {
	cell = strings.TrimSpace(cell)
	kind := KindOf(cell)
	return kind == Number || kind == Date && !strings.ContainsAny(cell, "\t;|") && strings.Count(cell, ",") == strings.Count(cell, ", ")
}

// findEdges widens the body to the whole table, of which bad rows and repeated headers are part.
// It drops what stands below, and returns the row from which to look for the first row of data.
func (t *Table) findEdges(b body) (top int) {
	rowAt := func(line int) int { return sort.Search(t.Len(), func(row int) bool { return t.Line(row) >= line }) }
	first, end := rowAt(b.first), rowAt(b.last+1)
	t.Columns = t.kindsOf(first, end)
	if first < end {
		fits := t.fitting(first, end)
		for row := t.Len() - 1; row >= end; row-- {
			if fits(row) {
				end = row + 1
			}
		}
		t.dropFoot(end)
		for row := range first {
			if fits(row) {
				first = row
				break
			}
		}
		for top = first; top > 0 && (len(t.Columns) == 1 || !t.isHeader(top)); {
			top--
		}
	}
	t.Columns = t.kindsOf(top, t.Len())
	for row := 1; row+1 < top; row++ {
		dated := t.Columns[0].Kind == Date && !t.lacksDate(row) && !t.lacksDate(row+1)
		if dated || t.isHeader(row-1) && t.isData(row) && (t.isData(row+1) || t.Line(row)+1 < t.Line(row+1)) {
			t.Notes = append(t.Notes, t.At(top, "took the table that starts here, and left out the one above it"))
			break
		}
	}
	return top
}

// fitting returns a test for rows that have the width and the kinds of cell of some others.
func (t *Table) fitting(first, end int) func(row int) bool {
	narrowest, widest := MaxColumns, 0
	for row := first; row < end; row++ {
		narrowest, widest = min(narrowest, len(t.cells(row))), max(widest, len(t.cells(row)))
	}
	return func(row int) bool {
		if n := len(t.cells(row)); n < narrowest || n > widest {
			return false
		}
		for col, c := range t.Columns {
			if (c.Kind == Number || c.Kind == Date) && KindOf(t.Cell(row, col)) == Word {
				return false
			}
		}
		return t.isData(row) && !t.lacksDate(row)
	}
}

// lacksDate reports a row without a date in a table of dates.
func (t *Table) lacksDate(row int) bool {
	col := slices.IndexFunc(t.Columns, func(c Column) bool { return c.Kind == Date })
	return col >= 0 && KindOf(t.Cell(row, col)) != Date
}

// dropFoot drops a legend or another table. It starts with a sentence, or after a blank line with
// a row that is not of this table. Any other row stays, to be read or refused.
func (t *Table) dropFoot(from int) {
	for row := from; row < t.Len(); row++ {
		cells, apart := t.Row(row), t.Line(row) > t.Line(row-1)+1
		sentence := len(cells) == 1 && KindOf(cells[0]) == Word && strings.Contains(cells[0], " ") && !spoiled().MatchString(cells[0])
		if t.separator == spaces {
			sentence = KindOf(cells[0]) == Word && len(cells) != len(t.Columns)
		}
		foreign := !t.isData(row) && len(cells) != len(t.Columns) || t.lacksDate(row) && !spoiled().MatchString(t.Cell(row, 0))
		if sentence && (apart || len(t.Columns) > 1) || apart && foreign {
			t.Notes = append(t.Notes, t.At(row, "the table ends above this line, and the rest was left out"))
			t.rows = t.rows[:row]
			return
		}
	}
}

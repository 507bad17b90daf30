package table

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

// chooseBlock keeps the rows under one header, and returns that. It drops comments, and the head's rows where they stand
// again, as in files that were joined. Another header follows a blank line or a caption, and has to be chosen.
func (t *Table) chooseBlock(first [][]string, choice string) (header [][]string, err error) {
	head := t.Head[max(0, len(t.Head)-maxHead):]
	dates := slices.IndexFunc(t.Columns, func(c Column) bool { return c.Kind == Date })
	isHeader := func(row int) bool {
		return dates >= 0 && row < t.Len() && !strings.ContainsAny(t.Cell(row, dates), "0123456789") && t.isHeader(row) && !t.isComment(row)
	}
	nameOf := func(header [][]string) string { return strings.Join(slices.Concat(header...), " ") }
	headers, blocks, at := [][][]string{first}, [][]span{t.rows[:0]}, 0
	for row, lastLine := 0, t.Line(0); row < t.Len(); row++ {
		repeated := slices.ContainsFunc(head, func(h []string) bool { return t.Cell(row, 0) == h[0] && slices.Equal(h, t.cells(row)) })
		switch {
		case t.Line(row) > lastLine+1 && isHeader(row):
			for header = [][]string{t.Row(row)}; isHeader(row + 1); row++ {
				header = append(header, t.Row(row+1))
			}
			if at = slices.IndexFunc(headers, func(h [][]string) bool { return strings.HasSuffix(" "+nameOf(h), " "+nameOf(header)) }); at < 0 {
				headers, blocks, at = append(headers, header), append(blocks, nil), len(headers)
			}
		case repeated || t.isComment(row):
		case t.Cell(row, 1) == "" && len(t.cells(row)) == 1 && KindOf(t.Cell(row, 0)) == Word && isHeader(row+1): // a caption
		default:
			blocks[at], lastLine = append(blocks[at], t.rows[row]), t.Line(row)
		}
		if len(headers) > maxHead {
			return nil, fmt.Errorf("it has more than the limit of %d different headers", maxHead)
		}
	}
	var parts []part
	for _, h := range headers {
		parts = append(parts, part{name: nameOf(h), rows: 1}) // none counts as the longest
	}
	if at, err = choosePart(parts, choice, "blocks"); err == nil && len(blocks[at]) == 0 {
		err = errors.New("no row holds a number")
	}
	t.rows = blocks[at]
	return headers[at], err
}

var (
	totalNames   = []string{"total", "totals", "grandtotal", "sum", "summe", "gesamt", "totale", "totaal", "somme", "razem", "yhteensä", "итого", "合計", "合计"}
	summaryNames = []string{"average", "mean", "avg", "min", "minimum", "max", "maximum", "mittelwert", "durchschnitt"}
)

// dropTotals drops the last rows that are labelled as a total or the like, where they are one.
func (t *Table) dropTotals() {
	t.dropSubtotals()
	for range summaryNames {
		last := t.Len() - 1
		label := slices.IndexFunc(t.Row(last), func(cell string) bool {
			return slices.Contains(totalNames, key(cell)) || slices.Contains(summaryNames, key(cell))
		})
		if last == 0 || label < 0 {
			return
		}
		// Among names, the label could be a job's, so the numbers have to add up.
		amongNames := label >= len(t.Columns) || t.Columns[label].Kind == Word
		if amongNames && (!slices.Contains(totalNames, key(t.Cell(last, label))) || !t.addsUp(last)) {
			return
		}
		t.Notes = append(t.Notes, t.At(last, "left out the row of totals"))
		t.rows = t.rows[:last]
	}
}

// dropSubtotals drops the rows that have the word for a total in place of their date, or after it.
func (t *Table) dropSubtotals() {
	col := slices.IndexFunc(t.Columns, func(c Column) bool { return c.Kind == Date })
	if col < 0 {
		return
	}
	only := t.Only(func(row int) bool {
		cell := strings.TrimLeft(t.Cell(row, col), "0123456789-./: ")
		return len(cell) < len("sum") || cell[0] <= '9' || cell[0] == 'T' && cell[1] <= '9' || !slices.ContainsFunc(totalNames, func(name string) bool { return strings.HasPrefix(key(cell), name) })
	})
	if only != t && only.Len() > 0 {
		t.Notef("left out rows of totals: %d", t.Len()-only.Len())
		t.rows = only.rows
	}
}

func (t *Table) addsUp(last int) bool {
	return slices.ContainsFunc(t.Where(func(c Column) bool { return c.Kind == Number }), func(col int) bool {
		sum := 0.0
		for row := range last {
			x, _ := t.Number(row, col)
			sum += x
		}
		x, err := t.Number(last, col)
		return err == nil && math.Abs(x-sum) <= 1e-3*math.Abs(sum)
	})
}

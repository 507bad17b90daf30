package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// block is the rows under one header and caption. Captions that differ only in their digits, as those of days do, are one.
type block struct {
	caption string
	header  [][]string
	rows    []span
}

func (b *block) titles() string { return " " + strings.Join(slices.Concat(b.header...), " ") }

func (b *block) continuedBy(next *block) bool {
	letters := func(s string) []string { return strings.FieldsFunc(s, unicode.IsDigit) }
	return strings.HasSuffix(b.titles(), next.titles()) && (next.caption == "" || slices.Equal(letters(b.caption), letters(next.caption)))
}

// chooseBlock keeps the rows of one block, and gives the columns its titles. It drops comments, and the head's rows where
// they stand again, as in files that were joined. Another header follows a blank line or a caption. The first is Head[top:end].
func (t *Table) chooseBlock(top, end int, choice string) error {
	first := block{header: t.Head[top:end], rows: t.rows[:0]}
	if top > 0 && len(t.Head[top-1]) == 1 {
		top--
		first.caption = t.Head[top][0]
	}
	among := func(rows [][]string, row int) bool {
		return slices.ContainsFunc(rows[max(0, len(rows)-maxHead):], func(h []string) bool { return t.Cell(row, 0) == h[0] && slices.Equal(h, t.cells(row)) })
	}
	dates := slices.IndexFunc(t.Columns, func(c Column) bool { return c.Kind == Date })
	isHeader := func(row int) bool {
		return dates >= 0 && row < t.Len() && !strings.ContainsAny(t.Cell(row, dates), "0123456789") && t.isHeader(row) && !t.isComment(row)
	}
	blocks, at, next := []block{first}, 0, block{}
	for row, lastLine := 0, t.Line(0); row < t.Len() && len(blocks) <= maxHead; row++ {
		switch {
		case among(t.Head[:top], row) || among(t.Head[end:], row) || t.isComment(row):
		case t.Cell(row, 1) == "" && len(t.cells(row)) == 1 && KindOf(t.Cell(row, 0)) == Word && isHeader(row+1):
			next.caption = t.Cell(row, 0)
		case t.Line(row) > lastLine+1 && isHeader(row):
			if next.header = append(next.header, t.Row(row)); isHeader(row + 1) {
				continue
			}
			if at = slices.IndexFunc(blocks, func(b block) bool { return b.continuedBy(&next) }); at < 0 {
				blocks, at = append(blocks, next), len(blocks)
			}
			next = block{}
		case !among(t.Head, row):
			blocks[at].rows, lastLine = append(blocks[at].rows, t.rows[row]), t.Line(row)
		}
	}
	if len(blocks) > maxHead {
		return fmt.Errorf("it has more than the limit of %d different headers", maxHead)
	}
	var parts []Part
	for _, b := range blocks {
		parts = append(parts, Part{strings.TrimSpace(b.caption + b.titles()), 1}) // none counts as the longest
	}
	at, err := Choose(parts, "blocks", TableFlag, choice)
	if t.rows = blocks[at].rows; err == nil && t.Len() == 0 {
		err = errors.New("no row holds a number")
	}
	for col := range t.Columns {
		c := &t.Columns[col]
		if len(blocks) > 1 && c.Kind == Number { // the caption may have the unit
			c.Titles = append(c.Titles, blocks[at].caption)
		}
		for _, cells := range blocks[at].header {
			c.Titles = append(c.Titles, cells[min(col, len(cells)):min(col+1, len(cells))]...)
		}
		c.Titles = slices.DeleteFunc(c.Titles, func(title string) bool { return title == "" })
	}
	return err
}

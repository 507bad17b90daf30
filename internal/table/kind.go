package table

import (
	"regexp"
	"slices"
	"strings"
)

// Kind is what a cell holds.
type Kind uint8

// The kinds of cell.
const (
	Empty   Kind = iota
	Missing      // a mark for no value, such as NaN or #N/A
	Number
	Date // a date, a time of day, or both
	Word // anything else
	kinds
)

var (
	dateLike = regexp.MustCompile(`(?i)^([a-z]{3,9},? )?(\d{1,4}[-./]\d{1,2}[-./]\d{1,4}|\d{1,2}\.?[- ]\pL{3,9}\.?[- ,]+\d{2,4}|` +
		`\pL{3,9}\.? \d{1,2},? \d{4}|\d{1,2}:\d\d|\d{8}[t _:]\d{4})`)
	// spoiled is a number with something stuck to it: a mistake in the data, not a title.
	spoiled = regexp.MustCompile(`^(\S+ )?\W?\d*[.,]\d+ ?\S{0,3}$|^\W?\d+ ?\S{0,3}$|^(ca\.?|c\.|about|approx\.?|circa) \d`)
	// grouped would pass for a date with points.
	grouped = regexp.MustCompile(`^\d{1,3}(\.\d{3})+(,\d+)?$`)
)

// KindOf tells what a cell holds.
func KindOf(cell string) Kind {
	if cell == "" {
		return Empty
	}
	if _, _, ok := readNumber(cell, '.'); ok {
		return Number
	}
	switch strings.ToLower(cell) {
	case "nan", "-nan", "n/a", "na", "null", "none", "nil", "-", "--", "---", "unavailable", "unknown",
		"inf", "-inf", "+inf", "infinity", "-infinity", "#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!":
		return Missing
	}
	if dateLike.MatchString(cell) && !grouped.MatchString(cell) {
		return Date
	}
	return Word
}

// findKinds takes each column's kind from rows spread over the file, and leaves out the
// rows of nothing but words.
func (t *Table) findKinds() {
	var counts [][kinds]int
	for row := t.Len() - 1; row >= 0; row -= 1 + t.Len()/1000 {
		cells := t.Row(row)
		if !slices.ContainsFunc(cells, func(cell string) bool { return KindOf(cell) != Word && cell != "" }) {
			continue
		}
		for col, cell := range cells {
			if col == len(counts) {
				counts = append(counts, [kinds]int{})
			}
			counts[col][KindOf(cell)]++
		}
	}
	t.Columns = make([]Column, max(1, len(counts)))
	for col, n := range counts {
		switch most := max(n[Number], n[Date], n[Word]); {
		case most == 0 && n[Missing] == 0:
		case most == n[Number]:
			t.Columns[col].Kind = Number
		case most == n[Date]:
			t.Columns[col].Kind = Date
		default:
			t.Columns[col].Kind = Word
		}
	}
}

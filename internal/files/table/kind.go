package table

import (
	"slices"
	"strings"

	"greenpack/internal/text"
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
	dateLike = text.NewPattern(`(?i)^([a-z]{3,9},? )?(\d{1,4}[-./]\d{1,2}[-./]\d{2,4}|(\d{4}|[1-9]\d)[-./][01]?\d[-./][1-9]|\d{1,2}\.?[- ]\pL{3,9}\.?[- ,]+\d{2,4}|` +
		`\pL{3,9}\.? \d{1,2},? \d{4}|\d{1,2}:\d\d|\d{8}[t _:]\d\d:?\d\d|\d\d? \d\d? \d{4}\b|\d{4} \d\d? \d\d?\b)`)
	// spoiled is a number with something stuck to it: a mistake in the data, not a title such as "Power (0.1 kW)".
	spoiled = text.NewPattern(`^(\S+ [^\w(\[]?|\W?)\d*[.,]\d+ ?\S{0,3}$|^\W?\d+ ?\S{0,3}$|^(ca\.?|c\.|about|approx\.?|circa) \d`)
	// grouped would pass for a date with points.
	grouped = text.NewPattern(`^\d{1,3}(\.\d{3})+(,\d+)?$`)
)

// KindOf tells what a cell holds.
func KindOf(cell string) Kind {
	if cell == "" {
		return Empty
	}
	if _, _, ok := readNumber(cell, '.'); ok {
		return Number
	}
	if len(cell) > 200 {
		return Word
	}
	if number, unit := cutUnit(cell); unit != "" {
		if _, _, ok := readNumber(number, '.'); ok {
			return Number
		}
	}
	switch strings.ToLower(cell) {
	case "nan", "-nan", "n/a", "n/e", "na", "null", "none", "nil", "-", "--", "---", "unavailable", "unknown", "undefined",
		"inf", "-inf", "+inf", "infinity", "-infinity", "#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!":
		return Missing
	}
	if dateLike().MatchString(asTyped(cell)) && !grouped().MatchString(cell) {
		return Date
	}
	return Word
}

// kindsOf takes each column's kind from rows spread over a range, and leaves out the
// rows of nothing but words.
func (t *Table) kindsOf(first, end int) []Column {
	var counts [][kinds]int
	const top = 8 // rows that are all looked at, since a short table may stand beside a long one
	for row := first; row < end; row++ {
		if row >= first+top && (end-1-row)%(1+(end-first)/1000) != 0 {
			continue
		}
		cells := t.cells(row)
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
	columns := make([]Column, max(1, len(counts)))
	for col, n := range counts {
		switch most := max(n[Number], n[Date], n[Word]); {
		case most == 0 && n[Missing] == 0:
		case most == n[Number]:
			columns[col].Kind = Number
		case most == n[Date]:
			columns[col].Kind = Date
		default:
			columns[col].Kind = Word
		}
	}
	return columns
}

package table

import (
	"regexp"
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

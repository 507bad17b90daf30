package table

import (
	"math"
	"strconv"
	"strings"

	"greenpack/internal/text"
)

// Number reads a cell. A percentage is a fraction.
func (t *Table) Number(row, col int) (float64, error) {
	return t.NumberIn(row, col, t.Cell(row, col))
}

// Quantity reads a cell that may have a unit of power, energy or money beside its number.
func (t *Table) Quantity(row, col int) (x float64, unit string, err error) {
	number, unit := cutUnit(t.Cell(row, col))
	x, err = t.NumberIn(row, col, number)
	return x, unit, err
}

var withUnit = text.NewPattern(`^([€$£]?) ?(.*\d)[\s\x{a0}\x{202f}]*((?i:[kmg]?wh?|(?:[€$£¢pc]|ct|eur|usd|gbp|chf)(?: ?/ ?[km]wh)?))?$`)

func cutUnit(cell string) (number, unit string) {
	if n := len(cell); n == 0 || cell[n-1] <= '9' && cell[0] <= '9' && cell[0] != '$' {
		return cell, ""
	}
	if m := withUnit().FindStringSubmatch(cell); m != nil {
		return m[2], m[1] + m[3]
	}
	return cell, ""
}

// NumberIn reads a part of a cell, by the file's decimal mark.
func (t *Table) NumberIn(row, col int, cell string) (float64, error) {
	x, mark, ok := readNumber(cell, t.decimal)
	if ok && mark == undecided && t.decimal == 0 {
		t.decimal = t.findDecimal()
		if t.decimal == 0 {
			return 0, t.At(row, "the mark in %s could set off decimals or thousands: give %s point or %[2]s comma", text.Excerpt(cell), DecimalFlag)
		}
		x, _, ok = readNumber(cell, t.decimal)
	}
	switch {
	case ok:
		return x, nil
	case cell == "":
		return 0, t.At(row, "%s is empty", t.Label(col))
	}
	return 0, t.At(row, "%s in %s is not a finite number", text.Excerpt(t.Cell(row, col)), t.Label(col))
}

// undecided is the mark of a number such as 1,234 or 1.234.
const undecided = '?'

var (
	tidy = strings.NewReplacer("\u2212", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "'", " ", "\u2019", " ")
	// In thousands, the separator is the first group's and the decimal mark is the rest's.
	thousands = text.NewPattern(`^[-+]?[1-9]\d{0,2}((?: \d{3})+|(?:,\d{3})+|(?:\.\d{3})+)([.,]\d+)?$`)
)

// readNumber also returns the decimal mark that the cell shows: 0 if it shows none, and
// undecided if it is read by the given one.
func readNumber(cell string, decimal byte) (x float64, mark byte, ok bool) {
	cell, percent := strings.CutSuffix(cell, "%")
	plain := true
	for i := range len(cell) {
		switch c := cell[i]; {
		case c >= '0' && c <= '9', c == '-', c == '+', c == 'e', c == 'E':
		case c == '.' && mark == 0:
			mark = c
		case c == ',' || c == '.' || c == ' ' || c == '\'' || c >= 0x80:
			plain = false
		default:
			return 0, 0, false
		}
	}
	if n := len(cell); !plain || n >= 5 && n <= 8 && cell[n-4] == '.' && cell[0] != '0' {
		cell, mark = withoutGroups(strings.TrimSpace(tidy.Replace(strings.Map(Narrow, cell))), decimal)
	}
	x, err := strconv.ParseFloat(cell, 64)
	if percent {
		x /= 100
	}
	return x, mark, err == nil && !math.IsInf(x, 0)
}

// Narrow turns the wide letters and signs of East Asian text into ASCII.
func Narrow(r rune) rune {
	if r >= '！' && r <= '～' {
		return r - '！' + '!'
	}
	return r
}

func withoutGroups(cell string, decimal byte) (string, byte) {
	var mark byte
	if m := thousands().FindStringSubmatch(cell); m != nil {
		group, fraction := m[1][0], m[2]
		switch {
		case fraction != "" && fraction[0] == group:
			return "", 0
		case len(m[1]) == 4 && fraction == "" && group != ' ':
			if group == decimal {
				return strings.Replace(cell, ",", ".", 1), undecided
			}
			mark = undecided
		case group != ' ':
			mark = '.' + ',' - group
		}
		cell = strings.ReplaceAll(cell, string(group), "")
	}
	if i := strings.IndexAny(cell, ".,"); i >= 0 {
		mark = cell[i]
	}
	return strings.Replace(cell, ",", ".", 1), mark
}

// findDecimal looks through the file for numbers that show their decimal mark. It
// returns 0 if the file leaves it open.
func (t *Table) findDecimal() byte {
	var shown, open [256]bool
	cols := t.Where(func(c Column) bool { return c.Kind == Number })
	for row := range t.Len() {
		for _, col := range cols {
			cell, _ := cutUnit(t.Cell(row, col))
			if _, mark, ok := readNumber(cell, '.'); ok && mark == undecided {
				open[cell[strings.IndexAny(cell, ".,")]] = true
			} else if ok {
				shown[mark] = true
			}
		}
	}
	switch {
	case shown['.'] != shown[',']:
		if shown[','] {
			return ','
		}
		return '.'
	case shown['.']:
		return 0
	case t.separator == ',':
		return '.'
	case open[','] || t.separator == ';' && shown[0]:
		return 0
	}
	return '.'
}

package text

import (
	"strconv"
	"strings"
	"unicode/utf8"
)

// Plain returns s as it may be shown in a terminal or a log: unchanged where all of it
// is printable, otherwise in quotes with escapes.
func Plain(s string) string {
	if utf8.ValidString(s) && !strings.ContainsFunc(s, func(r rune) bool { return !strconv.IsPrint(r) }) {
		return s
	}
	return strconv.Quote(s)
}

// Excerpt quotes the start of s, for a message.
func Excerpt(s string) string {
	const most = 60
	if len(s) > most {
		return strconv.Quote(strings.ToValidUTF8(s[:most], "")) + "…"
	}
	return strconv.Quote(s)
}

// List quotes the first few of some names, for a message.
func List(names []string) string {
	return Few(len(names), 12, func(i int) string { return Excerpt(names[i]) })
}

// Few words the first of n things, up to most of them, and counts the rest: "a, b, and 3 more".
func Few(n, most int, word func(i int) string) string {
	var shown []string
	for i := range min(n, most) {
		shown = append(shown, word(i))
	}
	if n > most {
		shown = append(shown, "and "+strconv.Itoa(n-most)+" more")
	}
	return strings.Join(shown, ", ")
}

// Some words as many of n things as fit about 56 columns, and counts the rest: "a, b and 3 more".
func Some(n int, word func(i int) string) (words string) {
	const width = 56 - len(" and 10 more")
	for i := range n {
		if i > 0 && len(words+word(i)) > width {
			return words + " and " + strconv.Itoa(n-i) + " more"
		}
		if i > 0 {
			words += ", "
		}
		words += word(i)
	}
	return words
}

// Counted gives a number with its noun, such as "1 job" or "2.5 CPUs".
func Counted[N int | float64](n N, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.FormatFloat(float64(n), 'f', -1, 64) + " " + noun
}

// Cell returns s as a spreadsheet will take it for text and not for a formula.
func Cell(s string) string {
	s = Plain(s)
	if first := strings.TrimLeft(s, " "); first != "" && strings.ContainsRune("=+-@", rune(first[0])) {
		return "'" + s
	}
	return s
}

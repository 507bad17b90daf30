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
	const most = 12
	var shown []string
	for _, name := range names[:min(most, len(names))] {
		shown = append(shown, Excerpt(name))
	}
	if len(names) > most {
		shown = append(shown, "and "+strconv.Itoa(len(names)-most)+" more")
	}
	return strings.Join(shown, ", ")
}

// Cell returns s as a spreadsheet will take it for text and not for a formula.
func Cell(s string) string {
	s = Plain(s)
	if first := strings.TrimLeft(s, " "); first != "" && strings.ContainsRune("=+-@", rune(first[0])) {
		return "'" + s
	}
	return s
}

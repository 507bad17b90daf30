package table

import (
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"
)

// keepAbout keeps the lines above and below the data.
func (t *Table) keepAbout(source string) {
	first := t.Line(0)
	last := t.Line(t.Len() - 1)
	number := 0
	for line := range strings.Lines(source) {
		number++
		if number < first && number <= maxAbout || number > last && number <= last+maxAbout {
			line = strings.Trim(strings.ReplaceAll(line[:min(len(line), 1000)], "\u00a0", " "), " \t\n\",;")
			t.about = append(t.about, line)
			if number < t.headerStart || number > t.headerEnd {
				t.details = append(t.details, line)
			}
		}
	}
}

// Legend returns what the text around the table says of a column, as in "P: output (W)" or
// "electricity in kW".
func (t *Table) Legend(col int) string {
	for _, name := range t.Columns[col].Titles {
		if len(name) > 100 || !utf8.ValidString(name) {
			continue
		}
		quoted := regexp.QuoteMeta(name)
		// Letter case tells P from p, so it is given up only where nothing else is found.
		for _, flags := range []string{"", "(?i)"} {
			var entry *regexp.Regexp
			for _, line := range t.about {
				if lower := strings.ToLower(line); !strings.Contains(lower, strings.ToLower(name)+": ") && !strings.Contains(lower, strings.ToLower(name)+" in ") {
					continue
				}
				if entry == nil {
					entry = regexp.MustCompile(flags + `^[# ]*` + quoted + `: (.*)|(?:^|[#:,;\t"]) *` + quoted + ` in ([^,;\t"]*)`)
				}
				if m := entry.FindStringSubmatch(line); m != nil {
					return m[1] + m[2]
				}
			}
		}
	}
	return ""
}

// Details returns the cells of the lines around the table that speak of none of its columns.
func (t *Table) Details() (lines [][]string) {
	for _, line := range t.details {
		cells := trimmed(strings.FieldsFunc(strings.TrimLeft(line, "# "), func(r rune) bool { return strings.ContainsRune("\t,;|:=\"", r) }))
		ofAColumn := slices.ContainsFunc(cells, func(cell string) bool {
			name, _, _ := strings.Cut(cell, " in ")
			return slices.ContainsFunc(t.Columns, func(c Column) bool { return c.Named(name) })
		})
		if !ofAColumn {
			lines = append(lines, filled(cells))
		}
	}
	return lines
}

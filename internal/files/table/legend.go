package table

import (
	"regexp"
	"strings"
	"unicode/utf8"

	"greenpack/internal/text"
)

// keepAbout keeps the lines above and below the data.
func (t *Table) keepAbout(source string) {
	first := t.Line(0)
	last := t.Line(t.Len() - 1)
	number := 0
	for line := range strings.Lines(source) {
		number++
		if number < first && number <= maxAbout || number > last && number <= last+maxAbout {
			line = strings.ReplaceAll(line[:min(len(line), 1000)], "\u00a0", " ")
			t.about = append(t.about, strings.Trim(line, " \t\n\",;"))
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

var unitDetail = text.NewPattern(`(?i)^[# ]*(?:units?|unit[ _]of[ _]measure(?:ment)?|uom|einheit)"?[:=,;\t][\s",;]*([^\t",;]{1,24})$|^[^:]* in ([km]?wh?)\)?$`)

// StatedUnit returns the unit that the text around the table gives for all of it, as in "Unit: Wh" or "Output in kW".
func (t *Table) StatedUnit() (unit string) {
	for _, line := range t.about {
		if m := unitDetail().FindStringSubmatch(line); m != nil {
			if unit != "" && unit != m[1]+m[2] {
				return ""
			}
			unit = m[1] + m[2]
		}
	}
	return unit
}

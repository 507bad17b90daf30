package table

import (
	"regexp"
	"strings"
)

// keepAbout keeps the lines above and below the data.
func (t *Table) keepAbout(source string) {
	first, last, number := t.Line(0), t.Line(t.Len()-1), 0
	for line := range strings.Lines(source) {
		if number++; number < first && number <= maxAbout || number > last && number <= last+maxAbout {
			t.about = append(t.about, strings.Trim(line[:min(len(line), 1000)], " \t\n\",;"))
		}
	}
}

// Legend returns what the text around the table says of a column, as in "P: output (W)" or
// "electricity in kW".
func (t *Table) Legend(col int) string {
	for _, name := range t.Columns[col].Titles {
		for _, line := range t.about {
			before, after, found := strings.Cut(line, name+": ")
			if !found || strings.Trim(before, "# ") != "" {
				before, after, found = strings.Cut(line, " "+name+" in ")
				after, _, _ = strings.Cut(after, ", ")
				found = found && (strings.HasSuffix(before, ":") || strings.HasSuffix(before, ",") || before == "#")
			}
			if found {
				return after
			}
		}
	}
	return ""
}

var unitDetail = regexp.MustCompile(`(?i)^[# ]*(?:units?|unit[ _]of[ _]measure(?:ment)?|uom|einheit)"?[:=,;\t][\s",;]*([^\t",;]{1,24})$`)

// StatedUnit returns the unit that the text around the table gives for all of it, as in "Unit: Wh".
func (t *Table) StatedUnit() (unit string) {
	for _, line := range t.about {
		if m := unitDetail.FindStringSubmatch(line); m != nil {
			if unit != "" && unit != m[1] {
				return ""
			}
			unit = m[1]
		}
	}
	return unit
}

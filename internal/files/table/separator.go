package table

import (
	"slices"
	"strings"

	"greenpack/internal/text"
)

var (
	quoted       = text.NewPattern(`"[^"]*"`)
	commaNumber  = text.NewPattern(`^[-+]?[\d.\x{a0}\x{202f}]*,\d+([eE][-+]?\d+)? ?%?,?$`)
	commaPortion = text.NewPattern(`^([-+]?0?,\d+|1,0+|.*%|.*[eE].*),?$`)
)

// findSeparator judges by the body's last lines, and by the line above it.
func findSeparator(source string, b body, decimal byte) rune {
	first, _, _ := strings.Cut(strings.TrimLeft(source, "\n"), "\n")
	if said, ok := strings.CutPrefix(strings.Trim(first, `" `), "sep="); ok && len(said) >= 1 && said[0] < 0x80 {
		return rune(said[0])
	}
	if findRuler(source) != nil {
		return aligned
	}
	if b.values == 0 {
		b.end, b.separator = len(source), ','
	}
	lines := lastLines(source[:b.end], b.start, 200)
	most := func(test func(string) bool) bool {
		n := 0
		for _, line := range lines {
			if test(quoted().ReplaceAllString(line, "0")) {
				n++
			}
		}
		return n > 0 && 2*n >= len(lines)
	}
	for _, separator := range string(b.separator) + "\t;|," {
		inside := func(line string) bool {
			return strings.ContainsRune(strings.TrimRight(strings.Trim(line, " "), string(separator)), separator)
		}
		if most(inside) && (separator != ',' || !decimalCommas(lines, decimal)) {
			return separator
		}
	}
	if most(func(line string) bool {
		fields := strings.FieldsFunc(line, func(r rune) bool { return r == ' ' })
		return len(fields) > 1 && !slices.ContainsFunc(fields, func(f string) bool { return KindOf(f) != Number })
	}) {
		return spaces
	}
	return oneColumn
}

// lastLines returns up to n lines from an offset on, with the line above them.
func lastLines(source string, from, n int) []string {
	var lines []string
	for source != "" && len(lines) < n {
		i := strings.LastIndexByte(source, '\n')
		line := source[i+1 : min(len(source), i+1<<16)]
		source = source[:max(0, i)]
		// The Standard Workload Format starts its comments with a semicolon.
		remark := isRemark(line) || strings.HasPrefix(line, ";") && len(lines) > 0 && !strings.Contains(lines[0], ";")
		if strings.Trim(line, " \t,;|\"") == "" || remark {
			continue
		}
		lines = append(lines, line)
		if i+1 < from {
			break
		}
	}
	return lines
}

var dashes = text.NewPattern(`-+`)

// findRuler returns where the columns start in a table that is aligned with spaces and has a line
// of dashes under its header, as sacct and SQL clients print it.
func findRuler(source string) (starts []int) {
	for line := range strings.Lines(source[:min(len(source), 1<<14)]) {
		if isRuler(line) {
			for _, run := range dashes().FindAllStringIndex(line, -1) {
				starts = append(starts, run[0])
			}
			return starts
		}
		if _, values := shapeOf(line); values > 0 {
			break
		}
	}
	return nil
}

func isRuler(line string) bool {
	return strings.HasPrefix(line, "--") && strings.Trim(line, "- \n") == "" && strings.Contains(line, "- ") && strings.Contains(line, " --")
}

// decimalCommas reports whether lines such as 0,25 are one column and not two.
func decimalCommas(lines []string, decimal byte) bool {
	numbers := 0
	portions := true
	sure := decimal == ','
	for _, line := range lines {
		line = strings.TrimSpace(line)
		switch {
		case commaNumber().MatchString(line):
			numbers++
			portions = portions && commaPortion().MatchString(line)
		case !strings.Contains(strings.TrimRight(line, ","), ","):
			sure = true // a line with one cell: a header, or a whole number
		case !strings.Contains(line, ", "): // which would be a title's
			return false
		}
	}
	return numbers > 0 && decimal != '.' && (sure || portions)
}

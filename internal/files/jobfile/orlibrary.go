package jobfile

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"greenpack/internal/files/table"
)

// instanceHead is how an instance of OR-Library starts: a line with its name, and one with the
// capacity, the number of sizes and the fewest bins known.
var (
	instanceHead = regexp.MustCompile(`(?m)^[ \t]*(\pL\S*\d\S*)[ \t]*\n[ \t]*(\d+(?:\.\d+)?)[ \t]+(\d+)[ \t]+\d+[ \t]*$`)
	// oneNumber after a head sets the format apart from a table of three columns.
	oneNumber = regexp.MustCompile(`\A\s*\d+(\.\d+)?[ \t]*(\n|\z)`)
)

// pickInstance rewrites one instance of an OR-Library file in BPPLIB's format, each size on the
// line where it stood. Any other file is returned as it is.
func pickInstance(f table.File, choice string) (string, error) {
	source := f.Content
	first := instanceHead.FindStringIndex(source[:min(len(source), 1000)])
	if first == nil || !oneNumber.MatchString(source[first[1]:]) {
		if choice != "" {
			return "", fmt.Errorf("%s is not an OR-Library file of instances: leave out --instance", f.Name)
		}
		return source, nil
	}
	heads := instanceHead.FindAllStringSubmatchIndex(source, -1)
	var parts []table.Part
	for _, h := range heads {
		parts = append(parts, table.Part{Name: source[h[2]:h[3]], Rows: 1})
	}
	i, err := table.Choose(parts, "instances", "--instance", choice)
	if err != nil {
		return "", fmt.Errorf("%s: %w", f.Name, err)
	}
	h, end := heads[i], len(source)
	if i+1 < len(heads) {
		end = heads[i+1][0]
	}
	above := strings.Count(source[:h[0]], "\n")
	count := source[h[6]:h[7]]
	sizes := source[h[1]:end]
	if n := len(strings.Fields(sizes)); strconv.Itoa(n) != count {
		return "", fmt.Errorf("%s:%d: the instance should have %s sizes, but %d follow", f.Name, above+2, count, n)
	}
	return strings.Repeat("\n", above) + count + "\n" + source[h[4]:h[5]] + sizes, nil
}

package text

import (
	"regexp"
	"sync"
)

// Pattern is a regular expression that is compiled at its first use. The file readers have dozens,
// which would take a megabyte from every agent, though few ever read a file.
type Pattern func() *regexp.Regexp

// NewPattern returns a Pattern, which panics at its first use if expr is not valid.
func NewPattern(expr string) Pattern {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expr) })
}

package tomltree

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Report collects a file's mistakes, so that one run shows them all.
type Report struct {
	File     string
	mistakes []mistake
}

type mistake struct {
	line int
	text string
}

// Len returns how many mistakes there are.
func (r *Report) Len() int { return len(r.mistakes) }

// Add notes a mistake.
func (r *Report) Add(line int, text string) { r.mistakes = append(r.mistakes, mistake{line, text}) }

// Err has a line for each of the first mistakes, or is nil.
func (r *Report) Err() error {
	const most = 10
	slices.SortStableFunc(r.mistakes, func(a, b mistake) int { return cmp.Compare(a.line, b.line) })
	var errs []error
	for _, m := range r.mistakes[:min(most, len(r.mistakes))] {
		errs = append(errs, fmt.Errorf("%s:%d: %s", r.File, m.line, m.text))
	}
	if more := len(r.mistakes) - most; more > 0 {
		errs = append(errs, fmt.Errorf("%s: and %d more", r.File, more))
	}
	return errors.Join(errs...)
}

// Nearest returns the known key that a mistyped one was likely meant as, or "".
func Nearest(key string, known []string) string {
	if len(key) > 64 {
		return ""
	}
	best, least := "", 1+min(2, len(key)/3)
	for _, k := range known {
		if d := editDistance(strings.ToLower(key), k); d < least {
			best, least = k, d
		}
	}
	return best
}

// editDistance counts the bytes to insert, drop, change or swap to make a into b.
func editDistance(a, b string) int {
	d := make([][]int, len(a)+1)
	for i := range d {
		d[i] = make([]int, len(b)+1)
		for j := range d[i] {
			switch {
			case i == 0 || j == 0:
				d[i][j] = i + j
			case a[i-1] == b[j-1]:
				d[i][j] = d[i-1][j-1]
			default:
				d[i][j] = 1 + min(d[i-1][j], d[i][j-1], d[i-1][j-1])
				if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
					d[i][j] = min(d[i][j], 1+d[i-2][j-2])
				}
			}
		}
	}
	return d[len(a)][len(b)]
}

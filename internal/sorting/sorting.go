// Package sorting is for greenpackd's code that seldom runs. Each type that package slices sorts adds about
// 10 KB to the binary, and here all types share one sort.
package sorting

import "sort"

// Stable is [slices.SortStableFunc].
func Stable[E any](s []E, compare func(a, b E) int) {
	sort.SliceStable(s, func(i, j int) bool { return compare(s[i], s[j]) < 0 })
}

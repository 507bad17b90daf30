package offline

import (
	"sort"

	"greenpack/policy"
)

// mostClasses is the largest LP that is solved: its basis is a dense square.
const mostClasses = 400

// class is a run of items that the LP takes for equal.
type class struct {
	size       policy.Size
	first, end int
}

// classes is linear grouping: runs of group items, each rounded up to its largest. A run also
// takes in all further items of that size, since they lose nothing.
func (p *problem) classes(group int) []class {
	var all []class
	for first := 0; first < len(p.sizes); {
		equal := first + sort.Search(len(p.sizes)-first, func(i int) bool { return p.sizes[first+i] < p.sizes[first] })
		end := min(len(p.sizes), equal+group-1)
		all, first = append(all, class{p.sizes[first], first, end}), end
	}
	return all
}

// classesBelow rounds down instead, so that the LP bounds the optimum.
func (p *problem) classesBelow(group int) []class {
	all := p.classes(group)
	for i := range all {
		all[i].size = p.sizes[all[i].end-1]
	}
	return all
}

// groupFor returns a small group that makes at most n classes.
func (p *problem) groupFor(n int) int {
	return 1 + sort.Search(len(p.sizes), func(i int) bool { return len(p.classes(i+1)) <= n })
}

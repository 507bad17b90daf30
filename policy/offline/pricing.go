package offline

import (
	"slices"

	"greenpack/policy"
)

// fill is a part-filled bin in the knapsack's search.
type fill struct {
	level policy.Size
	last  int32   // its last choice, or −1
	value float64 // of its items
	net   float64 // value less the cost of its black load
}

type choice struct{ before, class, count int32 }

// knapsack finds the configurations whose items have the most value, net of their black load.
type knapsack struct {
	*problem
	classes     []class
	fills, next []fill // by level; each has more net value than all lighter ones
	choices     []choice
	widest      int
	work        int64
}

// solve is exact for the given values, and reports false if it would need more than limit
// fills at once. Values on a coarse grid keep them few.
func (k *knapsack) solve(values []float64, limit int) bool {
	k.fills = append(k.fills[:0], fill{last: -1})
	k.choices = k.choices[:0]
	k.widest = 0
	for i, c := range k.classes {
		// Bundles of 1, 2, 4… items add up to every count.
		left := min(c.end-c.first, int(policy.Full/c.size))
		for count := 1; left > 0 && values[i] > 0; count, left = 2*count, left-count {
			k.offer(i, min(count, left), values[i])
			if len(k.fills) > limit {
				return false
			}
		}
	}
	return true
}

// offer merges the fills without a bundle and those with it.
func (k *knapsack) offer(class, count int, value float64) {
	size, bundleValue := k.classes[class].size*policy.Size(count), value*float64(count)
	next, best := k.next[:0], -1.0
	keep := func(f fill) {
		if n := len(next); n > 0 && next[n-1].level == f.level {
			next = next[:n-1]
		}
		next, best = append(next, f), f.net+1e-14
	}
	without := 0
	for _, base := range k.fills {
		level := base.level + size
		if level > policy.Full {
			break
		}
		for ; without < len(k.fills) && k.fills[without].level <= level; without++ {
			if k.fills[without].net > best {
				keep(k.fills[without])
			}
		}
		if net := base.value + bundleValue - k.blackCost(level); net > best {
			k.choices = append(k.choices, choice{base.last, int32(class), int32(count)})
			keep(fill{level, int32(len(k.choices) - 1), base.value + bundleValue, net})
		}
	}
	for _, f := range k.fills[without:] {
		if f.net > best {
			keep(f)
		}
	}
	k.work += int64(4 * len(k.fills))
	k.fills, k.next = next, k.fills
	k.widest = max(k.widest, len(next))
}

func (k *knapsack) best() float64 { return k.fills[len(k.fills)-1].net }

// columns returns the best configurations that were found, the very best first.
func (k *knapsack) columns(n int) []column {
	var all []column
	for _, f := range slices.Backward(k.fills[max(1, len(k.fills)-n):]) {
		c := column{cost: k.binCost(f.level)}
		for at := f.last; at >= 0; at = k.choices[at].before {
			c.entries = append(c.entries, entry{int(k.choices[at].class), float64(k.choices[at].count)})
		}
		all = append(all, c)
	}
	return all
}

package offline

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sort"

	"greenpack/policy"
)

const (
	mostFills      = 40_000
	columnsPerTurn = 40
	coarsestGrid   = 1.0 / 256
	finestGrid     = 1e-13
)

// relaxation is a solution of the configuration LP: fractions of bins that cover every class.
type relaxation struct {
	*simplex
	classes []class
	bound   float64 // on the optimum of the classes' sizes
}

// relax solves the LP by column generation, from the configurations of a known packing, as
// far as the given work allows.
func (p *problem) relax(ctx context.Context, classes []class, known bins, work int64) relaxation {
	r := relaxation{simplex: p.startSimplex(classes, known), classes: classes}
	k := &knapsack{problem: p, classes: classes}
	values := make([]float64, len(classes))
	for grid := coarsestGrid; r.work+k.work < work && ctx.Err() == nil; {
		r.optimise(min(work-k.work, r.work+work/16))
		total := 0.0
		for i, c := range classes {
			values[i] = math.Floor(max(0, r.duals[i])/grid+1e-3) * grid
			total += values[i] * float64(c.end-c.first)
		}
		if !k.solve(values, mostFills) {
			grid *= 4
			if grid > 1 {
				break
			}
			continue
		}
		// No bin's value is more than this many times its cost, so the values, scaled down by
		// it, are feasible in the dual, whatever errors the simplex has made.
		r.bound = max(r.bound, total/max(1, k.best()+1e-12))
		before := len(r.pool)
		for _, c := range k.columns(columnsPerTurn) {
			if r.gain(c) > max(grid/2, 10*pivotTolerance) {
				r.pool = append(r.pool, c)
			}
		}
		if len(r.pool) == before {
			grid /= 4
			if grid < finestGrid || k.widest > mostFills/4 {
				break
			}
		}
	}
	return r
}

func (p *problem) startSimplex(classes []class, known bins) *simplex {
	var alone []column
	var demand []float64
	for i, c := range classes {
		count := max(1, min(c.end-c.first, int(p.idealLevel()/c.size)))
		alone = append(alone, column{[]entry{{i, float64(count)}}, p.binCost(c.size * policy.Size(count))})
		demand = append(demand, float64(c.end-c.first))
	}
	s := newSimplex(alone, demand)
	for i := range classes {
		handDown := column{entries: []entry{{i, -1}, {i + 1, 1}}}
		if i == len(classes)-1 {
			handDown.entries = handDown.entries[:1]
		}
		s.pool = append(s.pool, handDown)
	}
	for n := 0; n < len(known); n += 1 + len(known)/(4*len(classes)) {
		var c column
		var level int64
		for _, item := range known[n] {
			i := sort.Search(len(classes), func(i int) bool { return classes[i].end > item })
			c.entries, level = append(c.entries, entry{i, 1}), level+int64(classes[i].size)
		}
		if level <= int64(policy.Full) {
			c.cost = p.binCost(policy.Size(level))
			s.pool = append(s.pool, c)
		}
	}
	return s
}

// idealLevel is the level at which a unit of load costs least.
func (p *problem) idealLevel() policy.Size {
	if p.cheapBlack() {
		return policy.Full
	}
	return p.green
}

// round takes the whole bins of a relaxation, and packs what they leave, which would fill
// fewer bins than there are classes, by search.
func (p *problem) round(ctx context.Context, r relaxation, bound float64) bins {
	type slot struct{ class, bin int }
	var slots []slot
	var whole bins
	for row, amount := range r.amounts {
		c := r.pool[r.basis[row]]
		for n := 0; c.cost > 0 && n < int(amount+1e-4); n++ {
			for _, e := range c.entries {
				slots = append(slots, slices.Repeat([]slot{{e.class, len(whole)}}, int(e.count))...)
			}
			whole = append(whole, nil)
		}
	}
	// Each item, largest first, takes the largest free slot if that is large enough.
	slices.SortStableFunc(slots, func(a, b slot) int { return cmp.Compare(a.class, b.class) })
	var left []int
	for i, c := range r.classes {
		for item := c.first; item < c.end; item++ {
			if len(slots) > 0 && slots[0].class <= i {
				whole[slots[0].bin], slots = append(whole[slots[0].bin], item), slots[1:]
			} else {
				left = append(left, item)
			}
		}
	}
	whole = slices.DeleteFunc(whole, func(bin []int) bool { return len(bin) == 0 })
	if len(left) == 0 {
		return whole
	}
	rest := p.part(left)
	goal := max(bound-p.cost(whole), rest.sharpen(rest.simpleBound(rest.sizes)))
	packed, _ := rest.branch(ctx, rest.improve(ctx, rest.decreasing(ctx), goal), goal, practicalNodes)
	return append(whole, rest.restore(packed)...)
}

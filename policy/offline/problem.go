// Package offline packs items that are all known in advance, at the cost of "Green Bin
// Packing" (arXiv 2510.26968). [Pack] is the practical choice, [Exact] proves an optimum,
// and [APTAS] is the paper's approximation scheme. Unless their context ends first, Pack
// and APTAS give the same result on every run.
//
// Pack tries the items largest first, the rounding of a linear program over the ways to fill a bin, and every online
// policy, and improves the best packing by local search. Exact starts from that packing, and runs branch and bound.
//
// APTAS solves the rounded instance by a linear program within a fixed amount of work, where the paper tries every
// packing, so its constants are larger. Items below ε/(4·max(1, β)) are small, and a group is as large as a third of ε
// times the lower bound allows. It refuses an ε that needs more than 400 classes of size.
package offline

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"greenpack/policy"
	"greenpack/policy/theory"
)

// Result is a packing, and how far from the optimum it can be.
type Result struct {
	policy.Packing
	Cost       float64
	LowerBound float64 // on the optimum; equal to Cost where that is Optimal
	Optimal    bool    // proved
}

// problem is the items in decreasing order, which is how the package numbers them.
type problem struct {
	sizes  []policy.Size
	origin []int // each item's place in the caller's list
	green  policy.Size
	beta   float64
}

// bins is a packing: the items of each bin.
type bins [][]int

func newProblem(sizes []policy.Size, g, beta float64) (*problem, error) {
	if len(sizes) == 0 || !(g >= 0 && g <= 1 && beta >= 0) || math.IsInf(beta, 0) {
		return nil, errors.New("packing needs an item, G from 0 to 1, and a finite β of 0 or more")
	}
	if i := slices.IndexFunc(sizes, func(s policy.Size) bool { return s <= 0 || s > policy.Full }); i >= 0 {
		return nil, fmt.Errorf("item %d has size %v, outside (0, 1]", i+1, sizes[i].Float())
	}
	return sorted(sizes, policy.SizeOf(g), beta), nil
}

func sorted(sizes []policy.Size, green policy.Size, beta float64) *problem {
	p := &problem{green: green, beta: beta, origin: make([]int, len(sizes)), sizes: make([]policy.Size, len(sizes))}
	for i := range p.origin {
		p.origin[i] = i
	}
	slices.SortFunc(p.origin, func(a, b int) int { return cmp.Or(cmp.Compare(sizes[b], sizes[a]), cmp.Compare(a, b)) })
	for i, from := range p.origin {
		p.sizes[i] = sizes[from]
	}
	return p
}

// part returns the problem of some of the items. Its origin is their numbers here.
func (p *problem) part(items []int) *problem {
	part := &problem{green: p.green, beta: p.beta, origin: slices.Sorted(slices.Values(items))}
	for _, item := range part.origin {
		part.sizes = append(part.sizes, p.sizes[item])
	}
	return part
}

// restore renumbers a packing by origin.
func (p *problem) restore(b bins) bins {
	for _, bin := range b {
		for i, item := range bin {
			bin[i] = p.origin[item]
		}
	}
	return b
}

func (p *problem) cheapBlack() bool { return policy.CheapBlack(p.green.Float(), p.beta) }

func (p *problem) blackCost(level policy.Size) float64 { return p.beta * level.Black(p.green).Float() }

func (p *problem) binCost(level policy.Size) float64 {
	if level == 0 {
		return 0
	}
	return 1 + p.blackCost(level)
}

func (p *problem) level(items []int) (level policy.Size) {
	for _, item := range items {
		level += p.sizes[item]
	}
	return level
}

func (p *problem) cost(b bins) (cost float64) {
	for _, bin := range b {
		cost += p.binCost(p.level(bin))
	}
	return cost
}

func (p *problem) cheaper(a, b bins) bins {
	if a == nil || b != nil && p.cost(b) < p.cost(a) {
		return b
	}
	return a
}

func (p *problem) simpleBound(sizes []policy.Size) float64 {
	return theory.TightBound(sizes, p.green.Float(), p.beta)
}

// tolerance is how far apart two sums of the same costs can be.
func tolerance(cost float64) float64 { return 1e-11 * (100 + cost) }

// result numbers the bins in the order of their first items.
func (p *problem) result(b bins, bound float64) Result {
	r := Result{Packing: policy.Packing{Assignment: make([]int, len(p.sizes))}}
	for n, bin := range b {
		for _, item := range bin {
			r.Assignment[p.origin[item]] = n
		}
	}
	number := make([]int, len(b))
	for i, n := range r.Assignment {
		if number[n] == 0 {
			r.Levels = append(r.Levels, p.level(b[n]))
			number[n] = len(r.Levels)
		}
		r.Assignment[i] = number[n] - 1
	}
	r.Cost, r.LowerBound = policy.Measure(r.Levels, p.green, p.beta).Cost, bound
	r.Optimal = r.Cost <= bound+tolerance(bound)
	if r.Optimal {
		r.LowerBound = r.Cost
	}
	return r
}

package offline

import (
	"context"
	"fmt"
	"math"
	"slices"

	"greenpack/policy"
)

// ReachError says that an ε would need a larger LP than APTAS solves.
type ReachError struct {
	Epsilon   float64
	Classes   int
	Reachable float64 // an ε that is within reach for the same items
}

func (e *ReachError) Error() string {
	return fmt.Sprintf("ε = %v is out of reach: it needs %d classes of size, and the limit is %d; ε = %v is within reach",
		e.Epsilon, e.Classes, mostClasses, e.Reachable)
}

// APTAS is the paper's asymptotic approximation scheme (thm:aptas). Its cost is at most
// 1 + ε times the optimum, plus a term that depends only on ε, G and β: the bins lost in
// rounding the configuration LP, which stands in for the paper's enumeration. It returns a
// [ReachError] at once for an ε that is too small.
func APTAS(ctx context.Context, sizes []policy.Size, g, beta, epsilon float64) (Result, error) {
	p, err := newProblem(sizes, g, beta)
	if err != nil {
		return Result{}, err
	}
	if !(epsilon > 0) || math.IsInf(epsilon, 0) {
		return Result{}, fmt.Errorf("ε must be a number above 0, not %v", epsilon)
	}
	s := p.scheme(epsilon)
	if len(s.classes) > mostClasses {
		return Result{}, &ReachError{epsilon, len(s.classes), p.reachable(epsilon)}
	}
	bound := p.sharpen(p.simpleBound(p.sizes))
	var packed bins
	if len(s.classes) > 0 {
		large := s.large
		start := large.decreasing(ctx)
		relaxed := large.relax(ctx, s.classes, start, 10*practicalWork)
		for _, bin := range large.restore(large.cheaper(large.round(ctx, relaxed, 0), start)) {
			var items []int
			for _, piece := range bin {
				items = append(items, s.pieces[piece]...)
			}
			packed = append(packed, items)
		}
	}
	return p.result(p.addSmall(packed, s.small), bound), ctx.Err()
}

// scheme is a problem as the paper prepares it.
type scheme struct {
	pieces  [][]int // each is one large item, or a bundle of small ones
	large   *problem
	classes []class
	small   []int // the items that are in no piece, smallest first
}

// scheme sizes the steps by what they can cost. A small item, below δ, can waste δ of each
// bin, which costs at most 2βδ with bundles; and a bin costs at least 1. Grouping k items
// can cost k more bins of the largest. The paper's constants are smaller: it takes δ with
// a further factor of 1/β or 1 − βG, and bounds the optimum by δn where we have its own bound.
func (p *problem) scheme(epsilon float64) scheme {
	delta := policy.SizeOf(min(0.25, epsilon/(4*max(1, p.beta))))
	var s scheme
	var sizes []policy.Size
	var bundle []int
	var bundled policy.Size
	for item, size := range p.sizes {
		switch {
		case size > delta:
			s.pieces, sizes = append(s.pieces, []int{item}), append(sizes, size)
		case p.cheapBlack():
			s.small = append(s.small, item)
		default:
			bundle, bundled = append(bundle, item), bundled+size
			if bundled >= delta || item == len(p.sizes)-1 {
				s.pieces, sizes = append(s.pieces, bundle), append(sizes, bundled)
				bundle, bundled = nil, 0
			}
		}
	}
	slices.Reverse(s.small)
	s.large = sorted(sizes, p.green, p.beta)
	if len(sizes) > 0 {
		group := epsilon / 3 * p.simpleBound(p.sizes) / p.binCost(s.large.sizes[0])
		s.classes = s.large.classes(1 + int(min(group, float64(len(sizes)))))
	}
	return s
}

// reachable returns a round ε above the given one that is within reach.
func (p *problem) reachable(above float64) float64 {
	for scale := 1e6; ; scale /= 10 {
		for _, digit := range []float64{1, 2, 5} {
			if epsilon := digit / scale; epsilon > above && len(p.scheme(epsilon).classes) <= mostClasses {
				return epsilon
			}
		}
	}
}

// addSmall is the paper's treatment where βG ≤ 1. Each item goes where it stays green, else
// where it fits, else to a new bin. Items only grow, so a bin that refuses one is done.
func (p *problem) addSmall(b bins, small []int) bins {
	for _, limit := range []policy.Size{p.green, policy.Full} {
		for n := 0; len(small) > 0 && (n < len(b) || limit == policy.Full); n++ {
			if n == len(b) {
				b = append(b, nil)
			}
			for level := p.level(b[n]); len(small) > 0 && level+p.sizes[small[0]] <= limit; small = small[1:] {
				b[n], level = append(b[n], small[0]), level+p.sizes[small[0]]
			}
		}
	}
	return b
}

package offline

import (
	"context"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"greenpack/policy"
)

const (
	movable      = 6 // items that one step may move, in every combination
	stepsPerItem = 3000
	mostSteps    = 2_400_000
	searchRounds = 4
)

// search moves items between two bins at a time.
//
// A bin's waste is its cost above the least that its items could cost anywhere, so the
// total waste is the true cost less a constant. Few single moves lower that, since a bin
// costs the same until its last item goes. Each round therefore first lowers the sum of
// the wastes' square roots, which gathers waste in a few bins and drains them, and then
// the waste itself.
type search struct {
	*problem
	bins   bins
	levels []policy.Size
	floor  []float64 // each item's least cost
	floors []float64 // each bin's sum of those
	rand   *rand.Rand
	gather bool
}

// improve returns a packing that costs no more than start.
func (p *problem) improve(ctx context.Context, start bins, bound float64) bins {
	s := &search{problem: p, rand: rand.New(rand.NewPCG(1, 1))}
	for item := range p.sizes {
		s.floor = append(s.floor, p.simpleBound(p.sizes[item:item+1]))
	}
	steps := min(mostSteps, stepsPerItem*len(p.sizes)) / searchRounds
	best := start
	for round := 0; round < searchRounds && ctx.Err() == nil && !p.proved(best, bound); round++ {
		s.load(best)
		s.gather = round > 0
		if s.gather {
			s.run(ctx, steps, 0.02/float64(round*round))
		}
		s.gather = false
		s.run(ctx, steps/2, 0)
		best = p.cheaper(best, slices.DeleteFunc(s.bins, func(bin []int) bool { return len(bin) == 0 }))
	}
	return best
}

func (s *search) load(b bins) {
	s.bins = nil
	s.levels = nil
	s.floors = nil
	for _, bin := range slices.Concat(b, make(bins, 1+len(b)/50)) { // with some empty bins to open
		floor := 0.0
		for _, item := range bin {
			floor += s.floor[item]
		}
		s.bins = append(s.bins, slices.Clone(bin))
		s.levels = append(s.levels, s.level(bin))
		s.floors = append(s.floors, floor)
	}
}

func (s *search) score(level policy.Size, floor float64) float64 {
	waste := max(0, s.binCost(level)-floor)
	if s.gather {
		return math.Sqrt(waste)
	}
	return waste
}

// run takes steps that raise the score by less than an allowance, which falls to 0.
func (s *search) run(ctx context.Context, steps int, allowance float64) {
	for step := 0; step < steps && (step%1024 != 0 || ctx.Err() == nil); step++ {
		// One of the two is the most wasteful of a few.
		a, most := 0, -1.0
		for range 1 + step%8 {
			if bin := s.rand.IntN(len(s.bins)); s.binCost(s.levels[bin])-s.floors[bin] > most {
				a, most = bin, s.binCost(s.levels[bin])-s.floors[bin]
			}
		}
		if b := s.rand.IntN(len(s.bins)); a != b {
			s.exchange(a, b, allowance*s.rand.Float64()*float64(steps-step)/float64(steps))
		}
	}
}

// exchange makes the best change to where a few of two bins' items are.
func (s *search) exchange(a, b int, allowance float64) {
	fromA := min(len(s.bins[a]), max(movable/2, movable-len(s.bins[b])))
	fromB := min(len(s.bins[b]), movable-fromA)
	var items [movable]int
	copy(items[copy(items[:], s.draw(a, fromA)):], s.draw(b, fromB))

	// In Gray code order each combination differs from the last in one item. level and floor
	// are a's, and the sums are 32 bits wide: two bins hold at most 2 × Full.
	level, floor := s.levels[a], s.floors[a]
	levels, floors := level+s.levels[b], floor+s.floors[b]
	best, least := uint(0), s.score(level, floor)+s.score(levels-level, floors-floor)+allowance+1e-13
	for n, moved := uint(1), uint(0); n < 1<<(fromA+fromB); n++ {
		i := bits.TrailingZeros(n)
		moved ^= 1 << i
		if (moved>>i&1 == 1) == (i < fromA) {
			level, floor = level-s.sizes[items[i]], floor-s.floor[items[i]]
		} else {
			level, floor = level+s.sizes[items[i]], floor+s.floor[items[i]]
		}
		if level <= policy.Full && levels-level <= policy.Full && level != s.levels[b] && level != s.levels[a] {
			if score := s.score(level, floor) + s.score(levels-level, floors-floor); score < least {
				best, least = moved, score
			}
		}
	}
	for i, item := range items {
		if best>>i&1 == 1 && i < fromA {
			s.move(item, a, b)
		} else if best>>i&1 == 1 {
			s.move(item, b, a)
		}
	}
}

// draw shuffles n random items of a bin to its front.
func (s *search) draw(bin, n int) []int {
	items := s.bins[bin]
	for i := 0; i < n && n < len(items); i++ {
		k := i + s.rand.IntN(len(items)-i)
		items[i], items[k] = items[k], items[i]
	}
	return items[:n]
}

func (s *search) move(item, from, to int) {
	items := s.bins[from]
	items[slices.Index(items, item)] = items[len(items)-1]
	s.bins[from], s.bins[to] = items[:len(items)-1], append(s.bins[to], item)
	s.levels[from], s.floors[from] = s.levels[from]-s.sizes[item], s.floors[from]-s.floor[item]
	s.levels[to], s.floors[to] = s.levels[to]+s.sizes[item], s.floors[to]+s.floor[item]
}

package offline

import (
	"context"
	"math"
	"slices"

	"greenpack/policy"
)

// Exact searches by branch and bound until it has proved a packing optimal, or ctx ends.
// Then it returns the best packing so far and what is known of the gap, and no error.
func Exact(ctx context.Context, sizes []policy.Size, g, beta float64) (Result, error) {
	p, err := newProblem(sizes, g, beta)
	if err != nil {
		return Result{}, err
	}
	// A small problem is proved sooner than it is prepared.
	best, bound := p.branch(ctx, p.decreasing(ctx), p.sharpen(p.simpleBound(p.sizes)), practicalNodes)
	if !p.proved(best, bound) {
		better, higher := p.solve(ctx, sizes)
		best, bound = p.cheaper(best, better), max(bound, higher)
	}
	best, bound = p.branch(ctx, best, bound, math.MaxInt64)
	return p.result(best, bound), nil
}

// sharpen raises a bound where every cost is a whole number of bins.
func (p *problem) sharpen(bound float64) float64 {
	if p.green == policy.Full || p.beta == 0 {
		return math.Ceil(bound - tolerance(bound))
	}
	return bound
}

// tree places the items in their order, each in every bin that makes a difference.
type tree struct {
	*problem
	ctx         context.Context
	work, check int64 // bins left to visit, and when to look at ctx next
	stopped     bool

	levels []policy.Size
	binOf  []int
	// From each item on: the volume, and the black load that the items have by themselves.
	volume, ownBlack []int64

	best       bins
	cost, goal float64
}

// branch looks for a packing that is cheaper than start. If it has seen them all within
// the given work, the bound that it returns is the packing's cost.
func (p *problem) branch(ctx context.Context, start bins, bound float64, work int64) (bins, float64) {
	n := len(p.sizes)
	if p.proved(start, bound) {
		return start, bound
	}
	t := &tree{
		problem: p, ctx: ctx, work: work, check: work, best: start, cost: p.cost(start), goal: bound + tolerance(bound),
		binOf: make([]int, n), volume: make([]int64, n+1), ownBlack: make([]int64, n+1),
	}
	for item, size := range slices.Backward(p.sizes) {
		t.volume[item], t.ownBlack[item] = t.volume[item+1]+int64(size), t.ownBlack[item+1]+int64(size.Black(p.green))
	}
	t.place(0, 0)
	if t.stopped {
		return t.best, bound
	}
	return t.best, t.cost
}

func (t *tree) place(item int, cost float64) {
	t.work -= int64(1 + len(t.levels))
	if t.work < t.check {
		t.check, t.stopped = max(0, t.work-1<<16), t.work < 0 || t.ctx.Err() != nil
	}
	if t.stopped || cost+t.rest(item) >= t.cost-tolerance(t.cost) {
		return
	}
	if item == len(t.sizes) {
		t.best, t.cost = make(bins, len(t.levels)), cost
		for i, bin := range t.binOf {
			t.best[bin] = append(t.best[bin], i)
		}
		t.stopped = cost <= t.goal
		return
	}
	size, first := t.sizes[item], 0
	if item > 0 && size == t.sizes[item-1] {
		first = t.binOf[item-1] // equal items need only one of their orders
	}
	for bin := first; bin < len(t.levels) && !t.stopped; bin++ {
		level := t.levels[bin]
		if level+size > policy.Full || slices.Contains(t.levels[first:bin], level) {
			continue
		}
		// An item that would be cheaper alone stays so as the bin fills.
		if added := t.blackCost(level+size) - t.blackCost(level); added <= t.binCost(size) {
			t.levels[bin], t.binOf[item] = level+size, bin
			t.place(item+1, cost+added)
			t.levels[bin] = level
		}
	}
	t.binOf[item], t.levels = len(t.levels), append(t.levels, size)
	t.place(item+1, cost+t.binCost(size))
	t.levels = t.levels[:len(t.levels)-1]
}

// rest is a lower bound on what the items from this one on will add: their volume is poured
// into the open bins that can still take an item, and into the best number of new ones.
func (t *tree) rest(item int) float64 {
	if item == len(t.sizes) {
		return 0
	}
	const full = int64(policy.Full)
	var room, greenRoom int64
	for _, level := range t.levels {
		if level+t.sizes[len(t.sizes)-1] <= policy.Full {
			room, greenRoom = room+full-int64(level), greenRoom+int64(max(0, t.green-level))
		}
	}
	volume, green := t.volume[item], int64(t.green)
	with := func(newBins int64) float64 {
		return float64(newBins) + t.beta*float64(max(t.ownBlack[item], volume-greenRoom-newBins*green))/float64(full)
	}
	fewest := (max(0, volume-room) + full - 1) / full
	if t.cheapBlack() {
		return with(fewest)
	}
	allGreen := max(fewest, (volume-greenRoom-t.ownBlack[item])/green)
	return min(with(allGreen), with(allGreen+1))
}

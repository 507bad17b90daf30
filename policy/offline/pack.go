package offline

import (
	"context"

	"greenpack/policy"
)

// The effort that is spent on a problem, in steps rather than seconds, so that results
// do not depend on the machine.
const (
	practicalClasses = 160
	practicalWork    = 400_000_000
	practicalNodes   = 3_000_000
)

// Pack returns a good packing in a few seconds. It takes the best of decreasing-order
// packings, a rounded configuration LP and every online policy at its named thresholds,
// and improves that by local search on the true cost.
func Pack(ctx context.Context, sizes []policy.Size, g, beta float64) (Result, error) {
	p, err := newProblem(sizes, g, beta)
	if err != nil {
		return Result{}, err
	}
	best, bound := p.solve(ctx, sizes)
	best, bound = p.branch(ctx, best, bound, practicalNodes)
	return p.result(best, bound), nil
}

// solve returns a good packing and a lower bound. arrivals is the items in the caller's order.
func (p *problem) solve(ctx context.Context, arrivals []policy.Size) (bins, float64) {
	best := p.cheaper(p.decreasing(ctx), p.online(ctx, arrivals))
	bound := p.sharpen(p.simpleBound(p.sizes))
	if p.proved(best, bound) {
		return best, bound
	}
	group := p.groupFor(practicalClasses)
	relaxed := p.relax(ctx, p.classes(group), best, practicalWork)
	if group == 1 { // otherwise its sizes were rounded up, and it bounds nothing
		bound = max(bound, p.sharpen(relaxed.bound))
	}
	best = p.cheaper(best, p.round(ctx, relaxed, bound))
	if p.proved(best, bound) {
		return best, bound
	}
	if group > 1 {
		bound = max(bound, p.sharpen(p.relax(ctx, p.classesBelow(p.groupFor(mostClasses)), best, practicalWork).bound))
	}
	return p.improve(ctx, best, bound), bound
}

func (p *problem) proved(b bins, bound float64) bool { return p.cost(b) <= bound+tolerance(bound) }

// fit runs a policy on sizes, and returns its bins as places in that list.
func (p *problem) fit(name policy.Name, tau policy.Tau, sizes []policy.Size) bins {
	packing, _ := policy.Pack(policy.Config{Policy: name, Beta: p.beta, Tau: tau}, p.green, sizes) // newProblem has checked them
	b := make(bins, len(packing.Levels))
	for item, bin := range packing.Assignment {
		b[bin] = append(b[bin], item)
	}
	return b
}

// decreasing returns the best of Best Fit Decreasing at several thresholds. It returns a
// packing even if ctx has ended.
func (p *problem) decreasing(ctx context.Context) bins {
	best := p.fit(policy.BestFit, policy.FixedTau(0), p.sizes)
	for tauBeta := 0.125; tauBeta <= 1 && !p.cheapBlack() && ctx.Err() == nil; tauBeta *= 2 {
		best = p.cheaper(best, p.fit(policy.BestFit, policy.FixedTau(tauBeta/p.beta), p.sizes))
	}
	return best
}

func (p *problem) online(ctx context.Context, arrivals []policy.Size) (best bins) {
	for _, name := range policy.Names() {
		tried := map[float64]bool{}
		for _, tau := range []policy.Tau{policy.Empirical, policy.Theory, policy.Max} {
			if value := tau.Value(name, p.green.Float(), p.beta); !tried[value] && ctx.Err() == nil {
				tried[value] = true
				b := p.fit(name, tau, arrivals)
				best = p.cheaper(best, p.renumber(b))
			}
		}
	}
	return best
}

// renumber is the reverse of restore.
func (p *problem) renumber(b bins) bins {
	inverse := problem{origin: make([]int, len(p.origin))}
	for item, from := range p.origin {
		inverse.origin[from] = item
	}
	return inverse.restore(b)
}

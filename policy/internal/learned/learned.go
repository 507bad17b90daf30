// Package learned is a primal-dual policy for jobs that stay. A value function says what later
// jobs will save by filling a bin's room, and a job goes where its cost plus the value that it
// uses up is least. Room has less value the more bins wait with room like it, and the rarer the
// sizes that fill it. So it avoids the small gaps that Best Fit leaves, where jobs are not small.
//
// Room that is kept for later jobs is a loss if they never come, and a list can end at any job. So
// the policy also packs the same jobs by Best Fit, as a baseline, and departs from Best Fit only
// while its own cost stays within a budget above the baseline's.
//
// The budget is 0.9%, so the policy is exactly Best Fit until the cost reaches about 67. After a restart it knows only
// the sizes of the running jobs.
package learned

import (
	"math"

	"greenpack/policy/internal/index"
	"greenpack/policy/internal/units"
)

// Levels and sizes are counted in bands of about 0.4% of a bin.
const (
	bandShift = 22
	bands     = int(units.Full)>>bandShift + 1
)

// sizeWindow is about how many recent sizes the histogram holds.
const sizeWindow = 1 << 14

// The budget is a share of the baseline's cost, less a reserve. Two packings that differ at all
// drift apart by a bin now and then, which on a short list is more than the share: the reserve
// keeps such lists to Best Fit. Both were chosen on generated lists, to keep the mean loss under 1%.
const (
	budgetShare   = 0.009
	budgetReserve = 0.6 // in bins
)

// Policy follows the levels of one feed's bins, and learns the sizes of its jobs. New takes all
// its memory. It is not safe for concurrent use.
type Policy struct {
	order   index.Ordered
	levels  []units.Size // by bin; 0 for one that is closed or out of service
	waiting [bands]int32 // bins, by level
	sizes   [bands]int32 // jobs, by size
	seen    int32        // the total of those counts
	values  valueFunction

	actual   packing // every bin, in service or not
	baseline baseline
	deciding bool // Find has been called, so jobs are no longer those restored after a restart
}

// Regime is what G means for one placement.
type Regime struct {
	Green, Limit   units.Size
	ExpensiveBlack bool // βG > 1, so load costs least in bins that are filled to G
}

// New returns the policy for empty bins.
func New(bins int, beta float64) *Policy {
	return &Policy{
		order:    index.NewOrdered(bins),
		levels:   make([]units.Size, bins),
		actual:   packing{levels: make([]units.Size, bins)},
		baseline: newBaseline(bins),
		values:   valueFunction{beta: beta / float64(units.Full)},
	}
}

func bandOf(level units.Size) int { return int(level >> bandShift) }

// SetLevel notes a bin's level; 0 takes it out of the choice.
func (p *Policy) SetLevel(bin int, level units.Size) {
	old := p.levels[bin]
	p.levels[bin] = level
	p.order.Set(bin, units.RoomKey(level))
	if old > 0 {
		p.waiting[bandOf(old)]--
	}
	if level > 0 {
		p.waiting[bandOf(level)]++
	}
}

// Add notes a job that was put in a bin, and the limit to which Best Fit fills bins now.
func (p *Policy) Add(bin int, size, limit units.Size) {
	p.observe(size)
	p.actual.add(bin, size)
	if p.deciding {
		p.baseline.place(job{int32(bin), size}, limit)
	} else { // the order and the G at which these jobs came are lost, so both packings start alike
		p.baseline.put(job{int32(bin), size}, bin)
	}
}

// Release notes that a job has left its bin.
func (p *Policy) Release(bin int, size units.Size) {
	p.actual.add(bin, -size)
	p.baseline.release(job{int32(bin), size})
}

func (p *Policy) observe(size units.Size) {
	p.sizes[bandOf(size)]++
	p.seen++
	if p.seen == 2*sizeWindow {
		p.seen = 0
		for band := range p.sizes {
			p.sizes[band] /= 2
			p.seen += p.sizes[band]
		}
	}
}

// Find returns an open bin for a job, or index.None to ask for a new one.
func (p *Policy) Find(size units.Size, regime Regime) int {
	p.deciding = true
	ours := &p.actual
	theirs := &p.baseline
	beta := p.values.beta
	ours.setGreen(regime.Green)
	theirs.setGreen(regime.Green)
	target := theirs.cost(beta) + theirs.addedCost(bestFit(&theirs.order, size, regime.Limit), size, beta)
	budget := float64(target*(1+budgetShare)) - budgetReserve - ours.cost(beta)

	fallback := bestFit(&p.order, size, regime.Limit)
	if theirs.missed > 0 || ours.addedCost(fallback, size, beta) > budget {
		return fallback
	}
	return p.leastNetCost(size, regime, budget, fallback)
}

// leastNetCost returns, of the choices that add no more than the budget, the one whose cost plus the
// value that it uses up is least. It tries a new bin, the fullest bin with room in each band, and
// the fullest that stays green.
func (p *Policy) leastNetCost(size units.Size, regime Regime, budget float64, fallback int) int {
	v := &p.values
	v.fit(regime, &p.waiting, &p.sizes, p.seen)
	best, least := fallback, math.Inf(1)
	if added := p.actual.addedCost(index.None, size, v.beta); added <= budget {
		best, least = index.None, added-v.value(size, index.None)
	}
	for most := units.Full - size; most > 0; {
		bin := p.order.Least(units.KeyAtMost(most))
		if bin == index.None {
			break
		}
		level := p.levels[bin]
		own := bandOf(level)
		if added := p.actual.addedCost(bin, size, v.beta); added <= budget {
			if cost := added + v.value(level, own) - v.value(level+size, own); cost < least-1e-12 {
				best, least = bin, cost
			}
		}
		// Above the ideal level, all bins are alike.
		most = min(v.ideal, units.Size(own<<bandShift)) - 1
		if level > v.green-size {
			most = max(most, v.green-size)
		}
	}
	return best
}

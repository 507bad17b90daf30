// Package learned is a primal-dual policy for jobs that stay. A value function says what later
// jobs will save by filling a bin's room, and a job goes where its cost plus the value that it
// uses up is least. Room has less value the more bins wait with room like it, and the rarer the
// sizes that fill it. So it avoids the small gaps that Best Fit leaves, where jobs are not small.
package learned

import (
	"greenpack/policy/internal/index"
	"greenpack/policy/internal/units"
)

// Levels and sizes are counted in bands of about 0.4% of a bin.
const (
	bandShift = 22
	bands     = int(units.Full)>>bandShift + 1
)

const (
	// longList is how many sizes make a list long enough for the policy to pay in any case.
	longList = 2048
	// sizeWindow is about how many recent sizes the histogram holds.
	sizeWindow = 1 << 14
)

// Policy follows the levels of one feed's bins, and learns the sizes from how they rise. New takes
// all its memory. It is not safe for concurrent use.
type Policy struct {
	order   index.Ordered
	levels  []units.Size // by bin; 0 for one that is closed or out of service
	waiting [bands]int32 // bins, by level
	sizes   [bands]int32 // jobs, by size
	seen    int32        // the total of those counts
	values  valueFunction
}

// Regime is what G means for one placement.
type Regime struct {
	Green, Limit   units.Size
	ExpensiveBlack bool // βG > 1, so load costs least in bins that are filled to G
}

// New returns the policy for empty bins.
func New(bins int, beta float64) *Policy {
	return &Policy{
		order:  index.NewOrdered(bins),
		levels: make([]units.Size, bins),
		values: valueFunction{beta: beta / float64(units.Full)},
	}
}

func bandOf(level units.Size) int { return int(level >> bandShift) }

// SetLevel notes a bin's level; 0 takes it out of the choice. opened says that a job opened it.
func (p *Policy) SetLevel(bin int, level units.Size, opened bool) {
	old := p.levels[bin]
	p.levels[bin] = level
	p.order.Set(bin, units.RoomKey(level))
	if old > 0 {
		p.waiting[bandOf(old)]--
	}
	if level > 0 {
		p.waiting[bandOf(level)]++
	}
	if level > old && (opened || old > 0) { // otherwise the bin has only come back into service
		p.observe(level - old)
	}
}

func (p *Policy) observe(size units.Size) {
	p.sizes[bandOf(size)]++
	if p.seen++; p.seen == 2*sizeWindow {
		p.seen = 0
		for band := range p.sizes {
			p.sizes[band] /= 2
			p.seen += p.sizes[band]
		}
	}
}

// Find returns an open bin for a job, or index.None to ask for a new one. It tries the fullest bin
// with room in each band, and the fullest that stays green.
func (p *Policy) Find(size units.Size, regime Regime) int {
	v := &p.values
	v.fit(regime, &p.waiting, &p.sizes, p.seen)
	// Bins that wait for a better fit are a loss if the list ends. So a short list is left to Best
	// Fit until it shows that under a twentieth of its jobs are small enough for Best Fit's gaps.
	if small := v.sizes.upTo(bandOf(v.ideal / 10)); p.seen < longList && 20*(small+5) >= p.seen {
		return p.order.Least(units.KeyAtMost(regime.Limit - size))
	}
	best, least := index.None, 1+v.blackCost(size)-v.value(size, index.None)
	for most := units.Full - size; most > 0; {
		bin := p.order.Least(units.KeyAtMost(most))
		if bin == index.None {
			break
		}
		level := p.levels[bin]
		own := bandOf(level)
		if cost := v.blackCost(level+size) - v.blackCost(level) + v.value(level, own) - v.value(level+size, own); cost < least-1e-12 {
			best, least = bin, cost
		}
		// Above the ideal level, all bins are alike.
		if most = min(v.ideal, units.Size(own<<bandShift)) - 1; level > v.green-size {
			most = max(most, v.green-size)
		}
	}
	return best
}

// Package learned is a policy for jobs that stay. A value function says how much of a bin's waste later jobs will take
// away, and a job goes where its cost plus the value that it uses up is least. Room has less value the more bins wait
// with room like it, and the rarer the sizes that fill it. So it avoids the small gaps that Best Fit leaves.
//
// On a short list the value comes from the waste that the sizes seen so far would leave in the end, if a few times as
// many jobs were to come. On a long list it comes from how long the bin would queue for one job that fills it.
//
// Room that is kept for later jobs is a loss if they never come, and a list can end at any job. So the policy departs
// from Best Fit only for a margin, which is wide while jobs are few. It also packs the same jobs by Best Fit, as a
// baseline. While its own cost is past a budget above the baseline's, it pays for no job more than Best Fit would,
// and the margin widens.
//
// After a restart it knows only the sizes of the running jobs.
package learned

import (
	"iter"

	"greenpack/policy/internal/index"
	"greenpack/policy/internal/units"
)

// Levels and sizes are counted in bands of about 0.4% of a bin.
const (
	bandShift = 22
	bands     = int(units.Full)>>bandShift + 1
)

// These were chosen on generated lists, to keep the mean cost within 1% of Best Fit's at every length.
const (
	budgetShare = 0.006 // of the baseline's cost
	// A choice has to beat Best Fit's by firstMargin over the number of jobs. Each bin past the budget adds the square
	// of their number over strictAt, so a short list may run ahead of its budget and a long one may not.
	firstMargin = 2 // in bins
	strictAt    = 1500
)

// Policy follows the levels of one feed's bins, and learns the sizes of its jobs. New takes all
// its memory. It is not safe for concurrent use.
type Policy struct {
	order   index.Ordered
	levels  []units.Size // by bin; 0 for one that is closed or out of service
	waiting [bands]int32 // bins, by level
	sizes   histogram
	jobs    int32   // that have not left
	beta    float64 // per billionth of a bin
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
		beta:     beta / float64(units.Full),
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
	p.sizes.add(size)
	p.jobs++
	p.actual.add(bin, size)
	if p.deciding {
		p.baseline.place(job{int32(bin), size}, limit)
	} else { // the order and the G at which these jobs came are lost, so both packings start alike
		p.baseline.put(job{int32(bin), size}, bin)
	}
}

// Release notes that a job has left its bin.
func (p *Policy) Release(bin int, size units.Size) {
	p.jobs--
	p.actual.add(bin, -size)
	p.baseline.release(job{int32(bin), size})
}

// Find returns an open bin for a job, or index.None to ask for a new one.
func (p *Policy) Find(size units.Size, regime Regime) int {
	p.deciding = true
	ours, theirs := &p.actual, &p.baseline
	fallback := bestFit(&p.order, size, regime.Limit)
	if theirs.missed > 0 {
		return fallback
	}
	ours.setGreen(regime.Green)
	theirs.setGreen(regime.Green)
	target := theirs.cost(p.beta) + theirs.addedCost(bestFit(&theirs.order, size, regime.Limit), size, p.beta)
	budget := float64(target*(1+budgetShare)) - ours.cost(p.beta)
	margin := firstMargin / float64(p.jobs+1)
	if added := ours.addedCost(fallback, size, p.beta); added > budget {
		strictness := float64(p.jobs) / strictAt
		budget, margin = added, margin+float64(strictness*strictness*(added-budget))
	}

	p.values.fit(pricesOf(regime, p.beta), &p.waiting, &p.sizes, p.jobs)
	best, least := fallback, p.netCost(fallback, size)-margin
	for bin := range p.choices(size) {
		if ours.addedCost(bin, size, p.beta) > budget {
			continue
		}
		if cost := p.netCost(bin, size); cost < least {
			best, least = bin, cost
		}
	}
	return best
}

// choices goes through a new bin, the fullest bin with room in each band, and the fullest that stays green.
func (p *Policy) choices(size units.Size) iter.Seq[int] {
	return func(yield func(int) bool) {
		for most := units.Full - size; most > 0; {
			bin := p.order.Least(units.KeyAtMost(most))
			if bin == index.None {
				break
			}
			if !yield(bin) {
				return
			}
			level, staysGreen := p.levels[bin], p.values.green-size
			most = min(p.values.ideal, units.Size(bandOf(level)<<bandShift)) - 1 // above the ideal level, all bins are alike
			if level > staysGreen {
				most = max(most, staysGreen)
			}
		}
		yield(index.None)
	}
}

// netCost is what a job adds to the cost in a bin, plus the value of the room that it uses up.
func (p *Policy) netCost(bin int, size units.Size) float64 {
	added := p.actual.addedCost(bin, size, p.beta)
	if bin == index.None {
		return added - p.values.value(size, index.None)
	}
	level := p.levels[bin]
	return added + p.values.value(level, bandOf(level)) - p.values.value(level+size, bandOf(level))
}

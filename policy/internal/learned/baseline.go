package learned

import (
	"greenpack/policy/internal/index"
	"greenpack/policy/internal/units"
)

// baseline is the packing that Best Fit would have made of the same arrivals and departures.
type baseline struct {
	packing
	order  index.Ordered
	closed index.Set
	jobs   jobTable
	missed int // live jobs for which there was no room here: while there are any, the cost is too low
}

func newBaseline(bins int) baseline {
	// Jobs so small that they pass this leave Best Fit little waste to save. A list that is packed
	// whole has a bin for each job, and needs no more entries than that.
	jobs := max(bins, min(16*bins+1024, 1<<20))
	bins += bins/4 + 1 // Best Fit may need more than the rack has
	b := baseline{
		packing: packing{levels: make([]units.Size, bins)},
		order:   index.NewOrdered(bins),
		closed:  index.NewSet(bins),
		jobs:    newJobTable(jobs),
	}
	for bin := range bins {
		b.closed.Add(bin)
	}
	return b
}

// bestFit returns the fullest bin that a job leaves within the limit, or index.None.
func bestFit(order *index.Ordered, size, limit units.Size) int {
	return order.Least(units.KeyAtMost(limit - size))
}

func (b *baseline) place(j job, limit units.Size) {
	bin := bestFit(&b.order, j.size, limit)
	if bin == index.None {
		bin = b.closed.Min()
	}
	b.put(j, bin)
}

func (b *baseline) put(j job, bin int) {
	if bin == index.None || !b.jobs.put(j, bin) {
		b.missed++
		return
	}
	b.closed.Remove(bin)
	b.add(bin, j.size)
	b.order.Set(bin, units.RoomKey(b.levels[bin]))
}

func (b *baseline) release(j job) {
	bin := b.jobs.take(j)
	if bin == index.None {
		b.missed--
		return
	}
	b.add(bin, -j.size)
	b.order.Set(bin, units.RoomKey(b.levels[bin]))
	if b.levels[bin] == 0 {
		b.closed.Add(bin)
	}
}

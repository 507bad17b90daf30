package policy

import "greenpack/policy/internal/index"

// Levels and sizes are counted in bands of about 0.4% of a bin.
const (
	bandShift = 22
	bands     = int(Full)>>bandShift + 1
)

const (
	// learnedLong is how many sizes make a list long enough for the rule to pay in any case.
	learnedLong = 2048
	// learnedMemory is about how many sizes it remembers.
	learnedMemory = 1 << 14
)

// learned is a primal-dual rule for jobs that stay. It gives each bin's room a worth, which is
// what later jobs will save by filling it, and puts a job where its cost plus the worth that it
// destroys is least. Room is worth less the more bins wait with room like it, and the rarer the
// sizes that fill it. So it avoids the small gaps that Best Fit leaves, where jobs are not small.
type learned struct {
	p       *Packer
	order   index.Ordered
	offered []Size       // each bin's level in order
	waiting [bands]int32 // bins, by level
	sizes   [bands]int32
	seen    int32
	market  market
}

func newLearned(p *Packer) rule {
	return &learned{p: p, order: index.NewOrdered(len(p.levels)), offered: make([]Size, len(p.levels))}
}

func bandOf(level Size) int { return int(level >> bandShift) }

func (r *learned) update(bin int, level Size, opened bool) {
	old := r.offered[bin]
	r.offered[bin] = level
	r.order.Set(bin, roomKey(level))
	if old > 0 {
		r.waiting[bandOf(old)]--
	}
	if level > 0 {
		r.waiting[bandOf(level)]++
	}
	if level > old && (opened || old > 0) { // otherwise the bin has only come back into service
		r.see(level - old)
	}
}

func (r *learned) see(size Size) {
	r.sizes[bandOf(size)]++
	if r.seen++; r.seen == 2*learnedMemory {
		r.seen = 0
		for band := range r.sizes {
			r.sizes[band] /= 2
			r.seen += r.sizes[band]
		}
	}
}

// find tries the fullest bin with room in each band, and the fullest that stays green.
func (r *learned) find(job Job) int {
	p, size, m := r.p, job.Size, &r.market
	m.open(p, &r.waiting, &r.sizes, r.seen)
	// Bins that wait for a better fit are a loss if the list ends. So a short list is left to Best
	// Fit until it shows that under a twentieth of its jobs are small enough for Best Fit's gaps.
	if small := m.fillers.upTo(bandOf(m.ideal / 10)); r.seen < learnedLong && 20*(small+5) >= r.seen {
		return r.order.Least(keyAtMost(p.limit - size))
	}
	best, least := index.None, 1+m.blackCost(size)-m.worth(size, index.None)
	for most := Full - size; most > 0; {
		bin := r.order.Least(keyAtMost(most))
		if bin == index.None {
			break
		}
		level := p.levels[bin]
		own := bandOf(level)
		if cost := m.blackCost(level+size) - m.blackCost(level) + m.worth(level, own) - m.worth(level+size, own); cost < least-1e-12 {
			best, least = bin, cost
		}
		// Above the ideal level, all bins are alike.
		if most = min(m.ideal, Size(own<<bandShift)) - 1; level > m.green-size {
			most = max(most, m.green-size)
		}
	}
	return best
}

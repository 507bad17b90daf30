package policy

import "greenpack/policy/internal/index"

// harmonicClasses is the paper's K.
const harmonicClasses = 10

// harmonic runs First Fit within each size class. A bin keeps the class of the job
// that opened it, whatever G does afterwards.
type harmonic struct {
	p     *Packer
	class []uint8
	rooms [harmonicClasses]index.Tree
}

func newHarmonic(p *Packer) rule {
	r := &harmonic{p: p, class: make([]uint8, len(p.levels))}
	for c := range r.rooms {
		r.rooms[c] = index.NewTree(len(p.levels))
	}
	return r
}

// classOf returns i − 1 for a size in (limit/(i+1), limit/i]. The last class takes all
// that is smaller, and the first all that is larger.
func classOf(size, limit Size) uint8 {
	return uint8(min(harmonicClasses, max(1, uint32(limit)/uint32(size))) - 1)
}

func (r *harmonic) find(job Job) int {
	return r.rooms[classOf(job.Size, r.p.limit)].First(keyAtMost(r.p.limit - job.Size))
}

func (r *harmonic) update(bin int, level Size, opened bool) {
	if opened {
		r.class[bin] = classOf(level, r.p.limit)
	}
	r.rooms[r.class[bin]].Set(bin, roomKey(level))
}

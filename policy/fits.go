package policy

import "greenpack/policy/internal/index"

// nextFit offers only the bin that was opened last, even by an oversized job.
type nextFit struct {
	p     *Packer
	bin   int
	level Size // 0 while that bin is closed or drained
}

func newNextFit(p *Packer) rule { return &nextFit{p: p} }

func (r *nextFit) find(job Job) int {
	if r.level > 0 && r.level+job.Size <= r.p.limit {
		return r.bin
	}
	return index.None
}

func (r *nextFit) update(bin int, level Size, opened bool) {
	if opened || bin == r.bin {
		r.bin, r.level = bin, level
	}
}

// firstFit needs no index but the packer's own.
type firstFit struct{ p *Packer }

func newFirstFit(p *Packer) rule { return &firstFit{p} }

func (r *firstFit) find(job Job) int { return r.p.firstAtMost(r.p.limit - job.Size) }

// worstFit needs no index but the packer's own, in the shape that suits Max.
type worstFit struct{ p *Packer }

func newWorstFit(p *Packer) rule {
	p.rooms = index.NewMaxTree(len(p.levels))
	return &worstFit{p}
}

func (r *worstFit) find(job Job) int {
	return r.p.rooms.First(max(r.p.rooms.Max(), keyAtMost(r.p.limit-job.Size)))
}

// bestFit keeps the open bins in order of their room.
type bestFit struct {
	p     *Packer
	order index.Ordered
}

func newBestFit(p *Packer) rule { return &bestFit{p, index.NewOrdered(len(p.levels))} }

func (r *bestFit) find(job Job) int { return r.order.Least(keyAtMost(r.p.limit - job.Size)) }

func (r *bestFit) update(bin int, level Size, _ bool) { r.order.Set(bin, roomKey(level)) }

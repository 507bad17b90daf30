package policy

import "greenpack/policy/internal/index"

// A Filter says which bins a job may have for reasons other than its size, such as their memory.
type Filter interface {
	Allows(bin int) bool
}

// ChooseAmong is Choose as if there were only the bins that a filter allows. Where the filter refuses the bin
// that Choose would take, it looks at every bin.
func (p *Packer) ChooseAmong(job Job, filter Filter) (int, Outcome) {
	p.filter = filter
	bin, outcome := p.Choose(job)
	p.filter = nil
	if outcome == NoRoom || filter.Allows(bin) {
		return bin, outcome
	}
	if outcome == Fit {
		if bin := p.scanOpen(job.Size, filter); bin != index.None {
			return bin, Fit
		}
	}
	if bin := p.scanClosed(filter); bin != index.None {
		return bin, Open
	}
	if bin := p.scanSpill(job.Size, filter); bin != index.None {
		return bin, Spill
	}
	return index.None, NoRoom
}

func (p *Packer) hasRoom(bin int, size, limit Size) bool {
	return p.levels[bin] > 0 && p.levels[bin]+size <= limit && !p.drained[bin]
}

// scanOpen is the rules without their indexes. Learned falls back on Best Fit, and Lookahead on First Fit.
func (p *Packer) scanOpen(size Size, filter Filter) int {
	if p.cfg.Policy == NextFit { // whose one bin has been refused
		return index.None
	}
	classes, _ := p.rule.(*harmonic)
	best := index.None
	for bin, level := range p.levels {
		if !p.hasRoom(bin, size, p.limit) || classes != nil && classes.class[bin] != classOf(size, p.limit) || !filter.Allows(bin) {
			continue
		}
		switch p.cfg.Policy {
		case BestFit, Learned:
			if best == index.None || level > p.levels[best] {
				best = bin
			}
		case WorstFit:
			if best == index.None || level < p.levels[best] {
				best = bin
			}
		default:
			return bin
		}
	}
	return best
}

// scanClosed takes a bin that is on before one that is off.
func (p *Packer) scanClosed(filter Filter) int {
	best := index.None
	for bin, level := range p.levels {
		if level > 0 || p.drained[bin] {
			continue
		}
		on := p.idle.Has(bin)
		if (on || best == index.None) && filter.Allows(bin) {
			best = bin
			if on {
				break
			}
		}
	}
	return best
}

func (p *Packer) scanSpill(size Size, filter Filter) int {
	best := index.None
	for bin := range p.levels {
		if !p.hasRoom(bin, size, Full) || !filter.Allows(bin) {
			continue
		}
		if best == index.None || p.binMatters && p.AddedBlack(bin, size) < p.AddedBlack(best, size) {
			best = bin
		}
	}
	return best
}

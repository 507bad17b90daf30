package policy

// SetPowered says whether an empty bin is switched on: one that is comes before one
// that is off when a job needs a new bin. It does nothing to an open or drained bin.
func (p *Packer) SetPowered(bin int, on bool) {
	if p.levels[bin] > 0 || p.drained[bin] {
		return
	}
	to, from := &p.off, &p.idle
	if on {
		to, from = from, to
	}
	from.Remove(bin)
	to.Add(bin)
}

// SetDrained takes a bin out of service, or back. A drained bin keeps its jobs and is
// given no more. An empty bin comes back as off.
func (p *Packer) SetDrained(bin int, drained bool) {
	if p.drained[bin] == drained {
		return
	}
	p.drained[bin] = drained
	switch {
	case drained:
		p.idle.Remove(bin)
		p.off.Remove(bin)
		p.offer(bin, 0, false)
	case p.levels[bin] == 0:
		p.off.Add(bin)
	default:
		p.offer(bin, p.levels[bin], false)
	}
}

// Drained reports whether a bin is out of service.
func (p *Packer) Drained(bin int) bool { return p.drained[bin] }

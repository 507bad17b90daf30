package policy

// roomKey is an open bin's key in an index: one more than its free space, which
// leaves 0 for a bin that is not on offer. G is no part of it, so that a change of G
// rebuilds nothing.
func roomKey(level Size) int32 {
	if level == 0 {
		return 0
	}
	return keyAtMost(level)
}

// keyAtMost is the least key of the open bins at or below a level.
func keyAtMost(level Size) int32 { return int32(Full - level + 1) }

// firstAtMost returns the lowest open bin in service at or below a level.
func (p *Packer) firstAtMost(level Size) int {
	return p.rooms.First(keyAtMost(level))
}

// spill returns the lowest of the bins where a job fits and adds least black load.
// That load is 0 up to the level G − size, grows with the level up to G, and is the
// whole job from there on, so the best bins are those at or below some level.
func (p *Packer) spill(size Size) int {
	level := Full - size
	if least := Full + 1 - Size(p.rooms.Max()); least < p.green && p.binMatters {
		level = min(level, max(least, p.green-size))
	}
	return p.firstAtMost(level)
}

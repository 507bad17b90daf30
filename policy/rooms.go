package policy

import "greenpack/policy/internal/units"

// roomKey is a bin's key in an index. It grows with the bin's free space, and is 0 at level 0.
func roomKey(level Size) int32 { return units.RoomKey(units.Size(level)) }

// keyAtMost is the least key of the open bins at or below a level.
func keyAtMost(level Size) int32 { return units.KeyAtMost(units.Size(level)) }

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

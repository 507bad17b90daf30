// Package units holds the fixed-point sizes that package policy shares with the policies below
// it, which cannot import it.
package units

// Size is a job's size, a bin's level or a green level, in billionths of a bin. It converts
// to and from policy.Size without change.
type Size int32

// Full is the capacity of a bin.
const Full Size = 1_000_000_000

// Float returns s as a fraction of a bin.
func (s Size) Float() float64 { return float64(s) / float64(Full) }

// Black returns the part of a level that lies above the green level g.
func (s Size) Black(g Size) Size { return max(0, s-g) }

// RoomKey is an open bin's key in an index: one more than its free space, which
// leaves 0 for a bin that is not on offer. G is no part of it, so that a change of G
// rebuilds nothing.
func RoomKey(level Size) int32 {
	if level == 0 {
		return 0
	}
	return KeyAtMost(level)
}

// KeyAtMost is the least key of the open bins at or below a level.
func KeyAtMost(level Size) int32 { return int32(Full - level + 1) }

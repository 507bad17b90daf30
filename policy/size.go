// Package policy places jobs in bins by the rules of "Green Bin Packing"
// (arXiv 2510.26968): an open bin costs 1, and load above the green level G
// costs β a unit.
//
// A [Packer] holds the bins of one feed. It extends the paper with a finite
// rack, releases and a G that moves; no competitive ratio is claimed for those.
// The package does no I/O.
//
// While βG is at most 1, the paper's five policies fill a bin to 1, and otherwise to G + τ. So that a noisy reading does
// not make that limit jump back and forth, a Packer changes between the two cases only when βG is at least 0.02 from 1. A
// job that fits no open bin under the limit opens a new one, even if the job is larger than the limit. If all bins are
// open, the job spills into the bin where it adds least cost. Ties go to the first bin.
package policy

import "math"

// Size is a job's size, a bin's level or a green level, in billionths of a bin.
// Integers make every machine decide alike, and keep levels from drifting. The
// sum of two sizes still fits.
type Size int32

// Full is the capacity of a bin.
const Full Size = 1_000_000_000

// noise is how far, in units, float64 arithmetic may miss a whole Size.
const noise = 1e-5

// SizeOf converts a fraction of a bin, clamped to [0, 1]. It rounds down, so that
// jobs which add up exactly to a limit fit under it, but never from a positive
// fraction to 0.
func SizeOf(fraction float64) Size {
	if !(fraction > 0) {
		return 0
	}
	if fraction >= 1 {
		return Full
	}
	// The inner conversions keep arm64 from fusing the multiplication and addition.
	units := float64(fraction * float64(Full))
	if single := float32(fraction); float64(single) == fraction && units != math.Floor(units) {
		units = float64(meant(single) * float64(Full))
	}
	return max(1, Size(units+noise))
}

// meant undoes the rounding of a number that travelled as a float32, which can be
// 30 units too large. It is the short decimal that rounds to f where there is one,
// and otherwise the least number that does.
func meant(f float32) float64 {
	if short := math.Round(float64(f)*1e6) / 1e6; float32(short) == f {
		return short
	}
	return (float64(f) + float64(math.Nextafter32(f, 0))) / 2
}

// Float returns s as a fraction of a bin.
func (s Size) Float() float64 { return float64(s) / float64(Full) }

// Black returns the part of a level that lies above the green level g.
func (s Size) Black(g Size) Size { return max(0, s-g) }

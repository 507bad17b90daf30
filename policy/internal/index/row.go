package index

import "math/bits"

// RowBins is how many bins a Row holds.
const RowBins = 64

const (
	lanes      = bits.UintSize / 8
	laneLows   = ^uint(0) / 0xff
	laneHighs  = laneLows << 7
	coarseBits = 7
)

// Row is a Tree for a few bins, without Max. It keeps the top bits of each key in a byte, and
// compares a word of them at once; having no maxima to keep up, it changes a key in two stores.
type Row struct {
	coarse [RowBins / lanes]uint
	keys   [RowBins]int32
}

// Set changes a bin's key.
func (r *Row) Set(bin int, key int32) {
	at := uint(bin) % RowBins
	word, shift := &r.coarse[at/lanes], at%lanes*8
	*word = *word&^(0xff<<shift) | uint(key)>>(keyBits-coarseBits)<<shift
	r.keys[at] = key
}

// First returns the lowest bin whose key is key or more, or None.
func (r *Row) First(key int32) int {
	if key >= 1<<keyBits {
		return None
	}
	want := uint(key) >> (keyBits - coarseBits) * laneLows
	for i := range r.coarse {
		// A lane keeps its high bit through the subtraction where it is at least as large.
		for reach := (r.coarse[i] | laneHighs - want) & laneHighs; reach != 0; reach &= reach - 1 {
			if bin := uint(i*lanes+bits.TrailingZeros(reach)>>3) % RowBins; r.keys[bin] >= key {
				return int(bin)
			}
		}
	}
	return None
}

package index

import "math/bits"

const rowBins = 64

const (
	lanes      = bits.UintSize / 8
	laneLows   = ^uint(0) / 0xff
	laneHighs  = laneLows << 7
	coarseBits = 7
)

// row is the top of a Tree. It keeps the top bits of each key in a byte, and
// compares a word of them at once; having no maxima to keep up, it changes a key in two stores.
type row struct {
	coarse [rowBins / lanes]uint
	keys   [rowBins]int32
}

func (r *row) set(bin int, key int32) {
	at := uint(bin) % rowBins
	word, shift := &r.coarse[at/lanes], at%lanes*8
	*word = *word&^(0xff<<shift) | uint(key)>>(keyBits-coarseBits)<<shift
	r.keys[at] = key
}

func (r *row) first(key int32) int {
	if key >= 1<<keyBits {
		return None
	}
	want := uint(key) >> (keyBits - coarseBits) * laneLows
	for i := range r.coarse {
		// A lane keeps its high bit through the subtraction where it is at least as large.
		for reach := (r.coarse[i] | laneHighs - want) & laneHighs; reach != 0; reach &= reach - 1 {
			if bin := uint(i*lanes+bits.TrailingZeros(reach)>>3) % rowBins; r.keys[bin] >= key {
				return int(bin)
			}
		}
	}
	return None
}

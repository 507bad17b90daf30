package index

import "math/bits"

const (
	fanShift = 3
	fan      = 1 << fanShift
)

// Tree finds the lowest bin whose key reaches a value. Each node holds the largest
// key below each of its eight children. Keys are positive; 0 is an absent bin.
type Tree struct {
	layers [][][fan]int32 // the bins' keys first
	max    int32
}

// NewTree returns a tree of n absent bins.
func NewTree(n int) Tree {
	var t Tree
	for {
		n = (n + fan - 1) >> fanShift
		t.layers = append(t.layers, make([][fan]int32, n))
		if n <= 1 {
			return t
		}
	}
}

// Set changes a bin's key.
func (t *Tree) Set(bin int, key int32) {
	if key >= t.layers[0][bin>>fanShift][bin&(fan-1)] {
		for _, layer := range t.layers {
			slot := &layer[bin>>fanShift][bin&(fan-1)]
			*slot = max(*slot, key)
			bin >>= fanShift
		}
		t.max = max(t.max, key)
		return
	}
	for _, layer := range t.layers {
		// With the slot cleared, the siblings' maximum does not wait for the layer below.
		n := &layer[bin>>fanShift]
		n[bin&(fan-1)] = 0
		siblings := max(max(max(n[0], n[1]), max(n[2], n[3])), max(max(n[4], n[5]), max(n[6], n[7])))
		n[bin&(fan-1)] = key
		key = max(key, siblings)
		bin >>= fanShift
	}
	t.max = key
}

// Max returns the largest key.
func (t *Tree) Max() int32 { return t.max }

// First returns the lowest bin whose key is key or more, or None.
func (t *Tree) First(key int32) int {
	if t.max < key {
		return None
	}
	bin := 0
	for depth := len(t.layers) - 1; depth >= 0; depth-- {
		n := &t.layers[depth][bin]
		reach := (bit(n[0] >= key) + bit(n[1] >= key)*2) + (bit(n[2] >= key)+bit(n[3] >= key)*2)*4 +
			((bit(n[4] >= key)+bit(n[5] >= key)*2)+(bit(n[6] >= key)+2)*4)*16
		bin = bin<<fanShift + bits.TrailingZeros(reach)
	}
	return bin
}

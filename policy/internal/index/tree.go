package index

import "math/bits"

const (
	fanShift = 3
	fan      = 1 << fanShift
)

// Tree finds the lowest bin whose key reaches a value. Each node holds the largest key below
// each of its eight children, up to a row of at most 64; a small rack is only that row. Keys are
// in (0, 2³⁰); 0 is an absent bin.
type Tree struct {
	layers [][][fan]int32 // the bins' keys first
	top    row
	width  int // of the part of the row that is used
}

// NewTree returns a tree of n absent bins.
func NewTree(n int) Tree { return newTree(n, rowBins) }

// NewMaxTree is NewTree for frequent calls of Max, which reads the whole row.
func NewMaxTree(n int) Tree { return newTree(n, rowBins/2) }

func newTree(n, widest int) Tree {
	var t Tree
	for n > widest {
		n = (n + fan - 1) >> fanShift
		t.layers = append(t.layers, make([][fan]int32, n))
	}
	t.width = n
	return t
}

// Set changes a bin's key.
func (t *Tree) Set(bin int, key int32) {
	if len(t.layers) > 0 && key >= t.layers[0][bin>>fanShift][bin&(fan-1)] {
		for _, layer := range t.layers {
			slot := &layer[bin>>fanShift][bin&(fan-1)]
			*slot = max(*slot, key)
			bin >>= fanShift
		}
		t.top.set(bin, max(t.top.keys[bin&(rowBins-1)], key))
		return
	}
	for _, layer := range t.layers {
		// With the slot cleared, the siblings' maximum does not wait for the layer below.
		n := &layer[bin>>fanShift]
		n[bin&(fan-1)] = 0
		siblings := largest(n)
		n[bin&(fan-1)] = key
		key = max(key, siblings)
		bin >>= fanShift
	}
	t.top.set(bin, key)
}

// Max returns the largest key.
func (t *Tree) Max() (most int32) {
	for i := 0; i < t.width; i += fan {
		most = max(most, largest((*[fan]int32)(t.top.keys[i:])))
	}
	return most
}

func largest(n *[fan]int32) int32 {
	return max(max(max(n[0], n[1]), max(n[2], n[3])), max(max(n[4], n[5]), max(n[6], n[7])))
}

// First returns the lowest bin whose key is key or more, or None.
func (t *Tree) First(key int32) int {
	bin := t.top.first(key)
	if bin == None {
		return None
	}
	for depth := len(t.layers) - 1; depth >= 0; depth-- {
		n := &t.layers[depth][bin]
		reach := (bit(n[0] >= key) + bit(n[1] >= key)*2) + (bit(n[2] >= key)+bit(n[3] >= key)*2)*4 +
			((bit(n[4] >= key)+bit(n[5] >= key)*2)+(bit(n[6] >= key)+2)*4)*16
		bin = bin<<fanShift + bits.TrailingZeros(reach)
	}
	return bin
}

// Package index holds the structures that find a bin without a scan. Each takes its
// memory when it is made, uses only integer arithmetic without division, and reads
// zeroed memory as empty, so that pages which no bin needs are never touched.
package index

import "math/bits"

// None is the answer of a search that finds nothing.
const None = -1

const (
	wordShift = 5 + bits.UintSize/64
	wordMask  = bits.UintSize - 1
)

// Set is a set of the numbers below a bound: a bitmap, with a bitmap of its words
// that are not zero above it, and so on up to a single word.
type Set struct {
	layers [][]uint // the numbers first
	top    uint
}

// NewSet returns an empty set of the numbers below n.
func NewSet(n int) Set {
	var s Set
	for n > bits.UintSize {
		n = (n + wordMask) >> wordShift
		s.layers = append(s.layers, make([]uint, n))
	}
	return s
}

// Has reports whether i is in the set.
func (s *Set) Has(i int) bool {
	word := s.top
	if len(s.layers) > 0 {
		word = s.layers[0][i>>wordShift]
	}
	return word&(1<<(i&wordMask)) != 0
}

// Add puts i in the set.
func (s *Set) Add(i int) {
	for _, layer := range s.layers {
		layer[i>>wordShift] |= 1 << (i & wordMask)
		i >>= wordShift
	}
	s.top |= 1 << (i & wordMask)
}

// Remove takes i out of the set.
func (s *Set) Remove(i int) {
	gone := uint(1)
	for _, layer := range s.layers {
		word := &layer[i>>wordShift]
		*word &^= gone << (i & wordMask)
		gone = bit(*word == 0)
		i >>= wordShift
	}
	s.top &^= gone << (i & wordMask)
}

// Empty reports whether the set has no member.
func (s *Set) Empty() bool { return s.top == 0 }

// Min returns the least member, or None.
func (s *Set) Min() int {
	if s.top == 0 {
		return None
	}
	return s.descend(len(s.layers)-1, bits.TrailingZeros(s.top))
}

// Next returns the least member that is i or more, or None.
func (s *Set) Next(i int) int {
	for depth, layer := range s.layers {
		word := i >> wordShift
		if word >= len(layer) {
			return None
		}
		if rest := layer[word] >> (i & wordMask); rest != 0 {
			return s.descend(depth-1, i+bits.TrailingZeros(rest))
		}
		i = word + 1
	}
	if rest := s.top >> uint(i); rest != 0 {
		return s.descend(len(s.layers)-1, i+bits.TrailingZeros(rest))
	}
	return None
}

// descend returns the least member below a word that is not zero.
func (s *Set) descend(depth, word int) int {
	for ; depth >= 0; depth-- {
		word = word<<wordShift + bits.TrailingZeros(s.layers[depth][word])
	}
	return word
}

// bit compiles to a flag read. Whether a bin fits is close to a coin toss, so the
// searches avoid branching on it.
func bit(b bool) uint {
	if b {
		return 1
	}
	return 0
}

package slots

import (
	"time"

	"greenpack/agent/internal/clock"
)

// Heap orders slots by a deadline, and among equals puts the longest job first. container/heap would allocate
// for each push.
type Heap struct {
	entries []entry
	place   []int32 // each slot's index in entries, plus 1; 0 for one that is not there
}

type entry struct {
	deadline, length time.Duration
	slot             int32
}

// NewHeap returns an empty heap for up to capacity of the slots below a bound.
func NewHeap(bound, capacity int) Heap {
	return Heap{entries: make([]entry, 0, capacity), place: make([]int32, bound)}
}

// Len returns how many slots the heap has.
func (h *Heap) Len() int { return len(h.entries) }

// At returns one of the slots, for i below Len. That at 0 has the first deadline.
func (h *Heap) At(i int) int32 { return h.entries[i].slot }

// Next returns the first deadline, or [clock.Never].
func (h *Heap) Next() time.Duration {
	if len(h.entries) == 0 {
		return clock.Never
	}
	return h.entries[0].deadline
}

// Set adds a slot, or moves it.
func (h *Heap) Set(slot int32, deadline, length time.Duration) {
	if h.place[slot] == 0 {
		h.entries = append(h.entries, entry{})
		h.place[slot] = int32(len(h.entries))
	}
	i := int(h.place[slot] - 1)
	h.entries[i] = entry{deadline, length, slot}
	h.settle(i)
}

// Remove takes a slot out, if it is there.
func (h *Heap) Remove(slot int32) {
	i := int(h.place[slot] - 1)
	if i < 0 {
		return
	}
	last := len(h.entries) - 1
	h.swap(i, last)
	h.entries = h.entries[:last]
	h.place[slot] = 0
	if i < last {
		h.settle(i)
	}
}

func (h *Heap) before(i, k int) bool {
	a, b := &h.entries[i], &h.entries[k]
	return a.deadline < b.deadline || a.deadline == b.deadline && a.length > b.length
}

func (h *Heap) settle(i int) {
	for i > 0 && h.before(i, (i-1)/2) {
		h.swap(i, (i-1)/2)
		i = (i - 1) / 2
	}
	for child := 2*i + 1; child < len(h.entries); child = 2*i + 1 {
		if child+1 < len(h.entries) && h.before(child+1, child) {
			child++
		}
		if !h.before(child, i) {
			return
		}
		h.swap(i, child)
		i = child
	}
}

func (h *Heap) swap(i, k int) {
	h.entries[i], h.entries[k] = h.entries[k], h.entries[i]
	h.place[h.entries[i].slot] = int32(i + 1)
	h.place[h.entries[k].slot] = int32(k + 1)
}

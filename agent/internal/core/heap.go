package core

import "time"

// Never is later than any deadline.
const Never = time.Duration(1<<63 - 1)

// jobHeap orders jobs by their end, and among equals puts the longest first. container/heap would allocate
// for each push.
type jobHeap struct {
	jobs  []job
	slots []int32
	place []int32 // each job's index in slots, plus 1; 0 for one that is not there
}

func newJobHeap(t *jobTable) jobHeap {
	return jobHeap{jobs: t.slots, slots: make([]int32, 0, t.capacity), place: make([]int32, len(t.slots))}
}

// next returns the first end.
func (h *jobHeap) next() time.Duration {
	if len(h.slots) == 0 {
		return Never
	}
	return h.jobs[h.slots[0]].end
}

func (h *jobHeap) before(i, k int) bool {
	a, b := &h.jobs[h.slots[i]], &h.jobs[h.slots[k]]
	return a.end < b.end || a.end == b.end && a.duration > b.duration
}

// set adds a job, or moves it after its end has changed.
func (h *jobHeap) set(slot int32) {
	if h.place[slot] == 0 {
		h.slots = append(h.slots, slot)
		h.place[slot] = int32(len(h.slots))
	}
	h.settle(int(h.place[slot] - 1))
}

func (h *jobHeap) remove(slot int32) {
	i, last := int(h.place[slot]-1), len(h.slots)-1
	if i < 0 {
		return
	}
	h.swap(i, last)
	h.slots, h.place[slot] = h.slots[:last], 0
	if i < last {
		h.settle(i)
	}
}

func (h *jobHeap) settle(i int) {
	for i > 0 && h.before(i, (i-1)/2) {
		h.swap(i, (i-1)/2)
		i = (i - 1) / 2
	}
	for child := 2*i + 1; child < len(h.slots); i, child = child, 2*child+1 {
		if child+1 < len(h.slots) && h.before(child+1, child) {
			child++
		}
		if !h.before(child, i) {
			return
		}
		h.swap(i, child)
	}
}

func (h *jobHeap) swap(i, k int) {
	h.slots[i], h.slots[k] = h.slots[k], h.slots[i]
	h.place[h.slots[i]], h.place[h.slots[k]] = int32(i+1), int32(k+1)
}

package core

import "time"

// Never is later than any deadline.
const Never = time.Duration(1<<63 - 1)

// leaseHeap orders the jobs that have a lease by its end. container/heap would allocate
// for each push.
type leaseHeap struct {
	jobs  []job
	slots []int32
	place []int32 // each job's index in slots, plus 1; 0 without a lease
}

func newLeaseHeap(t *jobTable) leaseHeap {
	return leaseHeap{jobs: t.slots, slots: make([]int32, 0, t.capacity), place: make([]int32, len(t.slots))}
}

// next returns when the first lease ends.
func (h *leaseHeap) next() time.Duration {
	if len(h.slots) == 0 {
		return Never
	}
	return h.end(0)
}

func (h *leaseHeap) end(i int) time.Duration { return h.jobs[h.slots[i]].end }

// set adds a job, or moves it after its end has changed.
func (h *leaseHeap) set(slot int32) {
	if h.place[slot] == 0 {
		h.slots = append(h.slots, slot)
		h.place[slot] = int32(len(h.slots))
	}
	h.settle(int(h.place[slot] - 1))
}

func (h *leaseHeap) remove(slot int32) {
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

func (h *leaseHeap) settle(i int) {
	for i > 0 && h.end(i) < h.end((i-1)/2) {
		h.swap(i, (i-1)/2)
		i = (i - 1) / 2
	}
	for child := 2*i + 1; child < len(h.slots); i, child = child, 2*child+1 {
		if child+1 < len(h.slots) && h.end(child+1) < h.end(child) {
			child++
		}
		if h.end(i) <= h.end(child) {
			return
		}
		h.swap(i, child)
	}
}

func (h *leaseHeap) swap(i, k int) {
	h.slots[i], h.slots[k] = h.slots[k], h.slots[i]
	h.place[h.slots[i]], h.place[h.slots[k]] = int32(i+1), int32(k+1)
}

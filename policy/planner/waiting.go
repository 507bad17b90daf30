package planner

import (
	"math"
	"time"
)

// Jobs are ordered by their expected life to a quarter of an octave, from a second to 34 years.
const lifeClasses = 4 * 30

// waiting is the held jobs and the running ones that may pause, the longest first and among equals the oldest. Each class is a linked list, so
// that a job comes and goes in constant time, also during a plan.
type waiting struct {
	jobs         []held // by id
	heads, tails [lifeClasses]int32
	len          int
	reach        time.Duration // no job's latest start is after it
	mostSlack    time.Duration // no running one may pause for longer
}

type held struct {
	start, latest time.Duration
	size, seconds float32
	prev, next    int32
	plan          uint32 // the number of the plan in whose ledger it is
	// As it was booked.
	load, poolShare float32
	feed            uint16
	pool            uint8 // counted from 1

	class      uint8
	particular bool
	// A pausable job has a course. It may be running, and until the next plan it is then settled.
	pausable, running, settled bool
}

func (h *held) duration() time.Duration { return time.Duration(float64(h.seconds) * 1e9) }

func (h *held) job() Job {
	return Job{Size: float64(h.size), Duration: h.duration(), Particular: h.particular}
}

func newWaiting(jobs int) waiting {
	w := waiting{jobs: make([]held, jobs)}
	for class := range lifeClasses {
		w.heads[class], w.tails[class] = none, none
	}
	return w
}

func (w *waiting) add(id int32, job Job, start, latest time.Duration, meanLife float64) *held {
	// The exponent and the first two bits of the mantissa.
	class := lifeClasses - 1 - min(lifeClasses-1, int(math.Float32bits(float32(max(1, meanLife)))>>21)-4*127)
	h := &w.jobs[id]
	*h = held{start: start, latest: latest, size: float32(job.Size), seconds: float32(job.Duration) * 1e-9, prev: w.tails[class], next: none, class: uint8(class)}
	h.particular = job.Particular
	h.pausable = job.Pause != Unbroken
	if h.prev == none {
		w.heads[class] = id
	} else {
		w.jobs[h.prev].next = id
	}
	w.tails[class] = id
	w.len++
	w.reach = max(w.reach, latest)
	return h
}

func (w *waiting) remove(id int32) {
	h := &w.jobs[id]
	if h.prev == none {
		w.heads[h.class] = h.next
	} else {
		w.jobs[h.prev].next = h.next
	}
	if h.next == none {
		w.tails[h.class] = h.prev
	} else {
		w.jobs[h.next].prev = h.prev
	}
	w.len--
	if w.len == 0 {
		w.reach = 0
		w.mostSlack = 0
	}
}

func (w *waiting) first() int32 { return w.firstFrom(0) }

func (w *waiting) after(id int32) int32 {
	if h := &w.jobs[id]; h.next != none {
		return h.next
	}
	return w.firstFrom(int(w.jobs[id].class) + 1)
}

func (w *waiting) firstFrom(class int) int32 {
	for ; class < lifeClasses; class++ {
		if w.heads[class] != none {
			return w.heads[class]
		}
	}
	return none
}

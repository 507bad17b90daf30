package learned

import (
	"greenpack/policy/internal/index"
	"greenpack/policy/internal/units"
)

// A job is known by its real bin and its size. Jobs that agree in both can stand for each other.
type job struct {
	bin  int32
	size units.Size
}

// jobTable holds the bin that each job has in the baseline. It is a chained hash table of a fixed
// size, since a Go map allocates as keys come and go, and holds a key only once.
type jobTable struct {
	chains  []int32    // each chain's first entry; 0 ends a chain
	entries []jobEntry // from 1
	free    int32      // a chain of the entries that were given back
}

type jobEntry struct {
	job         job
	baselineBin int32
	next        int32
}

func newJobTable(jobs int) jobTable {
	return jobTable{chains: make([]int32, jobs/4+1), entries: make([]jobEntry, 1, jobs+1)}
}

func (t *jobTable) chain(j job) *int32 {
	const golden = 0x9e3779b1 // Fibonacci hashing; the second product scales it without a division
	hash := (uint32(j.bin)*golden + uint32(j.size)) * golden
	return &t.chains[uint64(hash)*uint64(len(t.chains))>>32]
}

// put reports whether there was room for the job.
func (t *jobTable) put(j job, baselineBin int) bool {
	at := t.free
	switch {
	case at != 0:
		t.free = t.entries[at].next
	case len(t.entries) < cap(t.entries):
		at = int32(len(t.entries))
		t.entries = t.entries[:at+1]
	default:
		return false
	}
	first := t.chain(j)
	t.entries[at], *first = jobEntry{j, int32(baselineBin), *first}, at
	return true
}

// take removes a job, and returns its bin in the baseline or index.None.
func (t *jobTable) take(j job) int {
	for link := t.chain(j); *link != 0; link = &t.entries[*link].next {
		if at, e := *link, &t.entries[*link]; e.job == j {
			*link = e.next
			e.next = t.free
			t.free = at
			return int(e.baselineBin)
		}
	}
	return index.None
}

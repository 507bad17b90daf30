package records

import (
	"hash/maphash"

	"greenpack/agent/internal/jobs"
)

// lastRecords finds the last record of each job in a journal. A map of ids would take five times
// the memory, which a board with a million jobs does not have.
type lastRecords struct {
	frames [][]byte
	seed   maphash.Seed
	spans  []span  // in the order of events; the zero span has been overtaken
	index  []int32 // open addressing: a place in spans, plus 1
	ids    int
}

// span is where a record lies.
type span struct{ frame, from, to uint32 }

func newLastRecords(frames [][]byte) *lastRecords {
	return &lastRecords{frames: frames, seed: maphash.MakeSeed(), index: make([]int32, 1024)}
}

// head returns a record's phase and id.
func (l *lastRecords) head(s span) (jobs.Phase, string) {
	var j jobs.Job
	r := reader{rest: l.frames[s.frame][s.from:]}
	_, id := r.jobHead(&j)
	return j.Phase, id
}

// entry returns an id's place in the index, or the free one where it belongs.
func (l *lastRecords) entry(id string) *int32 {
	for i := maphash.String(l.seed, id); ; i++ {
		at := &l.index[i&uint64(len(l.index)-1)]
		if *at == 0 {
			return at
		}
		if _, other := l.head(l.spans[*at-1]); id == other {
			return at
		}
	}
}

func (l *lastRecords) add(s span) {
	phase, id := l.head(s)
	at := l.entry(id)
	if *at == 0 {
		l.ids++
	} else if before, _ := l.head(l.spans[*at-1]); before == phase && phase.Live() {
		l.spans[*at-1] = s // a renewal keeps its place
		return
	} else {
		l.spans[*at-1] = span{}
	}
	l.spans = append(l.spans, s)
	*at = int32(len(l.spans))
	if 2*l.ids > len(l.index) {
		l.grow()
	}
}

func (l *lastRecords) grow() {
	old := l.index
	l.index = make([]int32, 2*len(old))
	for _, place := range old {
		if place != 0 {
			_, id := l.head(l.spans[place-1])
			*l.entry(id) = place
		}
	}
}

// join copies the records that count.
func (l *lastRecords) join() []byte {
	size := 0
	for _, s := range l.spans {
		size += int(s.to - s.from)
	}
	all := make([]byte, 0, size)
	for _, s := range l.spans {
		all = append(all, l.frames[s.frame][s.from:s.to]...)
	}
	return all
}

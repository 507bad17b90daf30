package agent

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"time"

	"greenpack/policy"
	"greenpack/transport"
)

// history is the state that a journal's records add up to. It knows nothing of the
// present configuration, which needs to suit only the end of the story.
type history struct {
	bins    []pastBin
	jobs    map[string]pastJob
	notices []notice
	seq     uint64
	now     time.Duration
	events  int

	memories    map[string][]byte // by feed
	memoryMilli int64             // the date at which they were stored
}

type pastBin struct {
	name    string
	flags   byte
	emptied time.Duration
}

// pastJob points at a job's last record, which takes less memory than the job.
type pastJob struct {
	record []byte
	order  int // of its placement while it runs, and of its end afterwards
}

func readHistory(frames [][]byte) (*history, error) {
	h := &history{jobs: map[string]pastJob{}, memories: map[string][]byte{}}
	for _, frame := range frames {
		for r := (reader{rest: frame}); len(r.rest) > 0; {
			if h.apply(&r); r.err != nil {
				return nil, r.err
			}
		}
	}
	return h, nil
}

func (h *history) apply(r *reader) {
	switch kind := r.byte(); kind {
	case recordName:
		h.bins = append(h.bins, pastBin{name: string(r.text())})
	case recordBin:
		if b, flags, emptied := r.below(uint64(len(h.bins))), r.byte(), r.time(); r.err == nil {
			h.bins[b].flags, h.bins[b].emptied = flags, emptied
		}
	case recordJob:
		h.applyJob(r)
	case recordNotice:
		json := r.byte() != 0
		var d transport.Decision
		if r.err == nil {
			r.rest, r.err = d.UnmarshalMsg(r.rest)
		}
		h.notices = append(h.notices, notice{})
		h.notices[len(h.notices)-1].set(&d, json)
	case recordAnnounced:
		h.notices = nil
	case recordClock:
		h.seq, h.now = r.below(math.MaxUint64), r.time()
	case recordMemory:
		feed := string(r.text())
		h.memoryMilli = int64(r.below(math.MaxInt64))
		h.memories[feed] = r.text()
	default:
		r.err = fmt.Errorf("a record has the unknown kind %d", kind)
	}
}

func (h *history) applyJob(r *reader) {
	record := r.rest
	j := r.job(len(h.bins))
	if r.err != nil {
		return
	}
	id := string(j.idBytes[:j.idLen])
	old, known := h.jobs[id]
	if renewal := known && phase(old.record[0]) == running && j.phase == running; !renewal {
		h.events++
		old.order = h.events
	}
	h.jobs[id] = pastJob{record, old.order}
}

// reader takes fields off a frame. After an error it gives zeros.
type reader struct {
	rest []byte
	err  error
}

var errRecord = errors.New("a record is cut short, or holds a value out of range")

// below reads a number less than bound.
func (r *reader) below(bound uint64) uint64 {
	n, size := binary.Uvarint(r.rest)
	if r.err != nil || size <= 0 || n >= bound {
		r.err = errRecord
		return 0
	}
	r.rest = r.rest[size:]
	return n
}

// byte reads a field of one byte. None reaches 128, so each is a varint too.
func (r *reader) byte() byte { return byte(r.below(128)) }

func (r *reader) time() time.Duration {
	return time.Duration(r.below(uint64(never/time.Millisecond))) * time.Millisecond
}

func (r *reader) text() []byte {
	n := r.below(uint64(len(r.rest)))
	if n > uint64(len(r.rest)) {
		r.err, n = errRecord, 0
	}
	text := r.rest[:n]
	r.rest = r.rest[n:]
	return text
}

func (r *reader) size() policy.Size { return policy.Size(r.below(uint64(policy.Full) + 1)) }

func (r *reader) job(bins int) (j job) {
	j.phase, j.outcome, j.json = phase(r.below(uint64(phases))), policy.Outcome(r.below(uint64(len(reasonOf)))), r.byte() != 0
	j.idLen = uint8(copy(j.idBytes[:], r.text()))
	j.bin, j.size, j.end = int32(r.below(uint64(bins)+1))-1, r.size(), r.time()
	if j.phase == running {
		j.green, j.start, j.duration, j.ttl = r.size(), r.time(), r.time(), r.time()
	}
	if j.size == 0 || j.phase == running && j.bin == none {
		r.err = errRecord
	}
	return j
}

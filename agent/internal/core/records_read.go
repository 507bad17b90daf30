package core

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"time"

	"greenpack/policy"
	"greenpack/transport/wire"
)

// recovered is the state that a journal's records add up to. It knows nothing of the
// present configuration, which needs to suit only the end of the story.
type recovered struct {
	bins    []storedBin
	jobs    map[string]storedJob
	notices []notice
	seq     uint64
	now     time.Duration
	events  int

	learned      map[string][]byte // by feed
	learnedMilli int64             // the date at which they were stored
}

type storedBin struct {
	name    string
	flags   byte
	emptied time.Duration
}

// storedJob points at a job's last record, which takes less memory than the job.
type storedJob struct {
	record []byte
	order  int // of its placement while it runs, and of its end afterwards
}

func readRecords(frames [][]byte) (*recovered, error) {
	h := &recovered{jobs: map[string]storedJob{}, learned: map[string][]byte{}}
	for _, frame := range frames {
		for r := (reader{rest: frame}); len(r.rest) > 0; {
			if h.apply(&r); r.err != nil {
				return nil, r.err
			}
		}
	}
	return h, nil
}

func (h *recovered) apply(r *reader) {
	switch kind := r.byte(); kind {
	case recordName:
		h.bins = append(h.bins, storedBin{name: string(r.text())})
	case recordBin:
		if b, flags, emptied := r.below(uint64(len(h.bins))), r.byte(), r.time(); r.err == nil {
			h.bins[b].flags, h.bins[b].emptied = flags, emptied
		}
	case recordJob:
		h.applyJob(r)
	case recordNotice:
		h.notices = append(h.notices, r.notice())
	case recordNoticeV1:
		h.notices = append(h.notices, r.noticeV1())
	case recordAnnounced:
		h.notices = nil
	case recordClock:
		h.seq, h.now = r.below(math.MaxUint64), r.time()
	case recordLearned:
		feed := string(r.text())
		h.learnedMilli = int64(r.below(math.MaxInt64))
		h.learned[feed] = r.text()
	default:
		r.err = fmt.Errorf("it has the unknown kind %d", kind)
	}
}

func (h *recovered) applyJob(r *reader) {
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
	h.jobs[id] = storedJob{record, old.order}
}

// reader takes fields off a frame. After an error it gives zeros.
type reader struct {
	rest []byte
	err  error
}

var errRecord = errors.New("it is cut short, or holds a value out of range")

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
	return time.Duration(r.below(uint64(Never/time.Millisecond))) * time.Millisecond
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

func (r *reader) float() float64 {
	if r.err != nil || len(r.rest) < 8 {
		r.err = errRecord
		return 0
	}
	x := math.Float64frombits(binary.LittleEndian.Uint64(r.rest))
	r.rest = r.rest[8:]
	return x
}

func (r *reader) notice() (n notice) {
	json := r.byte() != 0
	d := wire.Decision{ID: string(r.text()), Status: wire.Status(r.text()), Bin: string(r.text()), Reason: wire.Reason(r.text())}
	d.Size, d.Level, d.G, d.Limit, d.Cost = r.float(), r.float(), r.float(), r.float(), r.float()
	n.set(&d, json)
	return n
}

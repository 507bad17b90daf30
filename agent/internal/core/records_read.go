package core

import (
	"encoding/binary"
	"errors"
	"math"
	"time"

	"github.com/tinylib/msgp/msgp"

	"greenpack/policy"
	"greenpack/transport/wire"
)

// reader takes fields off a frame. After an error it gives zeros.
type reader struct {
	rest []byte
	err  error
}

var errField = errors.New("it is cut short, or holds a value out of range")

// below reads a number less than bound.
func (r *reader) below(bound uint64) uint64 {
	n, size := binary.Uvarint(r.rest)
	if r.err != nil || size <= 0 || n >= bound {
		r.err = errField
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
		r.err, n = errField, 0
	}
	text := r.rest[:n]
	r.rest = r.rest[n:]
	return text
}

func (r *reader) size() policy.Size { return policy.Size(r.below(uint64(policy.Full) + 1)) }

// job reads a job's record, from its kind on. The id points into the frame.
func (r *reader) job(bins int) (j job, id string) {
	kind := r.byte()
	j.phase, j.outcome = phase(r.below(uint64(phases))), policy.Outcome(r.below(uint64(len(reasonOf))))
	flags := r.byte()
	j.flags = jobFlags(flags) & storedFlags
	id = msgp.UnsafeString(r.text())
	j.bin, j.size, j.end = int32(r.below(uint64(bins)+1))-1, r.size(), r.time()
	if j.phase.live() {
		j.green, j.start, j.duration, j.ttl = r.size(), r.time(), r.time(), r.time()
		if kind != recordJobV1 {
			j.waitMilli = uint32(r.below(1 << 32))
		}
	}
	if j.size == 0 || len(id) > wire.MaxIDBytes || j.phase.live() && (j.bin == none) != (j.phase == waiting) {
		r.err = errField
	}
	return j, id
}

func (r *reader) float() float64 {
	if r.err != nil || len(r.rest) < 8 {
		r.err = errField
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

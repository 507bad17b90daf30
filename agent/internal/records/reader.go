package records

import (
	"encoding/binary"
	"errors"
	"math"
	"time"

	"github.com/tinylib/msgp/msgp"

	"greenpack/agent/internal/clock"
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/notices"
	"greenpack/agent/internal/slots"
	"greenpack/policy"
	"greenpack/policy/planner"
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

func (r *reader) byte() byte {
	if r.err != nil || len(r.rest) == 0 {
		r.err = errField
		return 0
	}
	b := r.rest[0]
	r.rest = r.rest[1:]
	return b
}

func (r *reader) time() time.Duration {
	return time.Duration(r.below(uint64(clock.Never/time.Millisecond))) * time.Millisecond
}

func (r *reader) date() (unixMilli int64) { return int64(r.below(math.MaxInt64)) }

func (r *reader) size() policy.Size { return policy.Size(r.below(uint64(policy.Full) + 1)) }

func (r *reader) text() []byte {
	n := r.below(uint64(len(r.rest)))
	if n > uint64(len(r.rest)) {
		r.err = errField
		n = 0
	}
	text := r.rest[:n]
	r.rest = r.rest[n:]
	return text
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

func (r *reader) atJob() bool {
	return r.rest[0] == kindJob || r.rest[0] == kindPausable || r.rest[0] == kindJobV2 || r.rest[0] == kindJobV1
}

// jobHead reads a job's record from its kind up to its id, which points into the frame.
func (r *reader) jobHead(j *jobs.Job) (kind byte, id string) {
	kind = r.byte()
	j.Phase = jobs.Phase(r.below(uint64(jobs.Phases)))
	j.Outcome = policy.Outcome(r.below(uint64(policy.Spill) + 1))
	j.Flags = jobs.Flags(r.byte())
	if kind != kindJob && kind != kindPausable {
		j.Flags = j.Flags&^jobs.Asked | jobs.Migrated
		if j.Phase == jobs.Running {
			j.Flags |= jobs.OfOwnBin
		}
	}
	return kind, msgp.UnsafeString(r.text())
}

// job reads the whole of it.
func (r *reader) job(bins int) (j Job) {
	pausable := r.rest[0] == kindPausable
	j.ID = r.jobFields(&j.Job, bins)
	if !pausable && j.Phase == jobs.Frozen || (pausable || j.Phase == jobs.Dispatched) && !j.Is(jobs.Asked) {
		r.err = errField
	}
	if !j.Is(jobs.Asked) {
		return j
	}
	j.Ask = jobs.Ask{
		Watts: r.float(), MilliCPUs: int32(r.below(1000*wire.MaxCPUs + 1)), Memory: int64(r.below(wire.MaxMemory + 1)),
		GPUs: int32(r.below(wire.MaxGPUs + 1)), OnSum: uint32(r.below(1 << 32)),
	}
	j.On = wire.Names(msgp.UnsafeString(r.text()))
	if !(j.Ask.Watts >= 0) {
		r.err = errField
	}
	if pausable {
		r.turns(&j)
	}
	if r.follows(kindNodes) {
		j.Ask.Nodes = int32(r.below(wire.MaxNodes + 1))
	}
	if j.Phase == jobs.Dispatched && j.Ask.Nodes == 0 {
		r.err = errField
	}
	if j.Ask.Usage = r.follows(kindUsage); j.Ask.Usage {
		for _, x := range j.Used.Fields() {
			*x = r.float()
		}
	}
	return j
}

// follows reads the kind of the next record, if it is the one given.
func (r *reader) follows(kind byte) bool {
	return len(r.rest) > 0 && r.rest[0] == kind && r.byte() == kind
}

func (r *reader) turns(j *Job) {
	j.Ask.Pause = planner.Pause(r.below(uint64(planner.Freeze) + 1))
	j.Ask.GreenOnly = r.byte() != 0
	j.Turns.Cause = jobs.Cause(r.below(uint64(jobs.Causes)))
	j.HeldBy = jobs.Hold(r.byte())
	j.Turns.Brief = uint8(r.below(jobs.MostBrief + 1))
	j.Turns.Turn = int32(r.below(wire.MaxTurn + 1))
	j.MayWait = jobs.Millis(r.below(1 << 32))
	j.Waited = jobs.Millis(r.below(1 << 32))
	for _, at := range [...]*time.Duration{&j.Turns.Duration, &j.Turns.Worked, &j.Turns.AskedAt, &j.ArrivedAt, &j.DueAt} {
		*at = r.time()
	}
	if j.Ask.Pause == planner.Unbroken || !j.HeldBy.Valid() {
		r.err = errField
	}
}

func (r *reader) jobFields(j *jobs.Job, bins int) (id string) {
	kind, id := r.jobHead(j)
	j.Bin = int32(r.below(uint64(bins)+1)) - 1
	j.Size = r.size()
	if j.Size == 0 || len(id) > wire.MaxIDBytes {
		r.err = errField
	}
	if !j.Phase.Live() {
		j.EndedAt = r.time()
		if j.Phase == jobs.RefusedNoPower {
			j.HeldBy = jobs.Hold(r.byte())
		}
		if !j.HeldBy.Valid() {
			r.err = errField
		}
		return id
	}
	start, end, wait := liveFields(j)
	*end = r.time()
	j.Green = r.size()
	*start = r.time()
	j.Duration = r.time()
	j.TTL = r.time()
	if kind != kindJobV1 {
		*wait = jobs.Millis(r.below(1 << 32))
	}
	if (j.Bin != slots.None) != j.Phase.Holds() {
		r.err = errField
	}
	return id
}

func (r *reader) expiry() notices.Expiry {
	json := r.byte() != 0
	d := wire.Decision{ID: string(r.text()), Status: wire.Status(r.text()), Bin: string(r.text()), Reason: wire.Reason(r.text())}
	for _, x := range [...]*float64{&d.Size, &d.Level, &d.G, &d.Limit, &d.Cost} {
		*x = r.float()
	}
	return notices.NewExpiry(&d, json)
}

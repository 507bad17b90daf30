// Package records is what the journal's frames hold, in every version: [Writer] appends records, and [Read] adds
// them up. A record of a job or a bin holds its whole state, so reading keeps the last of each and decides nothing.
// README.md gives the fields.
package records

import (
	"encoding/binary"
	"math"
	"slices"
	"time"

	"greenpack/agent/internal/account"
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/notices"
	"greenpack/agent/internal/power"
	"greenpack/agent/internal/usage"
	"greenpack/transport/wire"
)

// The kinds of record.
const (
	kindName          = 1
	kindAnnounced     = 5
	kindLearned       = 7
	kindExpiry        = 8
	kindClocks        = 10
	kindIdentity      = 11
	kindJobsLearned   = 15
	kindSupplyLearned = 16
	kindJob           = 17
	kindGuard         = 18
	kindPausable      = 19
	kindWattsLearned  = 22
	kindGrace         = 23
	kindBin           = 24
	kindMeter         = 25
	kindSums          = 27
	kindUsage         = 29
	kindNodes         = 30
	kindHistory       = 31

	// Earlier versions wrote these. They are only read.
	kindHistoryNoCarbon, kindHistoryNoChart = 26, 28
	kindSumsV3                              = 20
	kindBinV3, kindHistoryV3                = 2, 21
	kindJobV2, kindPlannerV2                = 9, 12
	kindSumsV2, kindHistoryV2               = 13, 14
	kindJobV1, kindExpiryV1, kindClocksV1   = 3, 4, 6
)

// The flags of a bin. Only version 3 and earlier have the last four.
const flagDrained, flagHandedOver, flagOn, flagOwned, flagLingering, flagAtWork = 2, 4, 1, 8, 16, 32

// Identity is what a journal knows of itself and of its claim to the agent's name.
type Identity struct {
	Journal string
	Boot    string // names the start of the machine, where that is known
	// Rival is the other journal that was last seen at work under the name. It is kept because a
	// broker can forget.
	Rival string
	// TookOver says that the name was taken from a journal with jobs, so no bin is known to be idle.
	TookOver bool
}

// Bin is what is stored of a bin.
type Bin struct {
	Name string
	power.Stored
	Drained bool
	Owner   string // of its drain
}

// MeterName is a bin's name, or with "" for that a feed's.
type MeterName struct{ Feed, Bin string }

// Clocks ends each frame.
type Clocks struct {
	Seq                      uint64 // no decision has had a higher one
	Running, Leases, Planner time.Duration
	UnixMilli                int64
	Grace                    time.Duration // for which the clock of leases is still to stand
}

// Writer is a run of records.
type Writer []byte

// Job is a job as it is stored. The number in its Ask's On is not, but the names are while it is live.
type Job struct {
	jobs.Job
	ID    string
	Ask   jobs.Ask
	On    wire.Names
	Turns jobs.Turns
	Used  usage.Sum
}

// Job appends a job. Ask follows for one that has the flag Asked.
func (w *Writer) Job(j *jobs.Job, id string) {
	all := slices.Grow(*w, len(jobRecord{}))
	out := (*jobRecord)(all[len(all):cap(all)])
	*(*[5]byte)(out[:]) = [...]byte{kindJob, byte(j.Phase), byte(j.Outcome), byte(j.Flags), byte(len(id))}
	at := 5 + uint8(copy(out[5:], id))
	at = out.number(at, uint32(j.Bin+1))
	at = out.number(at, uint32(j.Size))
	if j.Phase.Live() {
		start, end, wait := liveFields(j)
		at = out.time(at, *end)
		at = out.number(at, uint32(j.Green))
		at = out.time(at, *start)
		at = out.time(at, j.Duration)
		at = out.time(at, j.TTL)
		at = out.number(at, uint32(*wait))
	} else if at = out.time(at, j.EndedAt); j.Phase == jobs.RefusedNoPower {
		out[at] = byte(j.HeldBy)
		at++
	}
	*w = all[:len(all)+int(at)]
}

// jobRecord is room for any job's record. A byte counts the place in it, so no index needs a check. Each method
// writes a varint, and returns the place after it.
type jobRecord [256]byte

func (r *jobRecord) number(at uint8, n uint32) uint8 { return putVarint(r, at, n) }

func (r *jobRecord) time(at uint8, t time.Duration) uint8 {
	if t == 0 { // as most are, and a 32-bit processor divides slowly
		r[at] = 0
		return at + 1
	}
	return putVarint(r, at, millisUp(t))
}

func putVarint[N uint32 | uint64](r *jobRecord, at uint8, n N) uint8 {
	for ; n >= 0x80; n >>= 7 {
		r[at] = byte(n) | 0x80
		at++
	}
	r[at] = byte(n)
	return at + 1
}

// Ask completes a job's record.
func (w *Writer) Ask(a *jobs.Ask, on wire.Names) {
	out := binary.LittleEndian.AppendUint64(*w, math.Float64bits(a.Watts))
	for _, n := range [...]int64{int64(a.MilliCPUs), a.Memory, int64(a.GPUs), int64(a.OnSum)} {
		out = binary.AppendUvarint(out, uint64(n))
	}
	*w = appendText(out, string(on))
}

// PausableJob appends the whole record of a job that can pause.
func (w *Writer) PausableJob(j *jobs.Job, id string, a *jobs.Ask, on wire.Names, t *jobs.Turns) {
	start := len(*w)
	w.Job(j, id)
	w.Ask(a, on)
	(*w)[start] = kindPausable
	out := append(*w, byte(a.Pause), bitIf(a.GreenOnly, 1), byte(t.Cause), byte(j.HeldBy), t.Brief)
	for _, n := range [...]uint64{uint64(t.Turn), uint64(j.MayWait), uint64(j.Waited)} {
		out = binary.AppendUvarint(out, n)
	}
	for _, at := range [...]time.Duration{t.Duration, t.Worked, t.AskedAt, j.ArrivedAt, j.DueAt} {
		out = appendTime(out, at)
	}
	*w = out
}

// Nodes follows the record of a job that has them, before its Usage.
func (w *Writer) Nodes(nodes int32) { *w = binary.AppendUvarint(append(*w, kindNodes), uint64(nodes)) }

// Usage completes the record of a job that asks for it.
func (w *Writer) Usage(used usage.Sum) {
	*w = append(*w, kindUsage)
	for _, x := range used.Fields() {
		*w = binary.LittleEndian.AppendUint64(*w, math.Float64bits(*x))
	}
}

// liveFields returns the fields that running and waiting jobs have in the same places of their record.
func liveFields(j *jobs.Job) (start, end *time.Duration, wait *jobs.Millis) {
	if j.Phase == jobs.Waiting {
		return &j.ArrivedAt, &j.DueAt, &j.MayWait
	}
	return &j.PlacedAt, &j.LeaseEnd, &j.Waited
}

// Name gives the next bin its name. Only a snapshot has these.
func (w *Writer) Name(name string) { *w = appendText(append(*w, kindName), name) }

// Bin appends the state of a bin, but not its name.
func (w *Writer) Bin(number int32, b *Bin) {
	out := binary.AppendUvarint(append(*w, kindBin), uint64(number))
	out = append(out, bitIf(b.Drained, flagDrained)|bitIf(b.HandedOver, flagHandedOver), byte(b.State), byte(b.Reason))
	*w = appendText(appendTime(appendTime(out, b.EmptiedAt), b.WantedUntil), b.Owner)
}

// Meter appends what a meter has shown, unless that is nothing.
func (w *Writer) Meter(name MeterName, state []byte) {
	if len(state) > 0 {
		*w = appendText(appendText(appendText(append(*w, kindMeter), name.Feed), name.Bin), state)
	}
}

// Guard appends one that stands, or one that has been released.
func (w *Writer) Guard(id string, stands bool) {
	*w = appendText(append(*w, kindGuard, bitIf(stands, 1)), id)
}

// Expiry appends one that the broker has yet to acknowledge.
func (w *Writer) Expiry(e *notices.Expiry) {
	d := e.Decision()
	out := append(*w, kindExpiry, bitIf(e.JSON, 1))
	for _, text := range [...]string{d.ID, string(d.Status), d.Bin, string(d.Reason)} {
		out = appendText(out, text)
	}
	for _, x := range [...]float64{d.Size, d.Level, d.G, d.Limit, d.Cost} {
		out = binary.LittleEndian.AppendUint64(out, math.Float64bits(x))
	}
	*w = out
}

// Announced says that the broker has every expiry so far.
func (w *Writer) Announced() { *w = append(*w, kindAnnounced) }

// Clocks appends the clocks. Each is rounded the way that cuts no lease short and makes no job late.
func (w *Writer) Clocks(c Clocks) {
	out := binary.AppendUvarint(append(*w, kindClocks), c.Seq)
	out = binary.AppendUvarint(out, uint64(c.Running/time.Millisecond))
	out = binary.AppendUvarint(out, uint64(c.Leases/time.Millisecond))
	out = appendTime(out, c.Planner)
	*w = binary.AppendUvarint(out, uint64(max(0, c.UnixMilli)))
	if c.Grace > 0 {
		*w = appendTime(append(*w, kindGrace), c.Grace)
	}
}

// Identity appends the journal's identity.
func (w *Writer) Identity(id *Identity) {
	out := append(*w, kindIdentity, bitIf(id.TookOver, 1))
	for _, text := range [...]string{id.Journal, id.Boot, id.Rival} {
		out = appendText(out, text)
	}
	*w = out
}

// Learned appends what a feed's policy has learned by a date, unless that is nothing.
func (w *Writer) Learned(feed string, unixMilli int64, memory []byte) {
	if len(memory) > 0 {
		*w = appendDated(appendText(append(*w, kindLearned), feed), unixMilli, memory)
	}
}

// SupplyLearned appends what the planner has learned of a feed by a date, unless that is nothing.
func (w *Writer) SupplyLearned(feed string, unixMilli int64, state []byte) {
	if len(state) > 0 {
		*w = appendDated(appendText(append(*w, kindSupplyLearned), feed), unixMilli, state)
	}
}

// JobsLearned appends what the planner has learned of the jobs by a date, unless that is nothing.
func (w *Writer) JobsLearned(unixMilli int64, state []byte) {
	if len(state) > 0 {
		*w = appendDated(append(*w, kindJobsLearned), unixMilli, state)
	}
}

// Sums appends the account's sums: all, or those that have changed.
func (w *Writer) Sums(a *account.Account, all bool) {
	start := len(*w)
	*w = a.AppendSums(*w, all)
	w.enclose(start, kindSums)
}

// History appends the account's history of a feed: all, or what has changed. Sums has to be stored with it.
func (w *Writer) History(a *account.Account, feed int, name string, all bool) {
	start := len(*w)
	if *w = a.AppendHistory(*w, feed, all); len(*w) > start {
		w.enclose(start, kindHistory)
		*w = appendText(*w, name)
	}
}

// WattsLearned appends what the meters have learned of the kind of a bin.
func (w *Writer) WattsLearned(bin string, state []byte) {
	*w = appendText(appendText(append(*w, kindWattsLearned), bin), state)
}

// enclose makes the bytes from start on the one text of a record, unless there are none.
func (w *Writer) enclose(start int, kind byte) {
	if len(*w) == start {
		return
	}
	var room [1 + binary.MaxVarintLen32]byte
	head := binary.AppendUvarint(append(room[:0], kind), uint64(len(*w)-start))
	*w = slices.Insert(*w, start, head...)
}

func appendText[Text string | []byte](out []byte, text Text) []byte {
	return append(binary.AppendUvarint(out, uint64(len(text))), text...)
}

func appendDated(out []byte, unixMilli int64, text []byte) []byte {
	return appendText(binary.AppendUvarint(out, uint64(max(1, unixMilli))), text)
}

// millisUp rounds up, so that no deadline comes back earlier than it was.
func millisUp(t time.Duration) uint64 { return uint64((t + time.Millisecond - 1) / time.Millisecond) }

func appendTime(out []byte, t time.Duration) []byte { return binary.AppendUvarint(out, millisUp(t)) }

func bitIf(set bool, value byte) byte {
	if set {
		return value
	}
	return 0
}

package engine

import (
	"errors"
	"time"

	"greenpack/agent/internal/records"
)

const (
	// Batches is how many there are: one filling, one being stored, one being published.
	Batches = 3
	// seqReserve is how many repeats and rejections can follow one write without another.
	seqReserve = 1024
	// compactBytes is the least that is appended between snapshots.
	compactBytes = 1 << 20
	// mostRecordBytes is the most that is appended at once. The journal relies on such a bound.
	mostRecordBytes = 2 << 20
	// frameOverhead is about what the journal adds to each write.
	frameOverhead = 12
	// stallAfter is how long a write may take before the disk counts as failing.
	stallAfter = 2 * time.Second

	// learnedEvery is how often the account and what has been learned are stored.
	learnedEvery = 30 * time.Minute
	// sumsEvery is how often the account's sums go along with a write that is made anyway. It is oftener
	// soon after a start, when there is little else in them.
	sumsEvery = time.Minute
	// leastLeasePause is the least time between two writes for the clock of leases alone.
	leastLeasePause = 250 * time.Millisecond
)

// storage is what the engine knows of the disk. Batches are numbered from 1.
type storage struct {
	openBatch, storedBatch uint64

	busy      bool
	busySince time.Duration
	err       error
	closed    bool // the last batch before a stop has been sealed

	// The sealed batches allow for every seq up to this one, and have the clock of leases at this time and with this grace.
	seq               uint64
	leaseClock, grace time.Duration
	// untilSnapshot counts down the bytes appended; the first batch is a snapshot.
	untilSnapshot, snapshotBytes int

	startedAt, learnedAt, sumsAt time.Duration // running times
}

// Stored says that the batch which Step gave is on the disk, or why it is not there yet.
func (e *Engine) Stored(err error) {
	if err != nil || e.storageTrouble() != nil {
		e.proof.Break()
		e.status.stale = true
	}
	e.status.saidTrouble = false
	e.storage.err = err
	e.storage.busy = err != nil
	if err == nil {
		e.storage.storedBatch++
	}
}

// Published takes back a stored batch after its Publish.
func (e *Engine) Published(b *Batch) {
	if b.announces {
		e.announced(b.confirmed)
	}
	b.reset()
	e.free = append(e.free, b)
}

var errStalled = errors.New("a write to the journal has not returned for over 2 s")

// storageTrouble says why nothing can be promised now, if that is so.
func (e *Engine) storageTrouble() error {
	if s := &e.storage; s.err == nil && s.busy && e.core.Now()-s.busySince >= e.pace.span(stallAfter) {
		return errStalled
	}
	return e.storage.err
}

// recordUnasked records what changes with time alone.
func (e *Engine) recordUnasked() {
	c, s := e.core, &e.storage
	// Records pile up while the disk is failing, and these would do so without end.
	if c.Now() >= s.learnedAt+learnedEvery && len(c.Log) < batchBytes {
		c.WriteLearned(&c.Log, false)
		s.learnedAt = c.Now()
		s.sumsAt = c.Now()
	}
	// Without this, an agent that keeps being killed would never end a lease. The pauses grow with the run,
	// so that a card is spared.
	pause := min(learnedEvery, max(leastLeasePause, (c.Now()-s.startedAt)/4))
	gained := c.Leases.Grace() - s.grace // which a restart must not take from clients that are backing off
	if (c.Leases.Now()-s.leaseClock-gained >= pause || gained >= leastLeasePause) && len(c.Log) == 0 {
		c.WriteClocks(&c.Log, s.seq)
	}
}

// pending reports whether there is anything to store or to let out.
func (e *Engine) pending() bool {
	return len(e.open.replies) > 0 || len(e.core.Log) > 0 || e.storage.untilSnapshot <= 0 || e.ownerDue() <= e.core.Now()
}

// submit returns the open batch, sealed, if the disk is free. Otherwise the batch goes on
// filling, which is what groups commits.
func (e *Engine) submit(last bool) *Batch {
	if e.storage.busy || len(e.free) == 0 {
		return nil
	}
	b := e.open
	e.seal(b, last)
	e.open = e.free[len(e.free)-1]
	e.free = e.free[:len(e.free)-1]
	e.storage.busy = true
	e.storage.busySince = e.core.Now()
	return b
}

// seal moves the core's records into a batch. The last before a stop stores the clock, the account and what has
// been learned, even if nothing else has changed.
func (e *Engine) seal(b *Batch, last bool) {
	c, s := e.core, &e.storage
	s.openBatch++
	c.Power.SetBatch(s.openBatch)
	b.owner = e.takeOwner(last)
	sumsPause := min(sumsEvery, max(time.Second, (c.Now()-s.startedAt)/16))
	if last {
		c.WriteLearned(&c.Log, false)
	} else if len(c.Log) > 0 && c.Now() >= s.sumsAt+sumsPause {
		c.WriteSums(&c.Log)
		s.sumsAt = c.Now()
	}
	b.Records, c.Log = c.Log, b.Records

	switch {
	case last:
		s.seq = c.Seq()
	case len(b.Records) > 0 || s.untilSnapshot <= 0:
		s.seq = max(s.seq, c.Seq())
	case c.Seq() > s.seq:
		s.seq = c.Seq() + seqReserve
	default:
		return
	}
	c.WriteClocks(&b.Records, s.seq)
	s.leaseClock, s.grace = c.Leases.Now(), c.Leases.Grace()
	s.untilSnapshot -= len(b.Records) + frameOverhead
	tooLong := len(b.Records) > mostRecordBytes
	if s.untilSnapshot <= 0 || tooLong {
		e.addSnapshot(b)
	}
	if tooLong {
		b.Records = nil
	}
}

func (e *Engine) addSnapshot(b *Batch) {
	s := &e.storage
	// A buffer that had to grow would leave several times its size as garbage.
	const usualJobBytes = 56
	b.Snapshot = make(records.Writer, 0, max(s.snapshotBytes+s.snapshotBytes/8, usualJobBytes*e.core.Jobs.Known()))
	e.core.WriteSnapshot(&b.Snapshot, s.seq)
	s.sumsAt = e.core.Now()
	s.snapshotBytes = len(b.Snapshot)
	s.untilSnapshot = max(compactBytes, 2*s.snapshotBytes)
}

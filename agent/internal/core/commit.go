package core

import (
	"errors"
	"time"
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
	// stallAfter is how long a write may take before the disk counts as failing.
	stallAfter = 2 * time.Second
	// frameOverhead is about what the journal adds to each write.
	frameOverhead = 12
)

// submit returns the open batch, sealed, if the disk is free. Otherwise the batch goes on
// filling, which is what groups commits.
func (e *Engine) submit(mark bool) *Batch {
	if e.storing || len(e.free) == 0 {
		return nil
	}
	b := e.open
	e.seal(b, mark)
	e.open, e.free = e.free[len(e.free)-1], e.free[:len(e.free)-1]
	e.storing, e.storingFrom = true, e.core.now
	return b
}

// pending reports whether there is anything to store or to let out.
func (e *Engine) pending(b *Batch) bool {
	return len(b.replies) > 0 || len(e.core.outbox.records) > 0 || e.untilSnapshot <= 0 || e.ownerDue() <= e.core.now
}

var errStalled = errors.New("a write to the journal has not returned for over 2 s")

// storageTrouble says why nothing can be promised now, if that is so.
func (e *Engine) storageTrouble() error {
	if e.storageErr == nil && e.storing && e.core.now-e.storingFrom >= stallAfter {
		return errStalled
	}
	return e.storageErr
}

// saveLeaseClock stores the clock of leases when no other write does, or an agent that keeps being
// killed would never end one. The pauses grow with the run, so that a card is spared.
func (e *Engine) saveLeaseClock() {
	c := e.core
	pause := min(learnedEvery, max(leastProbeGap, (c.now-e.startedAt)/4))
	if c.leaseNow-e.storedLease >= pause && len(c.outbox.records) == 0 {
		c.outbox.records = c.appendClock(c.outbox.records, e.storedSeq)
	}
}

// seal closes a batch. With mark, it stores the clock, the account and what the policies have learned,
// even if nothing else has changed.
func (e *Engine) seal(b *Batch, mark bool) {
	c := e.core
	c.outbox.batch++
	if busy := c.jobs.live.len > 0; e.ownerDue() <= c.now || mark && busy != e.saidBusy {
		if e.saidBusy = busy; !busy {
			e.saidIdleAt = c.now
		}
		b.owner = e.Owner()
	}
	if mark {
		c.outbox.records = c.appendAccount(c.appendLearned(c.outbox.records), true, false)
	} else if len(c.outbox.records) > 0 && c.now >= c.sumsAt+min(sumsEvery, max(time.Second, (c.now-e.startedAt)/16)) {
		c.outbox.records = c.appendAccount(c.outbox.records, false, false)
	}
	b.Records, c.outbox.records = c.outbox.records, b.Records

	switch {
	case mark:
		e.storedSeq = c.seq
	case len(b.Records) > 0 || e.untilSnapshot <= 0:
		e.storedSeq = max(e.storedSeq, c.seq)
	case c.seq > e.storedSeq:
		e.storedSeq = c.seq + seqReserve
	default:
		return
	}
	b.Records, e.storedLease = c.appendClock(b.Records, e.storedSeq), c.leaseNow
	if e.untilSnapshot -= len(b.Records) + frameOverhead; e.untilSnapshot <= 0 || len(b.Records) > mostRecordBytes {
		b.Snapshot = c.appendSnapshot(make([]byte, 0, e.snapshotBytes+e.snapshotBytes/8), e.storedSeq)
		e.snapshotBytes = len(b.Snapshot)
		e.untilSnapshot = max(compactBytes, 2*e.snapshotBytes)
	}
	if len(b.Records) > mostRecordBytes {
		b.Records = nil
	}
}

// done takes back a batch that has been stored and let out.
func (e *Engine) done(b *Batch) {
	if b.announces {
		if e.announcing = false; b.confirmed {
			e.core.announced()
		}
	}
	b.reset()
}

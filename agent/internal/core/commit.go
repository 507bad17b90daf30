package core

const (
	// Batches is how many there are: one filling, one being stored, one being published.
	Batches = 3
	// seqReserve is how many repeats and rejections can follow one write without another.
	seqReserve = 1024
	// compactBytes is the least that is appended between snapshots.
	compactBytes = 1 << 20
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
	e.storing, e.stateStale = true, true
	return b
}

// pending reports whether there is anything to store or to let out.
func (e *Engine) pending(b *Batch) bool {
	return len(b.replies) > 0 || len(e.core.outbox.records) > 0 || len(e.core.outbox.switched) > 0
}

// seal closes a batch. With mark, it stores the clock and what the policies have learned,
// even if nothing else has changed.
func (e *Engine) seal(b *Batch, mark bool) {
	c := e.core
	for _, bin := range c.outbox.switched {
		c.bins[bin].switched = false
		b.Switches = append(b.Switches, Switching{bin, c.bins[bin].on})
	}
	c.outbox.switched = c.outbox.switched[:0]
	if mark {
		c.outbox.records = c.appendLearned(c.outbox.records)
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
	b.Records = c.appendClock(b.Records, e.storedSeq)
	if e.untilSnapshot -= len(b.Records) + frameOverhead; e.untilSnapshot <= 0 {
		b.Snapshot = c.appendSnapshot(make([]byte, 0, e.snapshotBytes+e.snapshotBytes/8), e.storedSeq)
		e.snapshotBytes = len(b.Snapshot)
		e.untilSnapshot = max(compactBytes, 2*e.snapshotBytes)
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

package core

import (
	"time"

	"greenpack/transport/wire"
)

// noticeRetry is the pause before notices are published again.
const noticeRetry = 500 * time.Millisecond

// Engine drives a core. Its caller tells it of each event, then calls Step and does the work
// that this returns. It is not safe for concurrent use.
type Engine struct {
	core     *Core
	decoder  wire.Decoder
	request  wire.Request
	decision wire.Decision
	json     []byte // the JSON form of the answer being built

	pageBytes int

	open        *Batch
	free        []*Batch
	storing     bool
	storingFrom time.Duration
	storageErr  error
	marked      bool // the last batch before a stop has been sealed

	// The journal has every batch up to storedBatch, allows for every seq up to storedSeq, and
	// has the clock of leases at storedLease.
	storedBatch, storedSeq uint64
	storedLease            time.Duration
	// untilSnapshot counts down the bytes appended; the first batch is a snapshot.
	untilSnapshot, snapshotBytes int

	announcing   bool // a batch with the notices is under way
	announceFrom time.Duration

	startedAt time.Duration
	proof     proof

	owners        [2][]byte // the claim to the name when idle, and when busy
	saidBusy      bool
	saidIdleAt    time.Duration
	takeOverBatch uint64 // which stores a take-over that is under way

	switches     []Switching
	switchErrors map[string]string // by bin

	decided     Counts
	stateAt     time.Duration // when the state was last reported
	stateStale  bool
	saidStalled bool
}

// NewEngine returns an engine that is offline.
func NewEngine(c *Core) *Engine {
	c.outbox.keep, c.outbox.batch = true, 1
	c.outbox.records = make([]byte, 0, batchBytes/2)
	c.outbox.turnedOn = make([]int32, 0, len(c.bins))
	c.outbox.notices = append(make([]notice, 0, maxNotices), c.outbox.notices...)
	for b := range c.bins {
		c.noteSwitch(int32(b)) // each start sets every switch
	}
	const longAgo = -time.Hour
	e := &Engine{
		core: c, json: make([]byte, 0, batchBytes/2), pageBytes: pageBytes, open: newBatch(),
		storedSeq: c.seq, snapshotBytes: c.restoredBytes, startedAt: c.now,
		proof:    proof{broken: true, heardAt: c.now, sentAt: longAgo, provenAt: longAgo},
		saidBusy: c.jobs.live.len > 0, saidIdleAt: longAgo, stateAt: longAgo,
		switches: make([]Switching, 0, len(c.bins)), switchErrors: map[string]string{},
	}
	if c.identity.rebooted {
		e.proof.grace = rebootGrace
	}
	for i := range e.owners {
		e.owners[i] = wire.Owner{Journal: c.identity.journal, Busy: i == 1}.AppendJSON(nil)
	}
	for range Batches - 1 {
		e.free = append(e.free, newBatch())
	}
	return e
}

// SetTime is [Core.SetTime]. Call it before each other event.
func (e *Engine) SetTime(running time.Duration, wall time.Time) { e.core.SetTime(running, wall) }

// Accepting reports whether Receive may be called. While it may not, requests wait at the broker.
func (e *Engine) Accepting() bool { return !e.open.full() }

// Receive decides the requests of a message. A later batch answers and acknowledges it.
func (e *Engine) Receive(m wire.Message) { e.handle(e.open, m) }

// SetSample is [Core.SetSample].
func (e *Engine) SetSample(feed int, s Sample) {
	old := e.core.feeds[feed].sample
	e.core.SetSample(feed, s)
	e.stateStale = e.stateStale || s.Watts != old.Watts || s.Quality != old.Quality || s.Clipped != old.Clipped ||
		(s.Err == nil) != (old.Err == nil)
}

// SetInput is [Core.SetInput].
func (e *Engine) SetInput(feed int, input wire.Input, s Sample) {
	if input == wire.Output {
		e.SetSample(feed, s)
		return
	}
	e.core.SetInput(feed, input, s)
	e.stateStale = true
}

// SetSeries is [Core.SetSeries]. With an error, the message held no series, and the last good one stays.
func (e *Engine) SetSeries(feed int, input wire.Input, s Series, err error) {
	if e.stateStale = true; err == nil {
		_ = e.core.SetSeries(feed, input, s) // the state has the error
	} else if t := e.core.feeds[feed].timeline(input); t != nil {
		t.err, t.pending = err, Series{}
	}
}

// SetOnline says that the link to the broker has come or gone. It comes only after Claim has let it.
// limit is the size of the largest message that the broker takes, or 0.
func (e *Engine) SetOnline(online bool, limit int) {
	p := &e.proof
	if p.online { // so it has been lost, even if it is back already
		p.grace = min(mostGrace, p.grace+leastGrace)
	}
	p.online, p.broken, p.sentAt, p.provenAt = online, true, -time.Hour, -time.Hour
	if e.pageBytes, e.stateStale = pageBytes, true; limit > 0 {
		e.pageBytes = min(pageBytes, limit-listedJobBytes)
	}
}

// Stored says that the batch which Step gave is on the disk, or why it is not there yet.
func (e *Engine) Stored(err error) {
	if err != nil || e.storageTrouble() != nil {
		e.proof.broken, e.stateStale = true, true
	}
	if e.storing, e.storageErr, e.saidStalled = err != nil, err, false; err == nil {
		e.storedBatch++
	}
}

// Published takes back a stored batch after its Publish.
func (e *Engine) Published(b *Batch) {
	if b.announces && !b.confirmed {
		e.announceFrom = e.core.now + noticeRetry
	}
	e.done(b)
	e.free = append(e.free, b)
}

// Work is what the engine wants done.
type Work struct {
	// Switches are to be set, before Batch goes anywhere. They are good until the next Step.
	Switches []Switching
	// Batch, if set, is to be stored, then published, and then given back.
	Batch *Batch
	// Probe is to be sent to the jobs topic, if Probing.
	Probe   wire.Probe
	Probing bool
	// Report says that the state is to be published.
	Report bool
	// Next is the running time at which Step is due again, if nothing happens before. During a plan, that is now.
	Next time.Duration
}

// Step does what is due.
func (e *Engine) Step() (w Work) {
	now := e.core.now
	if e.startJobs(); e.announceDue() <= now {
		e.announce(e.open)
	}
	w.Switches = e.switchings()
	if e.saveLeaseClock(); e.pending(e.open) {
		w.Batch = e.submit(false)
	}
	if w.Probing = e.probeDue() <= now; w.Probing {
		w.Probe, e.proof.sentAt = wire.Probe{Run: e.core.identity.run, Sent: now}, now
	}
	if e.storageTrouble() != nil && !e.saidStalled {
		e.saidStalled, e.stateStale = true, true
	}
	if w.Report = e.reportDue() <= now; w.Report {
		e.stateAt, e.stateStale = now, false
	}
	w.Next = min(e.startDue(), e.announceDue(), e.probeDue(), e.core.NextPowerOff(), e.reportDue())
	if e.storing && !e.saidStalled {
		w.Next = min(w.Next, e.storingFrom+stallAfter)
	}
	if due := e.ownerDue(); due > now { // otherwise it waits for the disk
		w.Next = min(w.Next, due)
	}
	return w
}

// Finish takes the place of Step when the agent stops. It gives the batches that are left, and then
// one that stores the clock. It is done when they have all come back, or the disk fails.
func (e *Engine) Finish() (w Work, done bool, err error) {
	w.Switches = e.switchings()
	switch idle := !e.storing && len(e.free) == Batches-1; {
	case e.storageErr != nil:
		return w, true, e.storageErr
	case e.pending(e.open):
		w.Batch = e.submit(false)
	case idle && e.marked:
		done = true
	case idle:
		// A frame of its own also shows that the one before it is not a torn tail.
		w.Batch, e.marked = e.submit(true), true
	}
	return w, done, nil
}

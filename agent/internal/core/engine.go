package core

import (
	"time"

	"greenpack/transport/wire"
)

const (
	// leaseGrace is how long overdue leases wait after an outage, so that the renewals
	// which queued up meanwhile are read first.
	leaseGrace = 2 * time.Second
	// noticeRetry is the pause before notices are published again.
	noticeRetry = 500 * time.Millisecond
)

// Engine drives a core. Its caller tells it of each event, then calls Step and does the work
// that this returns. It is not safe for concurrent use.
type Engine struct {
	core     *Core
	decoder  wire.Decoder
	request  wire.Request
	decision wire.Decision
	json     []byte // the JSON form of the answer being built

	open       *Batch
	free       []*Batch
	storing    bool
	storageErr error
	marked     bool // the last batch before a stop has been sealed

	announcing bool   // a batch with the notices is under way
	storedSeq  uint64 // the journal allows for every seq up to this
	// untilSnapshot counts down the bytes appended; the first batch is a snapshot.
	untilSnapshot, snapshotBytes int

	leasesFrom   time.Duration     // Never while offline: nobody could renew, or hear of an expiry
	switchErrors map[string]string // by bin

	decided    Counts
	stateAt    time.Duration // when the state was last reported
	stateStale bool
}

// NewEngine returns an engine that is offline.
func NewEngine(c *Core) *Engine {
	c.outbox.keep = true
	c.outbox.records = make([]byte, 0, batchBytes/2)
	c.outbox.switched = make([]int32, 0, len(c.bins))
	c.outbox.notices = append(make([]notice, 0, maxNotices), c.outbox.notices...)
	for b := range c.bins {
		if !c.bins[b].on {
			c.noteSwitch(int32(b)) // the first batch says which bins should be off
		}
	}
	e := &Engine{
		core: c, storedSeq: c.seq, json: make([]byte, 0, batchBytes/2), open: newBatch(len(c.bins)),
		leasesFrom: Never, switchErrors: map[string]string{}, stateAt: c.now - stateHeartbeat,
	}
	for range Batches - 1 {
		e.free = append(e.free, newBatch(len(c.bins)))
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

// SetOnline says that the link to the broker has come or gone.
func (e *Engine) SetOnline(online bool) {
	switch now := e.core.now; {
	case !online:
		e.leasesFrom = Never
	case e.nextExpiry() <= now+leaseGrace:
		e.leasesFrom = now + leaseGrace
	default:
		e.leasesFrom = now
	}
	e.stateStale = true
}

// Stored says that the batch which Step gave is on the disk, or why it is not there yet.
func (e *Engine) Stored(err error) {
	if e.storageErr != nil {
		e.leasesFrom = max(e.leasesFrom, e.core.now+leaseGrace)
	}
	e.stateStale = e.stateStale || err != nil || e.storageErr != nil
	e.storing, e.storageErr = err != nil, err
}

// Published takes back a stored batch after its Publish.
func (e *Engine) Published(b *Batch) {
	if b.announces && !b.confirmed {
		e.leasesFrom = max(e.leasesFrom, e.core.now+noticeRetry)
	}
	e.done(b)
	e.free = append(e.free, b)
}

// Switched takes the outcome of an attempt to switch a bin, and reports whether it is news.
func (e *Engine) Switched(bin int, err error) bool {
	name := e.core.bins[bin].name
	switch old, failing := e.switchErrors[name]; {
	case err == nil && failing:
		delete(e.switchErrors, name)
	case err != nil && err.Error() != old && (failing || len(e.switchErrors) < wire.MaxListedBins):
		e.switchErrors[name] = err.Error()
	default:
		return false
	}
	e.stateStale = true
	return true
}

// Work is what the engine wants done.
type Work struct {
	// Batch, if set, is to be stored, then published, and then given back.
	Batch *Batch
	// Report says that the state is to be published.
	Report bool
	// Next is the running time at which Step is due again, if nothing happens before.
	Next time.Duration
}

// Step does what is due.
func (e *Engine) Step() (w Work) {
	now := e.core.now
	if e.expiryDue() <= now {
		e.expire(e.open)
	}
	if e.pending(e.open) {
		w.Batch = e.submit(false)
	}
	if w.Report = e.reportDue() <= now; w.Report {
		e.stateAt, e.stateStale = now, false
	}
	w.Next = min(e.expiryDue(), e.core.NextPowerOff(), e.reportDue())
	return w
}

func (e *Engine) expiryDue() time.Duration {
	if e.storageErr != nil { // renewals are not being read
		return Never
	}
	return max(e.leasesFrom, e.nextExpiry())
}

// Finish takes the place of Step when the agent stops. It gives the batches that are left, and then
// one that stores the clock. It is done when they have all come back, or the disk fails.
func (e *Engine) Finish() (b *Batch, done bool, err error) {
	switch idle := !e.storing && len(e.free) == Batches-1; {
	case e.storageErr != nil:
		return nil, true, e.storageErr
	case e.pending(e.open):
		b = e.submit(false)
	case idle && e.marked:
		done = true
	case idle:
		// A frame of its own also shows that the one before it is not a torn tail.
		b, e.marked = e.submit(true), true
	}
	return b, done, nil
}

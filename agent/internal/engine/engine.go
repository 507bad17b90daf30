// Package engine keeps the agent's promises about a core: it gathers decisions into batches that are stored before
// they are published, and lets out the switchings. Like the core, it is told the time and what has happened, and
// does no I/O. It returns work for its caller to do.
//
// Plans and long messages are worked through in slices, so that the caller takes readings and feeds the watchdog between
// them. A message that is half answered comes before all else that Step does, and is stored and published whole.
package engine

import (
	"time"

	"greenpack/agent/internal/clock"
	"greenpack/agent/internal/core"
	"greenpack/agent/internal/leases"
	"greenpack/agent/internal/records"
	"greenpack/agent/internal/site"
	"greenpack/transport/wire"
)

const longAgo = -time.Hour

// Engine drives a core. Its caller tells it of each event, then calls Step and does the work
// that this returns. It is not safe for concurrent use.
type Engine struct {
	core  *core.Core
	proof leases.Proof // on the world's clock
	pace  pace

	open *Batch // which is filling
	free []*Batch
	// awaitUntil is until when requests wait for the first readings that limits need.
	awaitUntil time.Duration
	sliceLeft  int // of the work that requests may take before the next Step

	codec    codec
	storage  storage
	notices  announcing
	claim    claim
	switches switches
	status   status
}

// New returns an engine that is offline.
func New(c *core.Core) *Engine {
	c.KeepLog(make(records.Writer, 0, batchBytes/2))
	e := &Engine{
		core:       c,
		proof:      leases.NewProof(&c.Leases, c.Now(), c.Rebooted()),
		open:       newBatch(),
		awaitUntil: clock.Never,
		sliceLeft:  sliceWork,
		codec:      codec{json: make([]byte, 0, batchBytes/2), pageBytes: pageBytes},
		storage:    storage{openBatch: 1, seq: c.Seq(), snapshotBytes: c.RestoredBytes(), startedAt: c.Now(), learnedAt: c.Now()},
		claim:      newClaim(c),
		switches:   switches{due: make([]Switching, 0, c.Rack.Len()), errors: map[string]string{}, keptOn: map[string]string{}},
		status:     status{at: longAgo},
	}
	for range Batches - 1 {
		e.free = append(e.free, newBatch())
	}
	c.StartSwitching()
	return e
}

// SetSpeed says that the core's clock runs so many times as fast as life. Call it before any event.
func (e *Engine) SetSpeed(speed float64) { e.pace = pace{speed: speed, since: e.core.Now()} }

// SetTime is [core.Core.SetTime]. Call it before each other event.
func (e *Engine) SetTime(running time.Duration, wall time.Time) { e.core.SetTime(running, wall) }

// SetDateUnset is [core.Core.SetDateUnset].
func (e *Engine) SetDateUnset(unset bool) { e.core.SetDateUnset(unset) }

// SetReading is [core.Core.SetReading].
func (e *Engine) SetReading(feed int, input wire.Input, r site.Reading) {
	old := e.core.Site.Feed(feed).Output()
	e.core.SetReading(feed, input, r)
	same := r.Value == old.Value && r.Quality == old.Quality && r.Clipped == old.Clipped && (r.Err == nil) == (old.Err == nil)
	if input != wire.Output || !same {
		e.status.stale = true
	}
}

// SetMeter is [core.Core.SetMeter].
func (e *Engine) SetMeter(feed int, name string, r site.Reading) {
	e.core.SetMeter(feed, name, r)
	e.status.stale = true
}

// SetSeries is [core.Core.SetSeries]. With an error, the message held no series, and the last good one stays.
func (e *Engine) SetSeries(feed int, input wire.Input, s site.Series, err error) {
	e.status.stale = true
	if err != nil {
		e.core.Site.SeriesFailed(feed, input, err)
		return
	}
	_ = e.core.SetSeries(feed, input, s) // the state has the error
}

// SetOnline says that the link to the broker has come or gone. It comes only after Claim has let it.
// limit is the size of the largest message that the broker takes, or 0.
func (e *Engine) SetOnline(online bool, limit int) {
	e.proof.SetOnline(online)
	if online && e.awaitUntil == clock.Never {
		e.awaitUntil = e.core.Now() + e.pace.span(inputsWait)
	}
	e.status.stale = true
	e.codec.pageBytes = pageBytes
	if limit > 0 {
		e.codec.pageBytes = min(pageBytes, limit-pageSlackBytes)
	}
}

// Work is what the engine wants done.
type Work struct {
	// Switches are to be set, before Batch goes anywhere. They are good until the next Step.
	Switches []Switching
	// Withdrawn are the bins whose offs are to be given up, before those.
	Withdrawn []int32
	// Batch, if set, is to be stored, then published, and then given back.
	Batch *Batch
	// Probe is to be sent to the jobs topic, if Probing.
	Probe   wire.Probe
	Probing bool
	// Report says that the status is to be published.
	Report bool
	// Next is the running time at which Step is due again, if nothing happens before. During a plan or a long message, that is now.
	Next time.Duration
}

// Step does what is due.
func (e *Engine) Step() (w Work) {
	now := e.core.Now()
	if e.sliceLeft = sliceWork; e.answering() {
		if e.answerSome(); e.answering() {
			w.Withdrawn, w.Switches = e.core.Power.TakeWithdrawn(), e.switchings()
			w.Next = now
			return w
		}
		e.sliceLeft = sliceWork
	}
	if e.startDue() <= now {
		e.core.StartSome(e.proof.Online(), e.proof.Uncounted(e.worldNow()))
	}
	if e.announceDue() <= now {
		e.announce()
	}
	w.Withdrawn, w.Switches = e.core.Power.TakeWithdrawn(), e.switchings()
	e.recordUnasked()
	if e.pending() {
		w.Batch = e.submit(false)
	}
	if e.probeDue() <= now {
		w.Probing = true
		w.Probe = wire.Probe{Run: e.core.Run(), Sent: e.worldNow()}
		e.proof.ProbeSent(w.Probe.Sent)
	}
	w.Report = e.takeReport()
	w.Next = min(e.startDue(), e.announceDue(), e.probeDue(), e.reportDue())
	w.Next = min(w.Next, e.core.Power.NextDue(), e.inputsDue())
	if due := e.ownerDue(); due > now { // otherwise it waits for the disk
		w.Next = min(w.Next, due)
	}
	return w
}

// Finish takes the place of Step when the agent stops. It gives the batches that are left, and then
// one that stores the clock. It is done when they have all come back, or the disk fails.
func (e *Engine) Finish() (w Work, done bool, err error) {
	e.finishAnswer()
	e.sliceLeft = sliceWork
	w.Withdrawn, w.Switches = e.core.Power.TakeWithdrawn(), e.switchings()
	idle := !e.storage.busy && len(e.free) == Batches-1
	switch {
	case e.storage.err != nil:
		return w, true, e.storage.err
	case e.pending():
		w.Batch = e.submit(false)
	case idle && e.storage.closed:
		done = true
	case idle:
		// A frame of its own also shows that the one before it is not a torn tail.
		w.Batch = e.submit(true)
		e.storage.closed = true
	}
	return w, done, nil
}

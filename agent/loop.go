package agent

import (
	"context"
	"log/slog"
	"maps"
	"time"

	"greenpack/agent/internal/monitor"
	"greenpack/transport"
)

const (
	stateGap       = time.Second
	stateHeartbeat = 25 * time.Second
	// leaseGrace is how long overdue leases wait after an outage, so that the renewals
	// which queued up meanwhile are read first.
	leaseGrace = 2 * time.Second
)

// loop is the one goroutine that owns the core. It blocks only in its select.
type loop struct {
	*engine
	*pipeline
	link     *transport.Link
	samples  <-chan feedSample
	switched <-chan switchOutcome
	log      *slog.Logger
	report   func(monitor.Report) // must not block
	beat     heartbeat

	started time.Time     // when the core's clock read base
	base    time.Duration // the running time of earlier runs
	timer   *time.Timer
	timerAt time.Duration

	open         *batch
	free         []*batch
	storing      bool
	storageErr   error
	switchErrors switchErrors

	leasesFrom time.Duration // never while offline: nobody could renew, or hear of an expiry
	stateAt    time.Duration // when the state was last reported
	stateStale bool
}

// heartbeat proves to a watchdog that the loop turns.
type heartbeat struct {
	every, next time.Duration
	feed        func()
}

func newLoop(core *Core, link *transport.Link, log *slog.Logger, samples <-chan feedSample, switched <-chan switchOutcome) *loop {
	l := &loop{
		engine: newEngine(core), pipeline: newPipeline(), link: link, log: log, samples: samples, switched: switched,
		beat: heartbeat{next: never}, started: time.Now(), base: core.now, timer: time.NewTimer(never), timerAt: never,
		open: newBatch(len(core.bins)), switchErrors: switchErrors{}, leasesFrom: never, stateAt: core.now - stateHeartbeat,
	}
	for range batches - 1 {
		l.free = append(l.free, newBatch(len(core.bins)))
	}
	return l
}

func (l *loop) run(ctx context.Context) error {
	for l.turn(); ; l.turn() {
		var inbox <-chan transport.Message
		if !l.open.full() {
			inbox = l.link.Inbox()
		}
		select {
		case m := <-inbox:
			l.tick()
			l.take(m)
			l.takeWaiting(batchReplies)
		case err := <-l.stored:
			l.noteStored(err)
		case b := <-l.published:
			l.recycle(b)
		case s := <-l.samples:
			l.tick()
			l.noteSample(s)
		case o := <-l.switched:
			l.stateStale = l.switchErrors.note(l.core.bins[o.bin].name, o.err, l.log) || l.stateStale
		case <-l.link.Changed():
			l.tick()
			l.noteLink()
		case <-l.timer.C:
			l.timerAt = never
		case <-ctx.Done():
			return l.finish()
		}
	}
}

// tick reads the clocks. time.Since is monotonic, so a jump of the date moves no deadline.
func (l *loop) tick() {
	now := time.Now()
	l.core.SetTime(l.base+now.Sub(l.started), now)
}

func (l *loop) take(m transport.Message) {
	l.link.Taken(m)
	l.handle(l.open, m)
}

// takeWaiting adds up to n messages that are already there to the open batch.
func (l *loop) takeWaiting(n int) (taken int) {
	for ; taken < n && !l.open.full() && len(l.link.Inbox()) > 0; taken++ {
		l.take(<-l.link.Inbox())
	}
	return taken
}

func (l *loop) noteSample(s feedSample) {
	old := l.core.feeds[s.feed].sample
	l.core.SetSample(s.feed, s.Sample)
	l.stateStale = l.stateStale || s.Watts != old.Watts || s.Quality != old.Quality || s.Clipped != old.Clipped ||
		(s.Err == nil) != (old.Err == nil)
}

func (l *loop) noteLink() {
	switch now := l.core.now; {
	case !l.link.Online():
		l.leasesFrom = never
	case l.nextExpiry() <= now+leaseGrace:
		l.leasesFrom = now + leaseGrace
	default:
		l.leasesFrom = now
	}
	l.stateStale = true
}

func (l *loop) noteStored(err error) {
	if l.storageErr != nil {
		l.tick()
		l.leasesFrom = max(l.leasesFrom, l.core.now+leaseGrace)
	}
	l.stateStale = l.stateStale || err != nil || l.storageErr != nil
	l.storing, l.storageErr = err != nil, err
}

func (l *loop) recycle(b *batch) {
	if b.announces && !b.confirmed {
		l.leasesFrom = max(l.leasesFrom, l.core.now+storageRetry)
	}
	l.done(b)
	l.free = append(l.free, b)
}

// turn does what is due, and sets the timer for what is due next.
func (l *loop) turn() {
	l.tick()
	now := l.core.now
	expiryAt := func() time.Duration {
		if l.storageErr != nil { // renewals are not being read
			return never
		}
		return max(l.leasesFrom, l.nextExpiry())
	}
	if expiryAt() <= now {
		l.expire(l.open)
	}
	if l.pending(l.open) {
		l.submit(false)
	}
	if l.stateDue() <= now {
		l.reportState()
	}
	if l.beat.next <= now {
		l.beat.feed()
		l.beat.next = now + l.beat.every
	}
	// A timer that is set too early only costs a turn, so most turns leave it alone.
	if next := min(expiryAt(), l.core.NextPowerOff(), l.stateDue(), l.beat.next); next < l.timerAt {
		l.timerAt = next
		l.timer.Reset(next - now)
	}
}

// submit hands the open batch to the disk, if that is free. Otherwise the batch goes on
// filling, which is what groups commits.
func (l *loop) submit(mark bool) bool {
	if l.storing || len(l.free) == 0 {
		return false
	}
	l.seal(l.open, mark)
	l.sealed <- l.open
	l.open, l.free = l.free[len(l.free)-1], l.free[:len(l.free)-1]
	l.storing, l.stateStale = true, true
	return true
}

func (l *loop) stateDue() time.Duration {
	if l.stateStale {
		return l.stateAt + stateGap
	}
	return l.stateAt + stateHeartbeat
}

func (l *loop) reportState() {
	s := l.core.State()
	if l.storageErr != nil {
		s.Storage, s.StorageError = transport.StorageFailing, l.storageErr.Error()
	}
	s.SwitchErrors = maps.Clone(l.switchErrors)
	l.report(monitor.Report{State: s, Counts: l.decided})
	l.stateAt, l.stateStale = l.core.now, false
}

package agent

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"greenpack/agent/internal/clock"
	"greenpack/agent/internal/devices"
	"greenpack/agent/internal/engine"
	"greenpack/agent/internal/site"
	"greenpack/agent/internal/views"
	"greenpack/configs"
	"greenpack/firmware"
	"greenpack/sensors"
	"greenpack/transport/link"
	"greenpack/transport/wire"
)

// How long the loop waits for the sensors at its start, and for the disk and the broker at its end.
const (
	firstReadingWait = time.Second
	stopWait         = 10 * time.Second
)

// loop is the one goroutine that owns the engine. It passes events in and work out, decides
// nothing, and blocks only in its select.
type loop struct {
	*pipeline
	engine   *engine.Engine
	link     *link.Link
	samples  <-chan devices.Sample
	switches *devices.Switches
	claims   chan claim
	viewers  chan func(*engine.Engine)
	log      *slog.Logger
	report   func(views.Status) // must not block
	beat     heartbeat

	started time.Time     // when the core's clock read base
	base    time.Duration // the running time of earlier runs
	now     time.Duration
	// While the board has not learned the date, it is asked again at most once a second.
	dateUnset   bool
	dateAskedAt time.Duration
	timer       *time.Timer
	timerAt     time.Duration
	simulated   *simulator // nil for the real clock
}

// heartbeat proves to a watchdog that the loop turns.
type heartbeat struct {
	every, next time.Duration
	feed        func()
}

func (l *loop) run(ctx context.Context) error {
	for l.step(); ; l.step() {
		var inbox <-chan wire.Message
		if l.engine.Accepting() {
			inbox = l.link.Inbox()
		}
		select {
		case m := <-inbox:
			l.tick()
			l.take(m)
			l.takeWaiting(cap(inbox))
		case err := <-l.stored:
			l.tick().Stored(err)
		case b := <-l.published:
			l.tick().Published(b)
		case s := <-l.samples:
			l.noteSample(&s)
		case o := <-l.switches.Outcomes:
			l.noteSwitch(o)
		case <-l.link.Changed():
			l.tick().SetOnline(l.link.Online(), l.link.Limit())
		case c := <-l.claims:
			c.verdict <- l.tick().Claim(c.holder, c.told)
		case view := <-l.viewers:
			view(l.tick())
		case <-l.timer.C:
			l.timerAt = clock.Never
			l.tick()
		case <-ctx.Done():
			return l.finish()
		}
	}
}

// tick tells the engine the time. time.Since is monotonic, so a jump of the date moves no deadline.
func (l *loop) tick() *engine.Engine {
	if l.simulated != nil {
		l.now = l.simulated.tick(l.engine)
		return l.engine
	}
	date := time.Now()
	l.now = l.base + date.Sub(l.started)
	if l.dateUnset && l.now >= l.dateAskedAt+time.Second {
		l.dateUnset = firmware.DateUnset()
		l.dateAskedAt = l.now
		l.engine.SetDateUnset(l.dateUnset)
	}
	l.engine.SetTime(l.now, date)
	return l.engine
}

func (l *loop) take(m wire.Message) {
	l.link.Taken(m)
	l.engine.Receive(m)
}

// takeWaiting passes on up to n messages that are already there.
func (l *loop) takeWaiting(n int) (taken int) {
	for ; taken < n && l.engine.Accepting() && len(l.link.Inbox()) > 0; taken++ {
		l.take(<-l.link.Inbox())
	}
	return taken
}

func (l *loop) noteSample(s *devices.Sample) {
	if s.Input == wire.Meter {
		l.tick().SetMeter(s.Feed, s.Bin, reading(s.Sample))
		return
	}
	if s.Input.Ahead() {
		l.tick().SetSeries(s.Feed, s.Input, site.Series(s.Series), s.Err)
		return
	}
	l.tick().SetReading(s.Feed, s.Input, reading(s.Sample))
}

func (l *loop) noteSwitch(o devices.Outcome) {
	if busy, ok := errors.AsType[*firmware.BusyError](o.Err); ok {
		l.tick().Refused(int32(o.Bin), busy.Reason, busy.Sure)
		return
	}
	switch news := l.tick().Switched(engine.Switching{Bin: int32(o.Bin), On: o.On}, o.Err); {
	case news && o.Err == nil:
		l.log.Info("a power switch works again", "bin", o.Name)
	case news:
		l.log.Error("a power switch failed", "bin", o.Name, "on", o.On, "error", o.Err)
	}
}

func (l *loop) do(w *engine.Work) {
	for _, bin := range w.Withdrawn {
		l.switches.WithdrawOff(int(bin))
	}
	for _, s := range w.Switches {
		l.switches.Set(int(s.Bin), s.On)
	}
	if w.Batch != nil {
		l.sealed <- w.Batch
	}
	if w.Probing {
		l.link.Probe(w.Probe)
	}
	if w.Report {
		l.report(l.engine.Status())
	}
}

// step does the engine's work, and sets the timer for what is due next.
func (l *loop) step() {
	w := l.engine.Step()
	l.do(&w)
	if l.beat.next <= l.now {
		l.beat.feed()
		l.beat.next = l.now + l.beat.every
	}
	if l.simulated != nil {
		l.timer.Reset(l.simulated.until(min(w.Next, l.beat.next)))
		return
	}
	// A timer that is set too early only costs a step, so most steps leave it alone.
	if next := min(w.Next, l.beat.next); next < l.timerAt {
		l.timerAt = next
		l.timer.Reset(next - l.now)
	}
}

// awaitReadings gives each sensor a moment for its first attempt, or the requests that
// queued up while the agent was away would all be placed at G = 0.
func (l *loop) awaitReadings(ctx context.Context, feeds []configs.Feed) {
	silent := map[int]bool{}
	for i, f := range feeds {
		if !f.NoOutput && f.Sensor.Type != configs.MQTTSensor { // whose reading cannot come before the link is up
			silent[i] = true
		}
	}
	for timeout := time.After(firstReadingWait); len(silent) > 0; {
		select {
		case s := <-l.samples:
			l.noteSample(&s)
			if s.Input == wire.Output && (s.Quality != sensors.Starting || s.Err != nil) {
				delete(silent, s.Feed)
			}
		case <-timeout:
			return
		case <-ctx.Done():
			return
		}
	}
}

// finish answers the requests that have been received, and stores the clock. Later ones
// stay with the broker.
func (l *loop) finish() error {
	timeout := time.After(stopWait)
	for left := len(l.link.Inbox()); ; {
		l.tick()
		left -= l.takeWaiting(left)
		w, done, err := l.engine.Finish()
		l.do(&w)
		switch {
		case err != nil:
			return fmt.Errorf("stopped while the journal cannot be written; unanswered requests stay with the broker: %w", err)
		case done:
			return nil
		}
		select {
		case err := <-l.stored:
			l.engine.Stored(err)
		case b := <-l.published:
			l.engine.Published(b)
		case <-timeout:
			return errors.New("stopped before the disk and the broker had taken every decision; unanswered requests stay with the broker")
		}
	}
}

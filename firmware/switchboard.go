package firmware

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"
)

// A lane is a queue of attempts with workers of its own, so that neither bins which are going
// off nor switches which are known to fail hold up a bin that is needed.
type lane int

const (
	firstOn lane = iota
	retriedOn
	anyOff
	lanes
)

// laneWorkers bounds the switches at work, and so the commands that run, to 200. A first "on"
// waits only while 128 others are under way.
var laneWorkers = [lanes]int{firstOn: 128, retriedOn: 64, anyOff: 8}

const (
	quickRetry = time.Second
	slowRetry  = time.Minute
	// stopGrace is how long a stop waits for bins that are still to be turned on.
	stopGrace = 3 * time.Second
)

// Wiring is a bin's switch, and how often a failure is tried again at once. After that an
// "on" is tried once a minute for as long as it takes, and so is the "off" of a [GPIO]. Any
// other "off" is given up: some BMCs fail it for a server that is off already, and it would
// then shut down a server that someone turns on by hand.
type Wiring struct {
	Switch  Switch // nil for none
	Retries int
}

// A Switchboard brings switches to the states that are asked of them, in the background.
type Switchboard struct {
	report func(bin int, err error)
	queues [lanes]chan int // a bin is in each at most once

	mu   sync.Mutex
	bins []switched
}

type switched struct {
	Wiring
	busy      Busy
	want      bool
	pending   bool // the switch is still to be brought to want
	attempted bool // the state that the last attempt was to bring about
	failures  int
	queued    [lanes]bool
	retry     *time.Timer
	cancel    context.CancelFunc // of the attempt under way, if any
}

func (b *switched) lane() lane {
	switch {
	case !b.want:
		return anyOff
	case b.failures > 0:
		return retriedOn
	}
	return firstOn
}

func (b *switched) isPin() bool {
	switch b.Switch.(type) {
	case GPIO, *GPIO:
		return true
	}
	return false
}

// lastTry says that no attempt follows the next.
func (b *switched) lastTry() bool { return !b.isPin() && !b.want && b.failures >= b.Retries }

// NewSwitchboard takes a wiring for each bin. report gets the outcome of every attempt, on that
// attempt's goroutine, right after its Switch has returned.
func NewSwitchboard(wirings []Wiring, report func(bin int, err error)) *Switchboard {
	s := &Switchboard{report: report}
	for l := range lanes {
		s.queues[l] = make(chan int, len(wirings))
	}
	for _, w := range wirings {
		s.bins = append(s.bins, switched{Wiring: w})
	}
	return s
}

// AskFirst has busy asked before each attempt to turn a bin off. An "off" that it refuses is not
// tried again. Call it before Run.
func (s *Switchboard) AskFirst(bin int, busy Busy) { s.bins[bin].busy = busy }

// Set asks for a bin's state, and never blocks. Asking for on stops an "off" that is under
// way or waiting to be tried again.
func (s *Switchboard) Set(bin int, on bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	b := &s.bins[bin]
	if b.Switch == nil || b.pending && b.want == on {
		return
	}
	b.want = on
	b.pending = true
	b.interrupt()
	s.enqueue(bin)
}

// WithdrawOff stops an "off" that is under way or waiting to be tried again, without turning the bin on. It never blocks.
func (s *Switchboard) WithdrawOff(bin int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if b := &s.bins[bin]; !b.want {
		b.pending = false
		b.interrupt()
	}
}

func (b *switched) interrupt() {
	b.failures = 0
	if b.retry != nil {
		b.retry.Stop()
	}
	if b.cancel != nil {
		b.cancel()
	}
}

// Attempted returns whether a bin's last attempt was to turn it on. Called from report, that is the
// attempt which is being reported.
func (s *Switchboard) Attempted(bin int) (on bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.bins[bin].attempted
}

func (s *Switchboard) enqueue(bin int) {
	b := &s.bins[bin]
	if l := b.lane(); b.pending && b.cancel == nil && !b.queued[l] {
		b.queued[l] = true
		s.queues[l] <- bin
	}
}

// Run works the switches until ctx ends. It then finishes turning bins on, for a few
// seconds at most, and leaves every switch as it is.
func (s *Switchboard) Run(ctx context.Context) {
	grace, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer stop()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(stopGrace, stop) })()
	var workers sync.WaitGroup
	for l, limit := range [lanes]context.Context{firstOn: grace, retriedOn: grace, anyOff: ctx} {
		for range min(laneWorkers[l], len(s.bins)) {
			workers.Go(func() { s.work(ctx, limit, lane(l)) })
		}
	}
	workers.Wait()
}

// work serves one queue until ctx has ended and the queue is empty, or limit has ended.
func (s *Switchboard) work(ctx, limit context.Context, l lane) {
	for queue := s.queues[l]; limit.Err() == nil; {
		select {
		case bin := <-queue:
			s.attempt(limit, bin, l)
		case <-ctx.Done():
			if len(queue) == 0 {
				return
			}
		}
	}
}

// turn works a bin's switch, unless that is to turn off a server which may be at work.
func (s *Switchboard) turn(ctx context.Context, b *switched, on bool) error {
	if on || len(b.busy.Args) == 0 {
		return b.Switch.Set(ctx, on)
	}
	refusal := b.busy.ask(ctx)
	if refusal != nil && !refusal.Sure {
		return refusal
	}
	s.mu.Lock() // Set cancels under this lock, so an answer cannot follow an "on"
	overtaken := ctx.Err()
	if overtaken == nil && b.busy.Answered != nil {
		b.busy.Answered(refusal != nil)
	}
	s.mu.Unlock()
	switch {
	case overtaken != nil:
		return overtaken
	case refusal == nil:
		return b.Switch.Set(ctx, false)
	case b.isPin(): // After a start nothing may hold the line yet, and it could drift to off.
		if err := b.Switch.Set(ctx, true); err != nil {
			refusal.Reason += fmt.Sprintf(", but its pin is not held on: %v", err)
		}
	}
	return refusal
}

func (s *Switchboard) attempt(ctx context.Context, bin int, l lane) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	b := &s.bins[bin]
	s.mu.Lock()
	b.queued[l] = false
	due, last := b.pending && b.lane() == l && b.cancel == nil, b.lastTry()
	if due {
		b.cancel, b.attempted = cancel, b.want
	}
	s.mu.Unlock()
	if !due {
		return
	}

	err := s.turn(ctx, b, l != anyOff)
	var busy *BusyError
	refused := errors.As(err, &busy)
	if err != nil && last && !refused {
		err = fmt.Errorf("gave up turning it off, so it may still be on: %w", err)
	}
	if ctx.Err() == nil {
		s.report(bin, err)
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	b.cancel = nil
	switch {
	case ctx.Err() != nil: // overtaken
		s.enqueue(bin)
	case err == nil || last || refused:
		b.pending = false
	default:
		wait := quickRetry
		b.failures++
		if b.failures > b.Retries {
			wait = slowRetry
		}
		b.retry = time.AfterFunc(wait, func() {
			s.mu.Lock()
			defer s.mu.Unlock()
			s.enqueue(bin)
		})
	}
}

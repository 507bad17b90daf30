package firmware

import (
	"context"
	"sync"
	"time"
)

const (
	// switchWorkers is how many switches may be at work in each direction, so that bins
	// which are going off never hold up one that is needed.
	switchWorkers = 4
	quickRetry    = time.Second
	slowRetry     = time.Minute
	// stopGrace is how long a stop waits for bins that are still to be turned on.
	stopGrace = 3 * time.Second
)

// Wiring is a bin's switch, and how often a failure is tried again at once. After that it is
// tried once a minute for as long as it takes.
type Wiring struct {
	Switch  Switch // nil for none
	Retries int
}

// A Switchboard brings switches to the states that are asked of them, in the background.
type Switchboard struct {
	report func(bin int, err error)
	queues [2]chan int // for off and for on; a bin is in each at most once

	mu   sync.Mutex
	bins []switched
}

type switched struct {
	Wiring
	want      bool
	pending   bool // the switch is not known to be as wanted
	attempted bool // the state that the last attempt was to bring about
	failures  int
	queued    [2]bool
	retry     *time.Timer
	cancel    context.CancelFunc // of the attempt under way, if any
}

func direction(on bool) int {
	if on {
		return 1
	}
	return 0
}

// NewSwitchboard takes a wiring for each bin. report gets the outcome of every attempt, from
// several goroutines.
func NewSwitchboard(wirings []Wiring, report func(bin int, err error)) *Switchboard {
	s := &Switchboard{report: report, queues: [2]chan int{make(chan int, len(wirings)), make(chan int, len(wirings))}}
	for _, w := range wirings {
		s.bins = append(s.bins, switched{Wiring: w})
	}
	return s
}

// Set asks for a bin's state, and never blocks. Asking for on stops an "off" that is under
// way or waiting to be tried again.
func (s *Switchboard) Set(bin int, on bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	b := &s.bins[bin]
	if b.Switch == nil || b.pending && b.want == on {
		return
	}
	b.want, b.pending, b.failures = on, true, 0
	if b.retry != nil {
		b.retry.Stop()
	}
	if b.cancel != nil {
		b.cancel()
	}
	s.enqueue(bin)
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
	if d := direction(b.want); b.pending && b.cancel == nil && !b.queued[d] {
		b.queued[d] = true
		s.queues[d] <- bin
	}
}

// Run works the switches until ctx ends. It then finishes turning bins on, for a few
// seconds at most, and leaves every switch as it is.
func (s *Switchboard) Run(ctx context.Context) {
	grace, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer stop()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(stopGrace, stop) })()
	var workers sync.WaitGroup
	for range switchWorkers {
		workers.Go(func() { s.work(ctx, ctx, false) })
		workers.Go(func() { s.work(ctx, grace, true) })
	}
	workers.Wait()
}

// work serves one queue until ctx has ended and the queue is empty, or limit has ended.
func (s *Switchboard) work(ctx, limit context.Context, on bool) {
	for queue := s.queues[direction(on)]; limit.Err() == nil; {
		select {
		case bin := <-queue:
			s.attempt(limit, bin, on)
		case <-ctx.Done():
			if len(queue) == 0 {
				return
			}
		}
	}
}

func (s *Switchboard) attempt(ctx context.Context, bin int, on bool) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	b := &s.bins[bin]
	s.mu.Lock()
	b.queued[direction(on)] = false
	due := b.pending && b.want == on && b.cancel == nil
	if due {
		b.cancel, b.attempted = cancel, on
	}
	s.mu.Unlock()
	if !due {
		return
	}

	err := b.Switch.Set(ctx, on)
	if ctx.Err() == nil {
		s.report(bin, err)
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	switch b.cancel = nil; {
	case ctx.Err() != nil: // overtaken
		s.enqueue(bin)
	case err == nil:
		b.pending = false
	default:
		wait := quickRetry
		if b.failures++; b.failures > b.Retries {
			wait = slowRetry
		}
		b.retry = time.AfterFunc(wait, func() {
			s.mu.Lock()
			defer s.mu.Unlock()
			s.enqueue(bin)
		})
	}
}

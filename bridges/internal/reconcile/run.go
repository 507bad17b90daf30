package reconcile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"greenpack/transport"
)

// Options say which agent to follow, and how.
type Options struct {
	Broker transport.Options
	Agent  string
	// Name begins the ids of this bridge's jobs, and has at most 16 bytes. Every id at the agent of the
	// form <Name>/<key>/<number> is taken for this bridge's, so two bridges on one agent need two names.
	Name string
	// BootTimeout is how long a node may take to start a job that was placed on it. Zero is 5 minutes.
	BootTimeout time.Duration
	// Lead is how long before a job's latest start the agent must place it. Zero is 2 s.
	Lead time.Duration
	// Parallel is how many calls of Release may be under way at once. Zero is 1.
	Parallel int
	// TimeOnly releases no job to a node.
	TimeOnly bool
	// SelfStarting says that the engine itself starts a held job at its latest start, and without the bridge would not
	// start it sooner. A job that is left to the engine then keeps that time.
	SelfStarting bool
	// Ledger, unless it is nil, is told what the jobs have used.
	Ledger Ledger
	// Guard has the agent switch no bin off unless the bridge has just been heard.
	Guard bool
	Log   *slog.Logger // nil discards
}

// Check reports why Run would refuse the options.
func (o Options) Check() error {
	if err := transport.CheckName(o.Agent); err != nil {
		return fmt.Errorf("the agent's name: %w", err)
	}
	if err := transport.CheckName(o.Name); err != nil {
		return fmt.Errorf("the bridge's name: %w", err)
	}
	if len(o.Name) > maxNameBytes {
		return fmt.Errorf("the bridge's name has %d bytes: choose one of at most %d", len(o.Name), maxNameBytes)
	}
	if o.BootTimeout < 0 || o.Lead < 0 {
		return errors.New("the boot timeout and the lead cannot be negative")
	}
	return o.Broker.Check()
}

const (
	// resync is the longest time between rounds. A broker can drop a decision on a connection that stays up.
	resync = 30 * time.Second
	// retry is the time to the next round after a failure.
	retry = time.Second
)

// Run reconciles until ctx ends, and then leaves all jobs as they are. It fails for bad options, ErrUnfit and bins
// that are no nodes. Other trouble
// with the engine, the broker or the agent it logs and rides out, releasing jobs at their latest start meanwhile.
func Run(ctx context.Context, engine Engine, opts Options) error {
	if err := opts.Check(); err != nil {
		return err
	}
	opts.BootTimeout, opts.Lead = cmp.Or(opts.BootTimeout, 5*time.Minute), cmp.Or(opts.Lead, 2*time.Second)
	opts.Parallel = max(1, opts.Parallel)
	opts.Log = cmp.Or(opts.Log, slog.New(slog.DiscardHandler))
	b := &bridge{
		opts: &opts, engine: engine, link: &link{opts: &opts, news: make(chan struct{}, 1), trouble: errConnecting},
		started: time.Now(), memory: newMemory(), troubles: map[string]string{},
	}
	b.memory.agentMissedAt = b.started.Add(patience)
	opts.Log.Info("started", "agent", opts.Agent, "broker", opts.Broker.Address())
	var linked sync.WaitGroup
	defer linked.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	linked.Go(func() { b.link.run(ctx) })
	for ctx.Err() == nil {
		next, notes, stop := b.round(ctx)
		if stop != nil {
			return stop
		}
		b.await(ctx, next, notes)
	}
	return nil
}

// await returns when the next round is due. Notes are not urgent, so they are shown in this time.
func (b *bridge) await(ctx context.Context, next time.Time, notes []note) {
	// However much happens, the notes get some time, and the agent a pause between lists.
	const least = 20 * time.Millisecond
	pause, timer := time.NewTimer(least), time.NewTimer(time.Until(next))
	defer timer.Stop()
	for began := time.Now(); len(notes) > 0 && time.Since(began) < least; notes = notes[1:] {
		b.explain(ctx, notes[0])
	}
	<-pause.C
	idle := make(chan struct{})
	close(idle)
	for {
		if len(notes) == 0 {
			idle = nil
		}
		select {
		case <-idle:
			b.explain(ctx, notes[0])
			notes = notes[1:]
			continue
		case <-b.link.news:
		case <-b.engine.Changed():
		case <-timer.C:
		case <-ctx.Done():
		}
		return
	}
}

package agent

import (
	"cmp"
	"context"
	"encoding/json"
	"log/slog"
	"sync"
	"time"

	"periph.io/x/conn/v3/i2c"

	"greenpack/agent/internal/journal"
	"greenpack/configs"
	"greenpack/sensors"
	"greenpack/transport"
)

// firstReadingWait is how long the start waits for the sensors before it takes requests.
const firstReadingWait = time.Second

// Options are what an agent takes from the program around it. Each may be left out.
type Options struct {
	Log *slog.Logger
	// OpenI2C replaces the board's buses, with a simulated chip for one.
	OpenI2C func(name string) (i2c.BusCloser, error)
}

// Run is the agent. It returns an error at once if its state cannot be opened; a missing
// sensor or broker it logs, and keeps trying. When ctx ends it answers what it has
// received, publishes that it is offline, and returns.
func Run(ctx context.Context, cfg configs.Config, opts Options) error {
	log := cmp.Or(opts.Log, slog.New(slog.DiscardHandler))
	link := transport.NewLink(cfg.MQTT.Options, cfg.Name, log)
	sources, err := newSite(opts).sources(&cfg)
	if err != nil {
		return err
	}
	folder, core, err := openState(cfg, log)
	if err != nil {
		return err
	}
	defer func() { _ = folder.Close() }()
	log.Info("started", "name", cfg.Name, "policy", cfg.Policy.Name, "bins", len(core.bins), "jobs", core.jobs.live.len)

	// The helpers outlive ctx: the loop needs them to finish.
	helping, stopHelpers := context.WithCancel(context.WithoutCancel(ctx))
	var helpers sync.WaitGroup
	defer helpers.Wait()
	defer stopHelpers()

	samples := make(chan feedSample, len(sources))
	for i, src := range sources {
		helpers.Go(func() { poll(helping, i, &cfg.Feeds[i], src, log, samples) })
	}
	topics := link.Topics()
	l := newLoop(core, link, samples)
	l.report = func(s transport.State) {
		if payload, err := json.Marshal(s); err == nil {
			link.Retain(topics.State, payload)
		}
	}
	// A disk can hang for good, so nothing waits for this goroutine.
	go l.store(helping, journal.New(folder), log)
	go l.publish(func(b *batch) { b.publish(helping, link, &topics) })
	defer close(l.sealed)

	l.awaitReadings(ctx)
	l.turn() // so that the first state is there before the agent is online
	helpers.Go(func() { link.Run(helping) })
	err = l.run(ctx)
	log.Info("stopped", "jobs", core.jobs.live.len)
	return err
}

func newLoop(core *Core, link *transport.Link, samples <-chan feedSample) *loop {
	p := newPipeline()
	l := &loop{
		engine: newEngine(core), pipeline: &p, link: link, samples: samples, beat: heartbeat{next: never},
		started: time.Now(), base: core.now, timer: time.NewTimer(never), timerAt: never,
		open: newBatch(len(core.bins)), leasesFrom: never, stateAt: core.now - stateHeartbeat,
	}
	for range batches - 1 {
		l.free = append(l.free, newBatch(len(core.bins)))
	}
	return l
}

// awaitReadings gives each sensor a moment for its first attempt, or the requests that
// queued up while the agent was away would all be placed at G = 0.
func (l *loop) awaitReadings(ctx context.Context) {
	timeout := time.After(firstReadingWait)
	for waiting := len(l.core.feeds); waiting > 0; {
		select {
		case s := <-l.samples:
			if old := l.core.feeds[s.feed].sample; old.Quality == sensors.Starting && old.Err == nil {
				waiting--
			}
			l.noteSample(s)
		case <-timeout:
			return
		case <-ctx.Done():
			return
		}
	}
}

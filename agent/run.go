package agent

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net"
	"sync"
	"time"

	"periph.io/x/conn/v3/i2c"

	"greenpack/agent/internal/clock"
	"greenpack/agent/internal/devices"
	"greenpack/agent/internal/engine"
	"greenpack/agent/internal/journal"
	"greenpack/agent/internal/monitor"
	"greenpack/agent/internal/monitor/page"
	"greenpack/configs"
	"greenpack/firmware"
	"greenpack/transport"
	"greenpack/transport/wire"
)

// Options are what an agent takes from the program around it. Each may be left out.
type Options struct {
	Log *slog.Logger
	// OpenI2C replaces the board's buses, with a simulated chip for one.
	OpenI2C func(bus string, address uint16) (i2c.BusCloser, error)
	// Supervisor is told when the agent is ready, and fed by the decision loop.
	Supervisor *firmware.Supervisor
	// Simulation replaces the clock and the sensors.
	Simulation *Simulation
}

func (o Options) withDefaults() Options {
	if o.OpenI2C == nil {
		o.OpenI2C = firmware.OpenI2CChip
	}
	o.Log = cmp.Or(o.Log, slog.New(slog.DiscardHandler))
	return o
}

// Run is the agent. It returns an error at once if its state or its metrics port cannot be
// opened; a missing sensor or broker it logs, and keeps trying. When ctx ends it answers
// what it has received, publishes that it is offline, and returns. It leaves every bin as it is.
// A panic leaves Run at once, without waiting for a sensor, a switch or the broker.
func Run(ctx context.Context, cfg configs.Config, opts Options) error {
	opts = opts.withDefaults()
	log := opts.Log
	broker := transport.NewLink(cfg.MQTT.Options, cfg.Name, log)
	inputs, err := devices.Site{Log: log, OpenI2C: opts.OpenI2C, Subscribe: broker.Subscribe, KeepAlive: broker.KeepAlive, EachMessage: true}.Inputs(&cfg)
	if err != nil {
		return err
	}
	folder, state, err := openState(cfg, log)
	if err != nil {
		return err
	}
	defer func() { _ = folder.Close() }()
	var simulated *simulator
	if opts.Simulation != nil {
		if simulated, err = newSimulator(opts.Simulation, &cfg, state); err != nil {
			return err
		}
		inputs = nil
	}
	var metricsPort net.Listener
	if cfg.Metrics.Listen != "" {
		if metricsPort, err = net.Listen("tcp", cfg.Metrics.Listen); err != nil {
			return fmt.Errorf("metrics.listen: %w: choose a free port", err)
		}
	}
	bins := 0
	for _, f := range cfg.Feeds {
		bins += len(f.Bins)
	}
	log.Info("started", "name", cfg.Name, "policy", cfg.Policy.Name, "bins", bins, "jobs", state.Jobs.Len(), "journal", state.Identity.Journal)

	// The helpers outlive ctx: the loop needs them to finish.
	helping, stopHelpers := context.WithCancel(context.WithoutCancel(ctx))
	defer stopHelpers()
	// The wait for the helpers is not deferred: one that does not end would hold a panic back, and leave the
	// process alive and silent.
	var helpers sync.WaitGroup

	samples := make(chan devices.Sample, len(inputs))
	for _, in := range inputs {
		helpers.Go(func() { in.Poll(helping, &cfg, log, samples) })
	}
	power, topics := devices.NewSwitches(helping, &cfg, broker), broker.Topics()
	helpers.Go(func() { power.Run(helping) })
	metrics := &monitor.Server{Online: broker.Online, Hindrance: broker.Hindrance}
	l := &loop{
		engine: engine.New(state), pipeline: newPipeline(), link: broker, log: log, samples: samples, switches: power, claims: make(chan claim),
		beat: heartbeat{next: clock.Never}, started: time.Now(), base: state.Now(), timer: time.NewTimer(clock.Never), timerAt: clock.Never,
		dateUnset: true, dateAskedAt: -time.Hour, simulated: simulated,
	}
	if cfg.Metrics.Page {
		l.viewers, metrics.Page = make(chan func(*engine.Engine)), &page.Page{Overview: l.overview}
	}
	l.report = (&reporter{link: broker, metrics: metrics, alarms: monitor.NewAlarmLog(log), log: log}).report
	broker.SetOwner(l.engine.Owner())
	broker.Guard(func(ctx context.Context, last wire.Holder) error {
		err := l.admit(ctx, last, cfg.StateDir)
		if err == nil && cfg.MQTT.HomeAssistant {
			monitor.Forget(&cfg, last.Feeds, broker.Retain)
		}
		return err
	})
	if s := opts.Supervisor; s != nil {
		helpers.Go(func() { s.Run(ctx) })
		if s.Every > 0 {
			l.beat = heartbeat{every: s.Every, feed: s.Beat}
		}
	}
	if cfg.MQTT.HomeAssistant {
		monitor.Discovery(&cfg, broker.Retain)
	}

	// A disk can hang for good, so nothing waits for these two.
	go l.store(helping, journal.New(folder))
	go l.publish(func(b *engine.Batch) { b.Publish(publisher{broker, helping}, &topics) })
	defer close(l.sealed)

	if simulated == nil {
		l.awaitReadings(ctx, cfg.Feeds)
	} else {
		l.engine.SetSpeed(simulated.Speed)
	}
	l.tick()
	l.step() // so that there is a state before anyone can ask for it
	helpers.Go(func() { broker.Run(helping) })
	if metricsPort != nil {
		helpers.Go(func() { metrics.Serve(helping, metricsPort) })
	}
	err = l.run(ctx)
	l.report(l.engine.Status())
	log.Info("stopped", "jobs", state.Jobs.Len())
	stopHelpers()
	helpers.Wait()
	return err
}

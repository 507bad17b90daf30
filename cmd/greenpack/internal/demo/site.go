// Package demo runs a whole site in one process: a broker, a solar panel on a simulated
// INA226, a stream of jobs, and the real agent.
package demo

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net"
	"os"
	"path/filepath"
	"sync"
	"time"

	"periph.io/x/conn/v3/i2c"

	"greenpack/agent"
	"greenpack/configs"
	"greenpack/internal/broker"
	"greenpack/policy"
	"greenpack/sensors/ina"
	"greenpack/sensors/ina/inatest"
	"greenpack/transport"
)

// AgentName is the name of the demo's agent.
const AgentName = "demo"

const (
	binWatts   = 250
	panelVolts = 24
	panelWatts = 2000 // at noon; the agent scales it to the rack
	shuntOhms  = 0.00075
	startHour  = 22
)

// Options shape the site.
type Options struct {
	Port   int // taken if it is free
	Bins   int
	Day    time.Duration // how long a simulated day lasts
	Policy policy.Name
	Beta   float64
}

// Site is a running demo.
type Site struct {
	Broker *broker.Broker
	Page   string // the address of the agent's page
	opts   Options
	start  time.Time
}

// Run starts a site, calls show, and takes the site down when that returns. The context
// that show gets ends with ctx, or when the site fails.
func Run(ctx context.Context, opts Options, show func(context.Context, *Site, *transport.Client) error) error {
	dir, err := os.MkdirTemp("", "greenpack-demo-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	b, err := broker.Start(filepath.Join(dir, "broker"), opts.Port)
	if err != nil {
		return err
	}
	defer b.Stop()
	s := &Site{Broker: b, opts: opts, start: time.Now()}
	if s.Page, err = freeAddress(); err != nil {
		return err
	}
	var clients [2]*transport.Client
	for i := range clients {
		if clients[i], err = transport.Dial(context.WithoutCancel(ctx), transport.Options{URL: b.URL()}); err != nil {
			return err
		}
		defer clients[i].Close()
	}

	chip := inatest.New(ina.INA226, 0x40, shuntOhms)
	chip.Set(panelVolts, sunWatts(startHour)/panelVolts)
	ctx, stop := context.WithCancel(ctx)
	var parts sync.WaitGroup
	var agentErr error
	parts.Go(func() {
		defer stop()
		agentErr = agent.Run(ctx, s.config(dir), agent.Options{
			OpenI2C: func(string, uint16) (i2c.BusCloser, error) { return keptOpen{chip}, nil },
		})
	})
	parts.Go(func() { s.shine(ctx, chip) })
	parts.Go(func() { s.sendJobs(ctx, clients[0]) })
	err = show(ctx, s, clients[1])
	stop()
	parts.Wait()
	return errors.Join(err, agentErr)
}

func freeAddress() (string, error) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	return l.Addr().String(), l.Close()
}

type keptOpen struct{ i2c.Bus }

func (keptOpen) Close() error { return nil }

func (s *Site) config(dir string) configs.Config {
	cfg := configs.Default()
	cfg.Name = AgentName
	cfg.StateDir = filepath.Join(dir, "state")
	cfg.MQTT.URL = s.Broker.URL()
	cfg.MQTT.JSON, cfg.MaxJobs = true, max(cfg.MaxJobs, 32*s.opts.Bins)
	cfg.Metrics = configs.Metrics{Listen: s.Page, Page: true}
	cfg.Policy.Name, cfg.Policy.Beta = s.opts.Policy, s.opts.Beta
	cfg.Bins = configs.Bins{Watts: binWatts, IdleWatts: 50, OffDelay: s.opts.Day / 144}
	f := configs.NewFeed("roof", s.opts.Bins)
	f.Sharing, f.Smoothing = configs.Pooled, 250*time.Millisecond
	f.Sensor = configs.Sensor{
		Type: configs.INA226, Address: 0x40, ShuntOhms: shuntOhms, Interval: 250 * time.Millisecond,
		Scale: 1.1 * float64(s.opts.Bins) * binWatts / panelWatts,
	}
	cfg.Feeds = []configs.Feed{f}
	return cfg
}

// hours returns the simulated hours since the first midnight.
func (s *Site) hours() float64 {
	return startHour + 24*float64(time.Since(s.start))/float64(s.opts.Day)
}

// Clock returns the simulated time of day.
func (s *Site) Clock() string {
	minutes := int(math.Mod(s.hours(), 24) * 60)
	return fmt.Sprintf("%02d:%02d", minutes/60, minutes%60)
}

// sunWatts is a summer day from 5:00 to 21:00, with a cloud in the afternoon.
func sunWatts(hour float64) float64 {
	sun := max(0, math.Sin(math.Pi*(hour-5)/16))
	cloud := 0.6 * math.Exp(-3*(hour-14.5)*(hour-14.5))
	return panelWatts * sun * (1 - cloud)
}

func (s *Site) shine(ctx context.Context, chip *inatest.Chip) {
	every(ctx, 100*time.Millisecond, func() { chip.Set(panelVolts, sunWatts(math.Mod(s.hours(), 24))/panelVolts) })
}

func every(ctx context.Context, period time.Duration, do func()) {
	tick := time.NewTicker(period)
	defer tick.Stop()
	for {
		select {
		case <-tick.C:
			do()
		case <-ctx.Done():
			return
		}
	}
}

// Package demo runs a whole site in one process: a broker, a simulated building with solar panels, a stream of
// jobs, and the real agent on the site's fast clock.
package demo

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"
	"sync"
	"time"

	"greenpack/agent"
	"greenpack/configs"
	"greenpack/internal/broker"
	"greenpack/policy"
	"greenpack/transport"
)

// AgentName is the name of the demo's agent.
const AgentName = "demo"

const (
	day = 24 * time.Hour
	// past is what the agent has seen when the demo starts: all that its forecast can use.
	past = 7 * day
	// startHour has the rack at work, and dusk soon to come.
	startHour = 15
	// shortestDay is as fast as the agent and its clients can follow.
	shortestDay = time.Second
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
	Tally  Tally

	opts  Options
	work  *workload
	start time.Time // simulated
	// startedAt is when that was in real time. The clock stands until the agent has its past behind it, and asks.
	startedAt func() time.Time
}

func newSite(opts Options, today time.Time) *Site {
	opts.Day = max(opts.Day, shortestDay)
	start := time.Date(today.Year(), today.Month(), today.Day(), startHour, 0, 0, 0, today.Location())
	return &Site{
		Tally: Tally{start: start, mostWatts: float64(opts.Bins) * noonWatts},
		opts:  opts, work: newWorkload(opts.Bins, start), start: start, startedAt: sync.OnceValue(time.Now),
	}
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
	s := newSite(opts, time.Now())
	s.Broker = b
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

	ctx, stop := context.WithCancel(ctx)
	var parts sync.WaitGroup
	var agentErr error
	parts.Go(func() {
		defer stop()
		defer func() { // The view has to end first, or the trace would vanish with the terminal's other screen.
			if cause := recover(); cause != nil {
				agentErr = fmt.Errorf("panic: %v\n%s", cause, strings.ReplaceAll(string(debug.Stack()), "\t", "    "))
			}
		}()
		agentErr = agent.Run(ctx, s.config(dir), agent.Options{Simulation: &agent.Simulation{
			Start: s.start, Now: s.now, Speed: s.speed(), Sense: s.sense, Past: past, Work: s.live,
		}})
	})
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

func (s *Site) config(dir string) configs.Config {
	cfg := configs.Default()
	cfg.Name = AgentName
	cfg.StateDir = filepath.Join(dir, "state")
	cfg.MQTT.URL = s.Broker.URL()
	cfg.MQTT.JSON, cfg.MaxJobs = true, max(cfg.MaxJobs, 32*s.opts.Bins)
	cfg.Metrics = configs.Metrics{Listen: s.Page, Page: true}
	cfg.Policy.Name, cfg.Policy.Beta = s.opts.Policy, s.opts.Beta
	f := configs.NewFeed("roof", 0)
	cfg.Servers, f.Bins = servers(s.opts.Bins)
	f.Sharing = configs.Pooled
	// The simulation reads in place of these two.
	f.Sensor.Type = configs.Fixed
	f.Grid = configs.Grid{Sensor: f.Sensor, Settle: configs.DefaultSettle}
	f.Price = configs.Price{Times: []configs.TimePrice{{Price: pricePerKWh}}, Unit: "EUR"}
	cfg.Feeds = []configs.Feed{f}
	return cfg
}

func (s *Site) speed() float64 { return float64(day) / float64(s.opts.Day) }

// now returns the simulated time.
func (s *Site) now() time.Time {
	return s.start.Add(time.Duration(float64(time.Since(s.startedAt())) * s.speed()))
}

// live goes through a moment of the past, whose last day the curve begins with.
func (s *Site) live(at time.Time, c *agent.Core) {
	s.work.act(at, c)
	if s.start.Sub(at) <= day {
		state := c.State()
		s.Tally.Add(&state)
	}
}

// Package demo runs a whole site in one process: a broker, simulated solar panels, a stream of jobs, and the real agent.
// It has two scenes. In threshold.go the agent reads a chip and packs jobs by the paper's threshold. In building.go it
// holds and pauses jobs for the sun, on a fast clock.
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

// shortestDay is as fast as the agent and its clients can follow.
const shortestDay = time.Second

// Options shape the site.
type Options struct {
	Threshold bool // the paper's packer beside a chip, in place of a building whose jobs wait
	Port      int  // taken if it is free
	Bins      int
	Day       time.Duration // how long a simulated day lasts
	Policy    policy.Name
	Beta      float64
}

// Narrator puts a site into words, from its agent's states.
type Narrator interface {
	// Intro says what is shown, and Try gives the flags of a job that the user could submit.
	Intro() string
	Try() string
	// Add takes in a state. The methods below need one.
	Add(*transport.State)
	// Progress is the present, for a log. Header is the same for the top of a terminal of some height.
	Progress() []string
	Header(height int) []string
	Ending(colour bool) []string
}

// Site is a running demo.
type Site struct {
	Broker *broker.Broker
	Page   string // the address of the agent's page
	Narrator
}

// scene is what one demo does not share with the other.
type scene struct {
	narrator Narrator
	agent    agent.Options
	work     *workload
	now      func() time.Time // the agent's clock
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
	s := &Site{Broker: b}
	if s.Page, err = freeAddress(); err != nil {
		return err
	}
	opts.Day = max(opts.Day, shortestDay)
	cfg, stage := s.config(opts, dir), buildingScene
	if opts.Threshold {
		stage = thresholdScene
	}
	scene := stage(opts, &cfg)
	s.Narrator = scene.narrator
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
		agentErr = agent.Run(ctx, cfg, scene.agent)
	})
	parts.Go(func() { scene.work.send(ctx, clients[0], scene.now, min(100*time.Millisecond, opts.Day/500)) })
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

// config is the part of the configuration that both scenes have.
func (s *Site) config(opts Options, dir string) configs.Config {
	cfg := configs.Default()
	cfg.Name = AgentName
	cfg.StateDir = filepath.Join(dir, "state")
	cfg.MQTT.URL = s.Broker.URL()
	cfg.MQTT.JSON, cfg.MaxJobs = true, max(cfg.MaxJobs, 32*opts.Bins)
	cfg.Metrics = configs.Metrics{Listen: s.Page, Page: true}
	cfg.Policy.Name, cfg.Policy.Beta = opts.Policy, opts.Beta
	return cfg
}

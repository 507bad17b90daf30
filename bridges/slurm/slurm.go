// Package slurm holds Slurm's jobs for green power. A job opts in by its comment, and its begin time is its
// latest start, so Slurm starts it by itself if the bridge or the agent is away. The bridge uses Slurm's own
// commands, and leaves the nodes' power to Slurm. docs/slurm.md is the manual.
package slurm

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os/exec"
	"time"

	"greenpack/bridges/internal/reconcile"
	"greenpack/transport"
)

// Options say which agent to follow, and how. All but Log are required.
type Options struct {
	Broker transport.Options
	Agent  string
	// Name begins the ids of the bridge's jobs at the agent, and has at most 16 bytes.
	Name string
	// Poll is the time between looks at Slurm's queue. The agent's decisions are acted on at once.
	Poll time.Duration
	// StartTimeout is how long a job may stay pending on its node before it may take any.
	StartTimeout time.Duration
	Log          *slog.Logger
}

// Run is the bridge, until ctx ends. It fails only for bad options or where Slurm's commands are not
// installed. Trouble with Slurm, the broker or the agent it logs and rides out.
func Run(ctx context.Context, opts Options) error {
	shared := reconcile.Options{Broker: opts.Broker, Agent: opts.Agent, Name: opts.Name, BootTimeout: opts.StartTimeout, Log: opts.Log}
	if opts.Poll < 100*time.Millisecond || opts.StartTimeout < time.Second {
		return errors.New("the time between polls must be at least 100ms, and the start timeout at least 1s")
	}
	if err := shared.Check(); err != nil {
		return err
	}
	for _, name := range []string{"squeue", "sinfo", "scontrol"} {
		if _, err := exec.LookPath(name); err != nil {
			return fmt.Errorf("%w: run the bridge on a machine with Slurm's commands, such as the controller", err)
		}
	}
	e := &engine{run: runCommand, changed: make(chan struct{}, 1)}
	go e.poll(ctx, opts.Poll)
	return reconcile.Run(ctx, e, shared)
}

// Package slurm holds Slurm's jobs for green power. A job opts in by its comment, and its begin time is its
// latest start, so Slurm starts it by itself if the bridge or the agent is away. The bridge uses Slurm's own
// commands, and leaves the nodes' power to Slurm. docs/slurm.md is the manual.
//
// The bridge ties a job to the agent's node if Slurm has the CPUs, memory and GPUs free there, and no reservation is in
// the way. Otherwise it takes the fullest node with room, and an awake node before one that sleeps. The tie ends when the
// node loses its room, after the start timeout, at the latest start, or at a requeue. A job that has no room, or needs
// several nodes, gets only its time from the agent, and then joins Slurm's queue.
//
// What the bridge has to remember of a job stands in that job's AdminComment, so it can be killed at any moment. Only a
// usage file has a store of its own.
package slurm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os/exec"
	"time"

	"greenpack/bridges/internal/reconcile"
	"greenpack/transport"
)

// Options say which agent to follow, and how. Those up to StartTimeout are required.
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
	// TimeOnly ties no job to a node: the agent chooses only when it starts.
	TimeOnly bool
	// Suspend names the partitions whose jobs may be suspended while a limit is passed, with commas between them.
	Suspend string
	// UsageFile is a CSV file that gets a row for each finished job. Its store has the same name, with .state added.
	UsageFile string
}

// Run is the bridge, until ctx ends. However it ends, it resumes the jobs that a bridge has suspended.
// It fails for bad options, where Slurm's commands are not installed, where it cannot
// see all jobs, and where no bin is a node. Other trouble with Slurm, the broker or the agent it logs and rides out.
func Run(ctx context.Context, opts Options) error {
	if opts.Poll < 100*time.Millisecond || opts.StartTimeout < time.Second {
		return errors.New("the time between polls must be at least 100ms, and the start timeout at least 1s")
	}
	if err := opts.shared().Check(); err != nil {
		return err
	}
	e, err := newEngine(&opts)
	if err != nil {
		return err
	}
	err = e.serve(ctx)
	return errors.Join(err, e.resumeAll(ctx))
}

func (e *engine) serve(ctx context.Context) error {
	shared := e.opts.shared()
	if e.opts.UsageFile != "" {
		l, err := openLedger(e, e.opts.UsageFile)
		if err != nil {
			return fmt.Errorf("the usage file: %w", err)
		}
		defer func() { _ = l.store.Close() }() // each change is synced
		shared.Ledger = l
	}
	go e.poll(ctx, e.opts.Poll)
	return reconcile.Run(ctx, e, shared)
}

// Check changes nothing. It writes what is wrong with the names, sizes, rights and versions, and fails if anything is.
func Check(ctx context.Context, opts Options, w io.Writer) error {
	e, err := newEngine(&opts)
	if err = cmp.Or(opts.shared().Check(), err); err != nil {
		return err
	}
	if err := e.readSettings(ctx); err != nil {
		return err
	}
	faults := e.settings.faults()
	if err := usageFile(opts.UsageFile).check(); err != nil && opts.UsageFile != "" {
		faults = append(faults, "the usage file: "+err.Error())
	}
	return reconcile.Check(ctx, e, opts.shared(), faults, w)
}

// PrintServers writes the [[server]] tables for Slurm's nodes.
func PrintServers(ctx context.Context, w io.Writer) error {
	e, err := newEngine(new(Options))
	if err != nil {
		return err
	}
	return reconcile.PrintServers(ctx, e, w)
}

func (o *Options) shared() reconcile.Options {
	return reconcile.Options{Broker: o.Broker, Agent: o.Agent, Name: o.Name, BootTimeout: o.StartTimeout, TimeOnly: o.TimeOnly, SelfStarting: true, Log: o.Log}
}

func newEngine(opts *Options) (*engine, error) {
	for _, name := range []string{"squeue", "sinfo", "scontrol", "scancel"} {
		if _, err := exec.LookPath(name); err != nil {
			return nil, fmt.Errorf("%w: run the bridge on a machine with Slurm's commands, such as the controller", err)
		}
	}
	opts.Log = cmp.Or(opts.Log, slog.New(slog.DiscardHandler))
	return &engine{run: runCommand, opts: opts, changed: make(chan struct{}, 1)}, nil
}

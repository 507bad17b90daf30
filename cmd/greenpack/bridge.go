package main

import (
	"context"
	"log/slog"
	"os"
	"time"

	"greenpack/bridges/slurm"
	"greenpack/transport"
)

type bridgeCmd struct {
	Slurm slurmCmd `cmd:"" help:"Hold Slurm's jobs for green power, and tell the agent what Slurm runs."`
}

type slurmCmd struct {
	// The agent is not chosen for the user: after a restart the bridge must find its jobs at the same one.
	Agent        string        `required:"" env:"GREENPACK_AGENT" placeholder:"NAME" help:"The agent whose bins are named after Slurm's nodes."`
	Name         string        `default:"slurm" help:"What begins the ids of this bridge's jobs. Two bridges on one agent need two names."`
	Poll         time.Duration `default:"5s" help:"The time between looks at Slurm's queue."`
	StartTimeout time.Duration `default:"2m" help:"How long a job may stay pending on its node before it may take any."`
	Broker       brokerFlags   `embed:""`
}

func (c *slurmCmd) Run(ctx context.Context) error {
	return slurm.Run(ctx, slurm.Options{
		Broker: transport.Options(c.Broker), Agent: c.Agent, Name: c.Name, Poll: c.Poll, StartTimeout: c.StartTimeout,
		Log: slog.New(slog.NewTextHandler(os.Stderr, nil)),
	})
}

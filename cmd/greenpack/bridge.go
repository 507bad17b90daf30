package main

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"strings"
	"time"

	"greenpack/bridges/slurm"
	"greenpack/transport"
)

type bridgeCmd struct {
	Slurm slurmCmd `cmd:"" help:"Hold Slurm's jobs for green power, and tell the agent what Slurm runs."`
}

type slurmCmd struct {
	// The agent is not chosen for the user: after a restart the bridge must find its jobs at the same one.
	Agent        string        `env:"GREENPACK_AGENT" placeholder:"NAME" help:"The agent whose bins are named after Slurm's nodes. It is required, but for --print-servers."`
	Name         string        `default:"slurm" help:"What begins the ids of this bridge's jobs. Two bridges on one agent need two names."`
	Poll         time.Duration `default:"5s" help:"The time between looks at Slurm's queue."`
	StartTimeout time.Duration `default:"2m" help:"How long a job may stay pending on its node before it may take any."`
	TimeOnly     bool          `help:"Choose only when a job starts, and leave its node to Slurm."`
	Suspend      []string      `placeholder:"PARTITION" help:"The partitions whose jobs may be suspended while a power limit is passed."`
	UsageFile    string        `placeholder:"FILE" help:"Add a CSV row to this file for each finished job, with its energy, bill and carbon."`
	Check        bool          `xor:"mode" help:"Change nothing: report wrong names, sizes, rights and versions."`
	PrintServers bool          `xor:"mode" help:"Print the agent's [[server]] tables for Slurm's nodes."`
	Broker       brokerFlags   `embed:""`
}

func (c *slurmCmd) Run(ctx context.Context) error {
	opts := slurm.Options{
		Broker: transport.Options(c.Broker), Agent: c.Agent, Name: c.Name, Poll: c.Poll, StartTimeout: c.StartTimeout, TimeOnly: c.TimeOnly,
		Suspend: strings.Join(c.Suspend, ","), UsageFile: c.UsageFile, Log: slog.New(slog.NewTextHandler(os.Stderr, nil)),
	}
	switch {
	case c.PrintServers:
		return slurm.PrintServers(ctx, os.Stdout)
	case c.Agent == "":
		return errors.New("missing flags: --agent=NAME; see greenpack bridge slurm --help")
	case c.Check:
		return slurm.Check(ctx, opts, os.Stdout)
	}
	return slurm.Run(ctx, opts)
}

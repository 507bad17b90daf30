// Command greenpack is the tool for people: it talks to agents through a broker, and
// runs the policies on files.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/alecthomas/kong"

	"greenpack/cmd/greenpack/internal/complete"
	"greenpack/internal/cli"
	"greenpack/internal/cli/timeflag"
	"greenpack/policy"
	"greenpack/transport"
)

type commands struct {
	Init    initCmd    `cmd:"" group:"Agents" help:"Write an agent's configuration, by asking about your site and servers."`
	Demo    demoCmd    `cmd:"" group:"Agents" help:"Run a broker, a simulated solar site and the real agent, and show them."`
	Submit  submitCmd  `cmd:"" group:"Agents" help:"Ask an agent to place a job, or a file of jobs."`
	Run     runCmd     `cmd:"" group:"Agents" help:"Wait for a placement, run a command, and release the job."`
	Cancel  cancelCmd  `cmd:"" group:"Agents" help:"Withdraw jobs that wait, and stop those that your runner runs."`
	Release releaseCmd `cmd:"" group:"Agents" help:"Tell an agent that jobs have ended, so that their servers may go off."`
	Renew   renewCmd   `cmd:"" group:"Agents" help:"Extend the leases of jobs."`
	Start   startCmd   `cmd:"" group:"Agents" help:"Start waiting jobs now."`
	Drain   drainCmd   `cmd:"" group:"Agents" help:"Take bins out of service: they keep their jobs and get no more."`
	Enable  enableCmd  `cmd:"" group:"Agents" help:"Put drained bins back in service, and let the agent switch them off."`
	Evict   evictCmd   `cmd:"" group:"Agents" help:"Declare servers dead: drain their bins, end their jobs and tell the clients."`
	Status  statusCmd  `cmd:"" group:"Agents" help:"Show what an agent is doing now, and what each job waits for."`
	Jobs    jobsCmd    `cmd:"" group:"Agents" help:"List an agent's jobs with their bins, ages, leases and planned starts."`
	Report  reportCmd  `cmd:"" group:"Agents" help:"Show an agent's energy and saving, by day."`
	Watch   watchCmd   `cmd:"" group:"Agents" help:"Show agents, their bins and their decisions."`
	Bridge  bridgeCmd  `cmd:"" group:"Agents" help:"Hold and place the jobs of a batch system."`

	Runner  runnerCmd  `cmd:"" group:"Your runner" help:"Keep and run your detached jobs and your tasks, as a service."`
	History historyCmd `cmd:"" group:"Your runner" help:"List its jobs, and how each has ended."`
	Logs    logsCmd    `cmd:"" group:"Your runner" help:"Print a job's output."`
	Retry   retryCmd   `cmd:"" group:"Your runner" help:"Ask for a job again that has ended."`

	Pack   packCmd   `cmd:"" group:"Files" help:"Pack a file of sizes at a fixed G, online or offline."`
	Bounds boundsCmd `cmd:"" group:"Files" help:"Print each policy's worst case at a G and β."`
	Replay replayCmd `cmd:"" group:"Files" help:"Show what waiting and each policy would save, on a site's recorded output."`
	Power  powerCmd  `cmd:"" group:"Files" help:"Show how a power file is read: column, unit, span, peak and energy."`
	Sweep  sweepCmd  `cmd:"" group:"Files" help:"Run the paper's experiments, and write CSV and plots."`

	Help       helpCmd       `cmd:"" group:"This tool" help:"Show the commands, or the flags of one."`
	Version    versionCmd    `cmd:"" group:"This tool" help:"Print the version."`
	Completion completionCmd `cmd:"" group:"This tool" help:"Print the script with which bash, zsh or fish completes commands and flags."`

	VersionFlag kong.VersionFlag `name:"version" help:"Print the version."`
}

func main() { cli.Main("greenpack", parse) }

func newParser() *kong.Kong {
	var names []string
	for _, name := range policy.Names() {
		names = append(names, string(name))
	}
	return kong.Must(new(commands), kong.Name("greenpack"),
		kong.Description("Talk to greenpack agents through their broker, and try their policies on files."),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, WrapUpperBound: 100}),
		kong.WithHyphenPrefixedParameters(true), timeflag.Durations, quantities, besideFlags,
		kong.Vars{
			"version": cli.VersionLine("greenpack"), "url": transport.DefaultURL, "prefix": transport.DefaultPrefix,
			"policies": strings.Join(names, ", "),
		})
}

func parse(args []string) (func(context.Context) error, error) {
	if len(args) == 0 {
		args = []string{"--help"}
	}
	parser := newParser()
	if args[0] == complete.Command { // what follows is half a command line, which would not parse
		return func(context.Context) error { return complete.Next(parser.Model, args[1:]).Print(os.Stdout) }, nil
	}
	parsed, err := parser.Parse(args)
	if err != nil {
		topic := "greenpack"
		if wrong := new(kong.ParseError); errors.As(err, &wrong) && wrong.Context != nil && wrong.Context.Selected() != nil {
			topic += " " + wrong.Context.Selected().Path()
		}
		err = fmt.Errorf("%w; see %s --help", err, topic)
		if args[0] == "run" {
			err = cli.Exit{Status: runFailed, Err: err}
		}
		return nil, err
	}
	return func(ctx context.Context) error {
		parsed.BindTo(ctx, (*context.Context)(nil))
		return parsed.Run()
	}, nil
}

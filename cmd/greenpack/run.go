package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/alecthomas/kong"

	"greenpack/cmd/greenpack/internal/process"
	"greenpack/cmd/greenpack/internal/runner"
	"greenpack/cmd/greenpack/internal/view"
	"greenpack/cmd/greenpack/internal/work"
	"greenpack/internal/cli"
	"greenpack/transport"
)

// runFailed is run's exit status when the command did not run, as with env and timeout.
const runFailed = 125

type runCmd struct {
	Command []string   `arg:"" optional:"" passthrough:"partial" sep:"none" help:"The command and its arguments, after --. No shell reads them. {bin} and {agent} become the names of the bin and the agent."`
	Work    workFlags  `embed:""`
	Detach  bool       `help:"Hand the job to your runner, with this folder and environment, and print its id."`
	Task    string     `placeholder:"NAME" help:"Ask your runner for one of its tasks, in place of a command."`
	Target  agentFlags `embed:"" set:"without_agent=the one that makes the best offer, and the job may move while it waits"`
}

func (c *runCmd) Run(ctx context.Context, parsed *kong.Context) error {
	status, err := c.run(ctx, parsed)
	if err != nil {
		status = runFailed
	}
	return cli.Exit{Status: status, Err: err}
}

func (c *runCmd) run(ctx context.Context, parsed *kong.Context) (int, error) {
	c.Command = parsed.Args[len(parsed.Args)-len(c.Command):] // as they came, since kong replaces what is not UTF-8
	if len(c.Command) > 0 && c.Command[0] == "--" {
		c.Command = c.Command[1:]
	}
	if c.Task != "" {
		return 0, c.askForTask(ctx, parsed)
	}
	job := &runner.Job{Spec: work.Spec{Args: c.Command, Patience: c.Target.Timeout}, Agent: c.Target.Agent.Names}
	if err := cmp.Or(c.Work.describe(job, time.Now(), tell), transport.Options(c.Target.Broker).Check()); err != nil {
		return 0, err
	}
	if err := job.FindPrograms(process.Own()); err != nil {
		return 0, err
	}
	switch {
	case c.Detach:
		if !given(parsed, "timeout") {
			job.Patience = detachedPatience
		}
		return 0, c.detach(ctx, parsed, job)
	case job.Retries > 0 || job.OnFailure != nil:
		return 0, errors.New("--retries and --on-failure need --detach")
	}
	return c.runHere(job.Spec)
}

func (c *runCmd) askForTask(ctx context.Context, parsed *kong.Context) error {
	if len(c.Command) > 0 || slices.ContainsFunc(append(workFlagNames(), "id"), func(name string) bool { return given(parsed, name) }) {
		return errors.New("a task has its command and its flags in the runner's file: give only --task")
	}
	client, err := c.Target.runner(parsed)
	if err != nil {
		return err
	}
	return printHandedOver(client.AskFor(ctx, c.Task))
}

func (c *runCmd) detach(ctx context.Context, parsed *kong.Context, job *runner.Job) error {
	client, err := c.Target.runner(parsed)
	if err != nil {
		return err
	}
	if job.Dir, err = os.Getwd(); err != nil {
		return err
	}
	job.Env = os.Environ()
	return printHandedOver(client.Submit(ctx, job))
}

func (c *runCmd) runHere(spec work.Spec) (int, error) {
	cli.Interruptible() // the job takes the signals itself
	signals := work.CatchSignals()
	agents := work.Reach(c.Target.Broker.scope(), c.Target.Agent.Names, c.connect, sayBesideCommand)
	job, err := work.Open(work.Options{Spec: spec, Agents: agents, Setting: process.Own, Signals: signals, Say: sayBesideCommand})
	if err != nil {
		_ = agents.Close() // it has had no time to be reached
		return 0, err
	}
	result := job.Run()
	job.Release()
	if used := job.Used(); used.Wh() > 0 {
		sayBesideCommand(view.Used(used, job.State()))
	}
	if trouble := agents.Close(); result.Err != nil {
		return 0, errors.Join(trouble, result.Err)
	}
	return result.Status, nil
}

func (c *runCmd) connect(ctx context.Context) (*transport.Client, error) {
	client, err := c.Target.dial(ctx)
	if err == nil && c.Target.Agent.One() {
		if absent := (&sites{Client: client}).withOnline(string(c.Target.Agent.Names), nil); absent != nil {
			cli.Report("greenpack", absent.Error())
		}
	}
	return client, err
}

// sayBesideCommand reports while a command may have the terminal in raw mode, as ssh -tt does. A line's end then
// leaves the cursor in its column.
func sayBesideCommand(message string) {
	cli.Report("greenpack", message)
	if view.IsTerminal(os.Stderr) {
		fmt.Fprint(os.Stderr, "\r")
	}
}

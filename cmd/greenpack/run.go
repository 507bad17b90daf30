package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"greenpack/cmd/greenpack/internal/runner"
	"greenpack/cmd/greenpack/internal/view"
	"greenpack/internal/cli"
	"greenpack/transport"
)

const (
	// runFailed is run's exit status when the command did not run, as with env and timeout.
	runFailed = 125
	runLease  = 60 // seconds, unless --ttl says otherwise
)

type runCmd struct {
	Command []string `arg:"" passthrough:"partial" sep:"none" help:"The command and its arguments, after --. No shell reads them. {bin} becomes the bin's name."`
	Job     jobFlags `embed:"" set:"id_help=The job's name; random if left out." set:"ttl_help=How long the job outlasts this command if that is killed: a minute, and --stop-timeout more with --pause stop." set:"bin_help=Run on this server now, whatever the sun and the limits. To choose a server and still wait, use --on."` //nolint:staticcheck // kong reads every set

	Port        uint16        `placeholder:"N" help:"Wait until the server answers on this TCP port, such as 22."`
	Host        string        `default:"{bin}" placeholder:"HOST" help:"The server's address for --port, in which {bin} becomes the bin's name."`
	BootTimeout time.Duration `default:"5m" help:"How long a server may take to answer, before another is asked for."`
	FallbackBin string        `aliases:"fallback" placeholder:"BIN" help:"Run on this bin at the latest start if there is no placement by then, also without an agent."`
	OnPause     runner.Hook   `placeholder:"CMD" help:"With --pause: run this to pause the work, in place of SIGTERM or the freeze. It is split into words, with no shell, and {bin} becomes the bin's name."`
	OnResume    runner.Hook   `placeholder:"CMD" help:"With --pause: run this at each turn after a pause."`
	StopTimeout time.Duration `default:"2m" help:"How long the command may take to stop for a pause, and a hook to run."`
	Target      agentFlags    `embed:"" set:"without_agent=the one with most green room that can hold the job"`
}

func (c *runCmd) Run() error {
	cli.Interruptible() // the runner catches the signals itself
	status, err := c.run()
	if err != nil {
		status = runFailed
	}
	return cli.Exit{Status: status, Err: err}
}

func (c *runCmd) run() (int, error) {
	if c.Command[0] == "--" {
		c.Command = c.Command[1:]
	}
	requests := []transport.Request{{ID: cmp.Or(c.Job.ID, randomID("run")), Wait: unsetWait, TTL: cmp.Or(float64(c.Job.TTL), runLease)}}
	err := cmp.Or(c.Job.complete(requests, time.Now()), transport.Options(c.Target.Broker).Check())
	if c.Job.TTL == 0 && requests[0].Pause == transport.Stop { // if we are killed, the command still has time to save
		requests[0].TTL += max(0, c.StopTimeout.Seconds())
	}
	switch {
	case len(c.Command) == 0 || !c.Job.sized():
		err = errors.New("give a size or --cpus, and a command, such as: greenpack run --size 0.5 -- ssh -tt {bin} ./render.sh")
	case c.BootTimeout <= 0 || c.Target.Timeout <= 0 || requests[0].TTL < 0.1:
		err = errors.New("--boot-timeout and --timeout must be above 0, and --ttl at least 0.1 s")
	case err == nil && c.FallbackBin != "":
		err = transport.CheckName(c.FallbackBin)
	}
	if err != nil {
		return 0, err
	}
	named := c.Target.Agent != ""
	return runner.Run(runner.Options{
		Connect: func(ctx context.Context) (*transport.Client, string, error) {
			client, err := c.Target.connect(ctx, c.Job.Bin == "", requests...)
			if err == nil && named {
				if absent := c.Target.withOnline(client, nil); absent != nil {
					cli.Report("greenpack", absent.Error())
				}
			}
			return client, c.Target.Agent, err
		},
		Patience: c.Target.Timeout, Request: requests[0], ChosenID: c.Job.ID != "", Fallback: c.FallbackBin,
		Scope: c.Target.Broker.URL + " " + c.Target.Broker.Prefix + " " + c.Target.Agent,
		Host:  c.Host, Port: int(c.Port), BootTimeout: c.BootTimeout, Args: c.Command,
		OnPause: c.OnPause, OnResume: c.OnResume, StopTimeout: c.StopTimeout,
		Say: sayBesideCommand,
	})
}

// sayBesideCommand reports while a command may have the terminal in raw mode, as ssh -tt does. A line's end then
// leaves the cursor in its column.
func sayBesideCommand(message string) {
	cli.Report("greenpack", message)
	if view.IsTerminal(os.Stderr) {
		fmt.Fprint(os.Stderr, "\r")
	}
}

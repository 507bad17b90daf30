package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"os/signal"
	"path/filepath"
	"runtime/debug"
	"syscall"

	"github.com/alecthomas/kong"
	"github.com/coreos/go-systemd/v22/daemon"

	"greenpack/cmd/greenpack/internal/runner"
	"greenpack/internal/text"
	"greenpack/transport"
)

type runnerCmd struct {
	Tasks  string     `placeholder:"FILE" help:"The tasks, which are read again at SIGHUP. Without it, ~/.config/greenpack/tasks.toml if that is there."`
	Check  bool       `help:"Only check the tasks."`
	Target agentFlags `embed:"" set:"without_agent=each job goes to the one that makes the best offer"`
}

// Help is kong's longer description.
func (*runnerCmd) Help() string {
	return `It keeps everything in $GREENPACK_RUNNER_DIR, or else in ~/.local/state/greenpack. The package has a unit for it:

    systemctl --user enable --now greenpack-runner
    sudo loginctl enable-linger "$USER"`
}

func (c *runnerCmd) Run(ctx context.Context) error {
	if c.Check {
		file, err := c.loadTasks()
		if err == nil {
			tell(file.Doubts())
			fmt.Printf("%s has %s\n", text.Plain(file.Path), text.Counted(len(file.Tasks), "task"))
		}
		return err
	}
	dir, err := runner.Folder()
	if err = errors.Join(err, transport.Options(c.Target.Broker).Check()); err != nil {
		return err
	}
	debug.SetGCPercent(25) // it holds many jobs, and allocates little
	reload := make(chan os.Signal, 1)
	signal.Notify(reload, syscall.SIGHUP)
	return runner.Serve(ctx, runner.Config{
		Dir: dir, Broker: c.Target.Broker.scope(), Prefix: c.Target.Broker.Prefix, Agent: c.Target.Agent.Names,
		Connect: c.Target.dial, LoadTasks: c.loadTasks, Reload: reload, Log: slog.New(slog.NewTextHandler(os.Stderr, nil)),
		Ready: func() { _, _ = daemon.SdNotify(true, daemon.SdNotifyReady) }, // without systemd it does nothing
	})
}

func (c *runnerCmd) loadTasks() (runner.TaskFile, error) {
	flags := runner.Flags{Names: append(workFlagNames(), "agent", "timeout"), Describe: describeTask}
	if c.Tasks != "" {
		return runner.LoadTasks(c.Tasks, flags)
	}
	configs, _ := os.UserConfigDir() // without a home, there is no such file
	path := filepath.Join("/", configs, "greenpack", "tasks.toml")
	file, err := runner.LoadTasks(path, flags)
	if errors.Is(err, fs.ErrNotExist) {
		return runner.TaskFile{Path: path}, nil
	}
	return file, err
}

// runner returns the client of this user's runner, which is told of a broker only if the user has named one.
func (f *agentFlags) runner(parsed *kong.Context) (client runner.Client, err error) {
	if client.Agent = f.Agent.Names; given(parsed, "url") || given(parsed, "prefix") {
		client.Broker = f.Broker.scope()
	}
	client.Dir, err = runner.Folder()
	return client, err
}

func printHandedOver(reply runner.Reply, err error) error {
	tell(reply.Notes)
	for _, e := range reply.Entries {
		fmt.Println(text.Plain(e.ID))
	}
	return err
}

type retryCmd struct {
	ID string `arg:"" help:"The job's id."`
}

func (c *retryCmd) Run(ctx context.Context) error {
	dir, err := runner.Folder()
	if err != nil {
		return err
	}
	return printHandedOver(runner.Client{Dir: dir}.Retry(ctx, c.ID))
}

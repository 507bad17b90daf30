package runner

import (
	"context"
	"errors"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"greenpack/transport"
	"greenpack/transport/wire"
)

// Options say what to run, and how to find a place for it.
type Options struct {
	// Connect reaches an agent. It is called again until it works.
	Connect  func(context.Context) (client *transport.Client, agent string, err error)
	Patience time.Duration     // for each answer that is not waited for without end
	Request  transport.Request // with a lease
	ChosenID bool              // the user chose the request's id, so another job may have it

	// Scope tells the agent from others, which may have jobs of the same id.
	Scope string

	Fallback string // the bin to use at the latest start, if there is no placement by then
	// With a Port, the command waits up to BootTimeout for Host to answer on it. {bin} in Host and in Args is the bin's name.
	Host        string
	Port        int
	BootTimeout time.Duration
	Args        []string

	// OnPause and OnResume take the place of signals and the freezer.
	OnPause, OnResume Hook
	// StopTimeout is how long a hook may take, and the command once it has been asked to stop.
	StopTimeout time.Duration

	Say func(message string) // it is called from several goroutines
}

// check refuses what could not be run, or could not be paused as the agent would be told.
func (o *Options) check() error {
	for _, args := range [][]string{o.Args, o.OnPause, o.OnResume} {
		if len(args) > 0 && !strings.Contains(args[0], "{bin}") {
			if _, err := exec.LookPath(args[0]); err != nil {
				return err
			}
		}
	}
	hooked, freezes := o.OnPause != nil, o.Request.Pause == wire.Freeze
	switch {
	case o.Request.Pause == "" && (hooked || o.OnResume != nil):
		return errors.New("--on-pause and --on-resume need --pause stop or --pause freeze")
	case o.Request.Pause == "":
	case o.StopTimeout <= 0:
		return errors.New("--stop-timeout must be above 0")
	case o.Request.GreenOnly && o.Fallback != "":
		return errors.New("a --green-only job has no latest start, so it cannot have a --fallback-bin")
	case freezes && hooked != (o.OnResume != nil):
		return errors.New("--pause freeze needs both --on-pause and --on-resume, or neither")
	case hooked:
	case freezes && o.reachesServer():
		return errors.New("a freeze on this machine would not reach a command that names {bin} or ssh: give --on-pause and --on-resume")
	case freezes && runtime.GOOS != "linux":
		return errors.New("on this system --pause freeze needs --on-pause and --on-resume")
	case filepath.Base(o.Args[0]) == "ssh":
		return errors.New("SIGTERM would end ssh and leave its command running on a server that may then go off: give an --on-pause that ends it there")
	case o.reachesServer():
		o.Say("a pause sends SIGTERM to the command on this machine, which must end its work on the server before it exits; if it cannot, give --on-pause")
	}
	return nil
}

// reachesServer reports whether the work seems to be on another machine than the command.
func (o *Options) reachesServer() bool {
	return slices.ContainsFunc(strings.Fields(strings.Join(o.Args, " ")), func(word string) bool {
		return strings.Contains(word, "{bin}") || word == "ssh" || strings.HasSuffix(word, "bin/ssh")
	})
}

// stopsByHook reports whether --on-pause is what ends the work, so that it has to run before the job ends too.
func (o *Options) stopsByHook() bool { return o.Request.Pause == wire.Stop && o.OnPause != nil }

// endsToPause reports whether a pause has to wait for the command's end. With both hooks a stopped job's command may
// stay, unless it is tied to a server that the job gives up.
func (o *Options) endsToPause() bool {
	return o.Request.Pause == wire.Stop && (o.OnPause == nil || o.OnResume == nil || o.reachesServer())
}

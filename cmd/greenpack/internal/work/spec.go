package work

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"greenpack/cmd/greenpack/internal/process"
	"greenpack/internal/text"
	"greenpack/transport"
	"greenpack/transport/wire"
)

// Spec says what to run, and how to find a place for it. The runner stores it by the names of its fields.
type Spec struct {
	Request  transport.Request // with a lease
	ChosenID bool              // the user chose the request's id, so another job may have it
	Latest   time.Time         // the latest start
	Patience time.Duration     // with a silent agent, once that has passed
	// SharedState lets work that was stopped for a pause carry on at another agent's site.
	SharedState bool

	Fallback string // the bin to use at the latest start, if there is no placement by then
	// With a Port, the command waits up to BootTimeout for Host to answer on it. {bin} in Host is the bin's name.
	Host        string
	Port        int
	BootTimeout time.Duration

	// Args is the command. With a Stop it starts a service, and returns.
	Args []string
	// OnPause and OnResume take the place of signals and the freezer.
	OnPause, OnResume Hook
	// Running succeeds while the work goes on after its command has returned.
	Stop, Running Hook
	// StopTimeout is how long a hook may take, and the command once it has been asked to stop.
	StopTimeout time.Duration
}

// IsService reports whether the work is started and stopped by commands that return.
func (s *Spec) IsService() bool { return s.Stop != nil }

// CarriesOn reports whether the work can be started again after it was cut off, and loses nothing.
func (s *Spec) CarriesOn() bool { return s.Request.Pause == wire.Stop }

// FindPrograms reports a command, a hook or their folder that is not there.
func (s *Spec) FindPrograms(in process.Setting) error {
	if _, err := os.Stat(in.Dir); err != nil && in.Dir != "" {
		return fmt.Errorf("the job's folder cannot be used: %w", err)
	}
	for _, args := range [][]string{s.Args, s.OnPause, s.OnResume, s.Stop, s.Running} {
		if len(args) > 0 && (Turn{}).fill(args[:1])[0] == args[0] {
			if _, err := in.LookPath(args[0]); err != nil {
				return err
			}
		}
	}
	return nil
}

// Check refuses what could not be paused as the agent would be told. It may have a note for the user.
func (s *Spec) Check() (note string, err error) {
	hooked, freezes := s.OnPause != nil, s.Request.Pause == wire.Freeze
	switch {
	case s.StopTimeout <= 0:
		err = errors.New("--stop-timeout must be above 0")
	case s.IsService() && (hooked || s.OnResume != nil || freezes):
		err = errors.New(`a service pauses by its stop, so it takes neither --on-pause, --on-resume nor --pause freeze`)
	case s.Running != nil && !s.IsService() && s.Request.Pause != "":
		err = errors.New("work that goes on after its command has returned cannot pause without a start and a stop")
	case s.SharedState && s.Request.Pause != wire.Stop:
		err = errors.New("--shared-state needs --pause stop, since other work cannot leave its server once it has begun")
	case s.Request.Pause == "" && (hooked || s.OnResume != nil):
		err = errors.New("--on-pause and --on-resume need --pause stop or --pause freeze")
	case s.Request.Pause == "":
	case s.Request.GreenOnly && s.Fallback != "":
		err = errors.New("a --green-only job has no latest start, so it cannot have a --fallback-bin")
	case freezes && hooked != (s.OnResume != nil):
		err = errors.New("--pause freeze needs both --on-pause and --on-resume, or neither")
	case hooked, s.IsService():
	case freezes && s.reachesServer():
		err = errors.New("a freeze on this machine would not reach a command that names {bin} or ssh: give --on-pause and --on-resume")
	case freezes && runtime.GOOS != "linux":
		err = errors.New("on this system --pause freeze needs --on-pause and --on-resume")
	case filepath.Base(s.Args[0]) == "ssh":
		err = errors.New("SIGTERM would end ssh and leave its command running on a server that may then go off: give an --on-pause that ends it there")
	case s.reachesServer():
		note = "a pause sends SIGTERM to the command on this machine, which must end its work on the server before it exits; if it cannot, give --on-pause"
	}
	return note, err
}

// Warning says so if the agent may wake a server for a command that seems to run on this machine.
func (s *Spec) Warning(state *transport.State) string {
	if s.reachesServer() || namesBin(s.Args) {
		return ""
	}
	host, _ := os.Hostname() // without one, every server is another machine
	host, _, _ = strings.Cut(host, ".")
	on := slices.Collect(s.Request.On.All())
	if s.Request.Bin != "" {
		on = []string{s.Request.Bin}
	}
	kinds := state.Servers
	for i := 0; state.Servers == nil && i < len(state.Feeds); i++ { // alike servers have no kind, and the first stands for all
		kinds = append(kinds, transport.ServerState{Bins: state.Feeds[i].Bins, BinNames: []string{state.Feeds[i].BinName(0)}})
	}
	for _, kind := range kinds {
		if kind.AlwaysOn || !transport.CanHold(&transport.State{Terms: state.Terms, Servers: []transport.ServerState{kind}}, &s.Request) {
			continue
		}
		for _, bin := range kind.BinNames {
			name, _, _ := strings.Cut(bin, ".")
			mayTake := on == nil || slices.ContainsFunc(on, func(wanted string) bool { return wanted == bin || slices.Contains(kind.Labels, wanted) })
			if mayTake && !strings.EqualFold(name, host) && name != "localhost" {
				return fmt.Sprintf("warning: the command runs on this machine and names neither {bin} nor ssh, but the agent may wake %s for it; "+
					"use ssh -tt {bin}, or name this machine with --on", text.Plain(bin))
			}
		}
	}
	return ""
}

// reachesServer reports whether the work seems to be on another machine than the command.
func (s *Spec) reachesServer() bool {
	return slices.ContainsFunc(strings.Fields(strings.Join(s.Args, " ")), func(word string) bool {
		return strings.Contains(word, "{bin}") || word == "ssh" || strings.HasSuffix(word, "bin/ssh")
	})
}

// stopsByHook reports whether --on-pause is what ends the work, so that it has to run before the job ends too.
func (s *Spec) stopsByHook() bool { return s.Request.Pause == wire.Stop && s.OnPause != nil }

// endsToPause reports whether a pause has to wait for the command's end. With both hooks a stopped job's command may
// stay, unless it is tied to a server that the job gives up.
func (s *Spec) endsToPause() bool {
	return s.Request.Pause == wire.Stop && (s.OnPause == nil || s.OnResume == nil || s.reachesServer())
}

package main

import (
	"cmp"
	"errors"
	"fmt"
	"time"
	"unicode/utf8"

	"github.com/alecthomas/kong"

	"greenpack/cmd/greenpack/internal/runner"
	"greenpack/cmd/greenpack/internal/work"
	"greenpack/internal/cli/timeflag"
	"greenpack/internal/text"
	"greenpack/transport"
)

const (
	runLease    = 60 // seconds, unless --ttl says otherwise
	mostRetries = 1000
	// detachedPatience takes the place of --timeout for the runner's jobs, since after a power cut it may be up long before the agent.
	detachedPatience = 10 * time.Minute
)

// workFlags are the flags of run that a task has as keys.
type workFlags struct {
	Job jobFlags `embed:"" set:"id_help=The job's name; random if left out." set:"ttl_help=How long the job outlasts this command if that is killed: a minute, and --stop-timeout more with --pause stop." set:"bin_help=Run on this server now, whatever the sun and the limits. To choose a server and still wait, use --on."` //nolint:staticcheck // kong reads every set

	Port        uint16        `placeholder:"N" help:"Wait until the server answers on this TCP port, such as 22."`
	Host        string        `default:"{bin}" placeholder:"HOST" help:"The server's address for --port, in which {bin} becomes the bin's name."`
	BootTimeout time.Duration `default:"5m" help:"How long a server may take to answer, before another is asked for."`
	FallbackBin string        `aliases:"fallback" placeholder:"BIN" help:"Run on this bin at the latest start if there is no placement by then, also without an agent."`
	OnPause     work.Hook     `placeholder:"CMD" help:"With --pause: run this to pause the work, in place of SIGTERM or the freeze. It is split into words, with no shell, and {bin} becomes the bin's name."`
	OnResume    work.Hook     `placeholder:"CMD" help:"With --pause: run this at each turn after a pause."`
	SharedState bool          `help:"With --pause stop: the work saves its state where all sites can read it, so it may carry on at another."`
	StopTimeout time.Duration `default:"2m" help:"How long the command may take to stop for a pause, and a hook to run."`
	Retries     int           `placeholder:"N" help:"With --detach: run the command up to N times more if it fails or is interrupted."`
	OnFailure   work.Hook     `placeholder:"CMD" help:"With --detach: run this if the job fails, is interrupted, never runs or ends after --by. {id} and {status} are filled in."`
}

// describe completes a job that has its commands.
func (f *workFlags) describe(job *runner.Job, now time.Time, tell func(notes []string)) (err error) {
	if job.IsService() {
		f.Job.Terms.Pause = cmp.Or(f.Job.Terms.Pause, transport.Stop)
	}
	requests := []transport.Request{{ID: cmp.Or(f.Job.ID, randomID("run")), Wait: unsetWait, TTL: cmp.Or(float64(f.Job.TTL), runLease)}}
	notes, err := f.Job.complete(requests, now)
	switch r := requests[0]; {
	case len(job.Args) == 0 || !f.Job.sized():
		return errors.New("give a size or --cpus, and a command, such as: greenpack run --size 0.5 -- ssh -tt {bin} ./render.sh")
	case f.BootTimeout <= 0 || job.Patience <= 0 || r.TTL < 0.1:
		return errors.New("--boot-timeout and --timeout must be above 0, and --ttl at least 0.1 s")
	case f.Retries < 0 || f.Retries > mostRetries:
		return fmt.Errorf("--retries must be from 0 to %d", mostRetries)
	case err != nil:
		return err
	case !utf8.ValidString(r.ID):
		return errors.New("--id must be UTF-8")
	}
	for flag, name := range map[string]string{"--fallback-bin": f.FallbackBin, "--bin": f.Job.Bin} {
		if err := transport.CheckName(name); name != "" && err != nil {
			return fmt.Errorf("%s: %w", flag, err)
		}
	}
	if job.Request = requests[0]; f.Job.TTL == 0 && job.Request.Pause == transport.Stop { // if we are killed, the command still has time to save
		job.Request.TTL += max(0, f.StopTimeout.Seconds())
	}
	if job.Latest = now.Add(text.Seconds(job.Request.Wait)).Round(0); f.Job.By != "" {
		job.By, _ = finishTime(f.Job.By, now) // complete has checked it
	}
	job.ChosenID, job.Fallback, job.Retries, job.SharedState = f.Job.ID != "", f.FallbackBin, f.Retries, f.SharedState
	job.Host, job.Port, job.BootTimeout, job.StopTimeout = f.Host, int(f.Port), f.BootTimeout, f.StopTimeout
	for own, flag := range map[*work.Hook]work.Hook{&job.OnPause: f.OnPause, &job.OnResume: f.OnResume, &job.OnFailure: f.OnFailure} {
		if flag != nil {
			*own = flag
		}
	}
	note, err := job.Check()
	if note != "" {
		notes = append(notes, note)
	}
	tell(notes)
	return err
}

// taskFlags are all that a task may have.
type taskFlags struct {
	Work    workFlags `embed:""`
	Agent   agentNames
	Timeout time.Duration
}

func newTaskParser(into *taskFlags) *kong.Kong {
	return kong.Must(into, kong.NoDefaultHelp(), timeflag.Durations, quantities)
}

// workFlagNames leaves out the id, since a task's job has the task's name.
func workFlagNames() (names []string) {
	for _, flag := range kong.Must(new(workFlags), kong.NoDefaultHelp()).Model.Flags {
		if flag.Name != "id" {
			names = append(names, flag.Name)
		}
	}
	return names
}

func describeTask(job *runner.Job, flags []string, now time.Time) error {
	var f taskFlags
	if _, err := newTaskParser(&f).Parse(flags); err != nil {
		return err
	}
	job.Agent, job.Patience = f.Agent.Names, cmp.Or(f.Timeout, detachedPatience)
	return f.Work.describe(job, now, func([]string) {})
}

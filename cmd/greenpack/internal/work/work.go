// Package work does what a job's session orders: it runs a command or a service on the job's server, pauses it, and
// ends it. "greenpack run" has one such job, and the runner has many. The command never travels to the agent.
//
// A job counts as running until its work is known to have stopped. A hook that timed out, was killed or gave ssh's status
// 255 may have had its effect, so a command that then ends counts as stopped, and with both hooks the other one is
// used to get back to a known state. A small shell beside the work thaws or ends it if this program is killed.
package work

import (
	"context"
	"fmt"
	"os"
	"slices"
	"time"

	"greenpack/cmd/greenpack/internal/process"
	"greenpack/cmd/greenpack/internal/view"
	"greenpack/transport/jobsession"
	"greenpack/transport/wire"
)

const (
	retryPause = time.Second
	// releaseWait is how long the end waits for an agent that is away.
	releaseWait = 5 * time.Second
)

// Options are a job, and what it needs of the program that has it.
type Options struct {
	Spec
	Agents *Agents
	// Setting is called before anything is started.
	Setting func() process.Setting
	// A stopping signal ends a wait. While there is a command, signals are passed to it instead.
	Signals <-chan os.Signal
	Say     func(message string) // it is called from several goroutines
	// With a Keeper nobody is at a terminal: the job queues for room, and a stopping signal ends all of the work.
	Keeper Keeper
	Past   Past
}

// Keeper stores how far a job has come. latest is the latest start of its next turn.
type Keeper interface {
	// Starting comes before each turn. The turn waits while it fails.
	Starting(turn Turn, latest time.Time) error
	Paused(latest time.Time)
	// WaitsAt comes when the job has been taken to an agent.
	WaitsAt(agent string)
}

// Past is what a Keeper knows of a job from before.
type Past struct {
	Turn  Turn // the latest, if any; its Agent is where the job was last
	OwnID bool // whatever the agent has under the job's id is this job
	// Watching says that the command has returned and its work goes on, as Running shows.
	Watching bool
	Over     bool // the job is opened only to be released
}

// Result is how a job's work has ended.
type Result struct {
	Status      int       // the command's, or that of the signal which ended a wait
	Err         error     // why the command did not run, or could not be run again
	Interrupted bool      // a signal has ended the job
	GoesOn      bool      // the work may still be running
	Latest      time.Time // the latest start of a further turn
}

// Job is one command's way to its end.
type Job struct {
	Options
	session *jobsession.Job
	command *command
	unclaim func()

	interrupted    os.Signal // the user wants the command to end, so it is no longer paused
	goesOn         bool
	warned, hinted bool
}

// Open asks for a job. Run follows, and then Release, Leave or Abandon.
func Open(opts Options) (*Job, error) {
	unclaim, err := opts.claimID()
	if err != nil {
		return nil, err
	}
	j := &Job{Options: opts, unclaim: unclaim}
	j.command = &command{Options: &j.Options, turn: opts.Past.Turn}
	j.command.suspended = opts.Past.Turn.Number > 0 && opts.OnResume != nil
	cfg := jobsession.Config{
		Request: opts.Request, Latest: opts.Latest, Turn: opts.Past.Turn.Number, SharedID: opts.ChosenID, Resumed: opts.Past.OwnID,
		Over: opts.Past.Over, Queues: opts.Keeper != nil, Patience: opts.Patience, Fallback: opts.Fallback,
	}
	cfg.Request.Attended, cfg.Request.Usage = true, true
	if cfg.SharedState = opts.SharedState; opts.Past.OwnID && opts.Agents.Agents().Has(opts.Past.Turn.Agent) {
		cfg.Agent, cfg.Moves = opts.Past.Turn.Agent, !opts.Past.Watching && opts.Request.Bin == "" && opts.Fallback == ""
	}
	if opts.Past.Watching {
		cfg.Request.Bin = opts.Past.Turn.Bin
	}
	if opts.Port != 0 {
		cfg.BootTimeout = opts.BootTimeout
	}
	j.session = opts.Agents.Open(cfg, j.tell)
	return j, nil
}

func (j *Job) tell(n jobsession.Notice) {
	if n.Decision.Status == "" {
		j.Say(n.Text)
		return
	}
	if state := j.State(); !j.warned && state != nil {
		j.warned = true
		if warning := j.Warning(state); warning != "" {
			j.Say(warning)
		}
	}
	j.Say(view.Line(&n.Decision) + n.Text)
	if !j.hinted && j.Keeper == nil && view.IsPlanned(&n.Decision) {
		j.hinted = true
		j.Say(view.Sooner)
	}
}

// Run works and rests until the command has ended by itself, a signal has ended it, or there is no further turn.
func (j *Job) Run() Result {
	defer j.command.close()
	status, err := j.takeTurns()
	return Result{Status: status, Err: err, Interrupted: j.interrupted != nil, GoesOn: j.goesOn, Latest: j.session.Latest()}
}

func (j *Job) takeTurns() (status int, err error) {
	for c := j.command; ; {
		order := j.awaitTurn()
		switch {
		case j.interrupted != nil && c.alive():
			_, status, err = (&turn{Job: j}).interrupt()
			if !c.frozen() { // whatever it says, the work was cut short
				status = process.SignalStatus(j.interrupted)
			}
			return status, err
		case j.interrupted != nil:
			if j.Keeper == nil {
				j.Say("stopped while the job waited; withdrawing it")
			}
			return process.SignalStatus(j.interrupted), nil
		case c.frozen() && !c.alive():
			return c.process.Status(), nil
		case order.Action == jobsession.End:
			if order.Decision.Status == wire.Rejected && j.Keeper != nil { // whose owner has not seen the notice
				return 0, fmt.Errorf("%w: %s", order.Err, order.Decision.Detail)
			}
			return 0, order.Err
		}
		if paused, status, err := j.work(); !paused {
			return status, err
		}
		j.session.Stopped()
		if j.Keeper != nil {
			j.Keeper.Paused(j.session.Latest())
		}
	}
}

func (j *Job) work() (paused bool, status int, err error) {
	if j.Keeper != nil && !j.Past.Watching && !j.command.alive() { // they may have gone while the job waited
		if err := j.FindPrograms(j.Setting()); err != nil {
			return false, 0, err
		}
	}
	if j.IsService() {
		return j.serve()
	}
	if !j.Past.Watching {
		paused, status, err = (&turn{Job: j}).work()
	}
	if j.Running != nil && status == 0 && err == nil && j.interrupted == nil {
		err = j.watch()
	}
	return paused, status, err
}

// awaitTurn returns at an order to work or to end, at a stopping signal, and when a frozen command has ended.
func (j *Job) awaitTurn() jobsession.Order {
	var ended <-chan struct{}
	if j.command.frozen() {
		ended = j.command.process.Ended()
	}
	var p probe
	defer p.stop()
	for quiet := j.command.turn.Number > j.Past.Turn.Number; ; {
		var retry <-chan time.Time
		order := j.session.Order()
		switch {
		case order.Action == jobsession.End:
			return order
		case order.Action == jobsession.Pause: // the turn was over before it began
			j.session.Stopped()
			continue
		case order.Action == jobsession.Work && j.mayStart(order):
			return order
		case order.Action == jobsession.Work:
			retry = time.After(10 * retryPause)
		case order.Queued && !quiet:
			quiet = true
			j.stopIdleService()
		}
		if j.Keeper != nil && order.Agent != "" {
			j.Keeper.WaitsAt(order.Agent)
		}
		p.follow(&j.Options, order)
		select {
		case <-j.session.Changed():
		case <-retry:
		case err := <-p.result:
			j.session.Probed(p.stop(), err)
		case <-ended:
			return order
		case s := <-j.Signals:
			if slices.Contains(stopping, s) {
				j.interrupted = s
				return order
			}
			j.command.pass(s)
		}
	}
}

func (j *Job) mayStart(order jobsession.Order) bool {
	next := Turn{ID: order.ID, Agent: order.Agent, Bin: order.Bin, Number: order.Turn}
	if j.Keeper != nil {
		if err := j.Keeper.Starting(next, j.session.Latest()); err != nil {
			j.Say("the job cannot start: " + err.Error())
			return false
		}
	}
	j.command.turn = next
	return true
}

// Release ends the job at the agent, and waits a few seconds for its word.
func (j *Job) Release() {
	j.session.Finish()
	j.close(min(j.Patience, releaseWait))
}

// Insist is Release that asks for as long as ctx lasts, so that an agent which returns keeps no server on for the job.
func (j *Job) Insist(ctx context.Context) {
	j.session.Finish()
	j.session.Await(ctx)
	j.Release()
}

// Leave is Release for a program that will be back: a job that holds no server keeps its place.
func (j *Job) Leave() {
	j.session.Leave()
	j.close(min(j.Patience, releaseWait))
}

// Agent returns the one that has the job, or "". Any goroutine may call it.
func (j *Job) Agent() string { return j.session.Agent() }

// State returns the latest of that agent, to be read, or nil.
func (j *Job) State() *wire.State { return j.Agents.State(j.Agent()) }

// Used returns what the job has used, once it has been released.
func (j *Job) Used() wire.Usage { return j.session.Used() }

// Abandon leaves the job to its lease, for work that goes on.
func (j *Job) Abandon() { j.close(0) }

func (j *Job) close(patience time.Duration) {
	defer j.unclaim()
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	if !j.session.Close(ctx) && patience > 0 {
		j.Say("the agent has not confirmed the release; at worst the job ends with its lease")
	}
}

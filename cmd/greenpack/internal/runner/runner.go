// Package runner is "greenpack run": it has a job placed, runs a command while it holds the job's lease, pauses the
// command when the agent asks, and releases the job. The command never travels to the agent.
//
// The runner renews four times in each lease, and once more just before each start, so it notices a lease that ended
// while its machine slept. If the agent has lost the job, the runner records the job again in its bin.
//
// A job counts as running until its work is known to have stopped. A hook that timed out, was killed or gave ssh's status
// 255 may have had its effect, so a command that then ends counts as stopped, and with both hooks the runner uses the
// other one to get back to a known state. A small shell beside the runner thaws or ends the work if the runner is killed.
package runner

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"

	"greenpack/cmd/greenpack/internal/process"
	"greenpack/internal/text"
)

const (
	retryPause = time.Second
	// releaseWait is how long the end waits for an agent that is away.
	releaseWait = 5 * time.Second
)

// run is one command's way to its end.
type run struct {
	Options
	agent   *agent
	leases  *leases
	command *command
	signals chan os.Signal

	latest      time.Time // the latest start of the next turn
	fallback    string    // the bin for that turn if there is no agent, or ""
	interrupted os.Signal // the user wants the command to end, so it is no longer paused
}

// Run returns the command's exit status, or an error if the command did not run or could not be run again. A signal
// ends a wait; while there is a command, signals are passed to it instead.
func Run(opts Options) (status int, err error) {
	if err := opts.check(); err != nil {
		return 0, err
	}
	release, err := opts.claimID()
	if err != nil {
		return 0, err
	}
	defer release()
	r := &run{Options: opts, agent: &agent{connect: opts.Connect, say: opts.Say, turn: make(chan struct{}, 1)}}
	r.latest = time.Now().Add(text.Seconds(opts.Request.Wait))
	r.fallback = opts.Fallback
	r.leases = keepLeases(r.agent, opts.Request, opts.Say)
	defer r.agent.close()
	defer r.leases.close(min(opts.Patience, releaseWait))
	r.signals = catchSignals()
	defer signal.Stop(r.signals)
	r.command = &command{Options: &r.Options}
	defer r.command.close()

	var g grant
	if s := r.interruptibly(nil, func(ctx context.Context) { g, err = r.firstServer(ctx) }); s != nil {
		opts.Say("stopped before the command ran; withdrawing the job")
		return process.SignalStatus(s), nil
	}
	if err != nil {
		return 0, err
	}
	signal.Notify(r.signals, syscall.SIGUSR1, syscall.SIGUSR2)
	return r.takeTurns(g)
}

func (r *run) firstServer(ctx context.Context) (grant, error) {
	if err := r.checkID(ctx); err != nil {
		return r.prepare(ctx, grant{}, err)
	}
	return r.findServer(ctx)
}

// takeTurns works and rests until the command has ended by itself.
func (r *run) takeTurns(g grant) (status int, err error) {
	c := r.command
	for {
		r.leases.work(g)
		if !g.paused() {
			// A new id counts its turns from 1 again, which the command need not know.
			c.setting = setting{id: g.job.ID, bin: g.job.Bin, turn: max(c.setting.turn+1, g.decision.Turn)}
			if paused, status, err := (&turn{run: r, grant: g}).work(); !paused {
				return status, err
			}
		}
		var ended <-chan struct{}
		if c.frozen() {
			ended = c.process.Ended()
		}
		s := r.interruptibly(ended, func(ctx context.Context) { g, err = r.rest(ctx, g) })
		switch {
		case s != nil && c.alive():
			r.interrupted = s
			_, status, err = (&turn{run: r, grant: g, told: c.interrupt(s)}).work()
			if !c.frozen() { // whatever it says, the work was cut short
				status = process.SignalStatus(s)
			}
			return status, err
		case s != nil:
			r.Say("stopped while the job was paused; withdrawing it")
			return process.SignalStatus(s), nil
		case c.frozen() && !c.alive():
			return c.process.Status(), nil
		case err != nil:
			return 0, err
		}
	}
}

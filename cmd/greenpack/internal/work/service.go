package work

import (
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"time"

	"greenpack/cmd/greenpack/internal/process"
	"greenpack/transport/jobsession"
)

// This file has the work that goes on after its command has returned.

const (
	// slowestLook is the longest pause between two calls of the hook Running.
	slowestLook = 15 * time.Second
	// mostRestarts is how often in a row a service that is found not to run is started again.
	mostRestarts = 2
)

// liveness is what the hook Running has said.
type liveness uint8

const (
	unknown liveness = iota // there is no such hook, or it did not reach the work
	runs
	gone
)

func (c *command) look() liveness {
	if c.Running == nil {
		return unknown
	}
	quiet := c.setting()
	quiet.Out, quiet.Err = nil, nil
	switch err := c.Running.Run(c.turn, quiet, c.StopTimeout); {
	case err == nil:
		return runs
	case inDoubt(err) || !errors.As(err, new(*exec.ExitError)):
		return unknown
	}
	return gone
}

// rest waits, and reports false as soon as the work is no longer to go on.
func (j *Job) rest(d time.Duration) bool {
	for over := time.After(d); ; {
		if order := j.session.Order(); order.Action != jobsession.Work || order.Uncounted {
			return false
		}
		select {
		case <-over:
			return true
		case <-j.session.Changed():
		case j.interrupted = <-j.Signals:
			return false
		}
	}
}

var errEnded = fmt.Errorf("%w while its work went on", jobsession.ErrCancelled)

// watch keeps the job until Running fails. Nothing can stop such work.
func (j *Job) watch() error {
	saidUnknown := false
	for gap := retryPause; j.rest(gap); gap = min(2*gap, slowestLook) {
		found := j.command.look()
		if found == gone {
			return nil
		}
		if found == unknown && !saidUnknown {
			j.Say("running does not reach the work, so the job keeps its server")
		}
		saidUnknown = found == unknown
	}
	if j.goesOn = true; j.interrupted != nil {
		return nil
	}
	return errEnded
}

// serve is a service's turn. The service is stopped at the end of it, however that comes.
func (j *Job) serve() (paused bool, status int, err error) {
	c := j.command
	if err := c.guardWith(j.Stop); err != nil {
		return false, 0, err
	}
	defer c.dismissGuard()
	status, err = j.keepServing()
	if err == nil && j.session.Order().Uncounted {
		err = errEnded
	}
	j.goesOn = !j.stopService(err == nil)
	return err == nil && j.interrupted == nil, status, err
}

// keepServing starts the service, and again if it is found not to run.
func (j *Job) keepServing() (status int, err error) {
	c := j.command
	for restarts := 0; ; restarts++ {
		if err := c.runHook("start", j.Args); err != nil {
			return statusOf(err), err
		}
		for gap, found := retryPause, unknown; found != gone; gap = min(2*gap, slowestLook) {
			if !j.rest(gap) {
				return 0, nil
			}
			if found = c.look(); found == runs && gap == slowestLook {
				restarts = 0
			}
		}
		if restarts == mostRestarts {
			return 1, errors.New("the service does not stay up, as running shows")
		}
		j.Say("the service does not run; starting it again")
	}
}

// stopService reports whether the service is known to have stopped. For a pause it tries until it is, and otherwise
// for up to StopTimeout.
func (j *Job) stopService(forPause bool) bool {
	c, giveUp, worked := j.command, time.Now().Add(j.StopTimeout), false
	for gap := retryPause; ; gap = min(2*gap, slowestLook) {
		err := c.runHook("stop", j.Stop)
		// A stop may return early, or fail where nothing is left to stop. Its server may be gone once it has worked.
		worked = worked || err == nil
		found := c.look()
		timeIsUp := time.Now().Add(gap).After(giveUp)
		switch {
		case found == gone, found == unknown && worked && (j.Running == nil || timeIsUp):
			return true
		case found == unknown && err == nil:
			err = errors.New("running does not reach the service")
		case err == nil:
			err = errors.New("the service still runs")
		}
		if ends := !forPause || j.interrupted != nil || j.session.Order().Uncounted; ends && timeIsUp {
			j.Say(fmt.Sprintf("%v; the service may still be running on %s", err, c.turn.Bin))
			return false
		}
		j.Say(fmt.Sprintf("%v; the job still counts as running; trying again in %v", err, gap))
		select {
		case <-time.After(gap):
		case j.interrupted = <-j.Signals:
		}
	}
}

// stopIdleService is for a service whose job begins by waiting, and which something else may have started. It goes by
// the service's last server or its only one, which may well be asleep.
func (j *Job) stopIdleService() {
	if !j.IsService() {
		return
	}
	c := *j.command
	if on := slices.Collect(j.Request.On.All()); c.turn.Bin == "" && len(on) == 1 {
		c.turn.Bin = on[0]
	}
	c.turn.ID, c.turn.Agent = j.Request.ID, j.Agent()
	if c.turn.Bin == "" && namesBin(j.Stop) || j.Running != nil && c.look() != runs {
		return
	}
	if err := c.runHook("stop", j.Stop); err != nil {
		j.Say(err.Error() + ", as it may where the service does not run")
	}
}

// Recover deals with the work of a turn that a killed program has left. mark is in the environment of all that the
// program had started. Recover ends the work, unless it has no way to and Running shows that the work goes on.
func Recover(opts Options, mark string) (goesOn bool) {
	j := &Job{Options: opts}
	c := &command{Options: &j.Options, turn: opts.Past.Turn}
	j.command = c
	switch {
	case j.IsService():
		j.stopService(false)
	case j.Running != nil && c.look() != gone:
		return true
	case j.stopsByHook():
		j.endByHook()
	case j.OnResume != nil && !j.CarriesOn(): // frozen work would otherwise stand for ever
		_ = c.runHook("--on-resume", j.OnResume) // it fails where the work was not frozen
	}
	process.EndMarked(mark, j.StopTimeout)
	return false
}

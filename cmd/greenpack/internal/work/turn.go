package work

import (
	"fmt"
	"os"
	"slices"
	"syscall"
	"time"

	"greenpack/cmd/greenpack/internal/process"
	"greenpack/transport/jobsession"
)

const (
	// A hook that has failed is tried again after retryPause, and then ever less often.
	slowestRetry = time.Minute
	// mostRefusals is how often --on-pause may reach the work and fail, once the command has ended.
	mostRefusals = 3
)

// turn is one stretch of work, from its start to a pause or the command's end.
type turn struct {
	*Job
	started  bool
	wanted   bool             // a pause is wanted
	retry    <-chan time.Time // not nil while a failed step waits to be tried again
	failures int
	// told says that --on-pause has run, and perhapsTold that it has failed in a way that leaves its effect open.
	told, perhapsTold bool
	// While the command is stopping, gone is closed at its end, and overdue fires at --stop-timeout.
	gone    <-chan struct{}
	overdue <-chan time.Time
	kill    chan struct{}
}

// work returns once the work is paused, or else with the job's exit status.
func (t *turn) work() (paused bool, status int, err error) {
	for {
		if t.retry == nil && t.gone == nil && t.interrupted == nil {
			if paused, err := t.step(); paused || err != nil {
				return paused, 0, err
			}
		}
		if t.retry == nil && t.interrupted != nil && t.command.frozen() {
			if err := t.command.resume(); err != nil {
				t.tryLater(err)
			}
		}
		var ended <-chan struct{}
		if t.gone == nil && (t.command.alive() || t.command.frozen() || !t.command.suspended) {
			ended = t.command.process.Ended()
		}
		select {
		case <-ended:
			if t.perhapsTold {
				return t.finishStop()
			}
			if t.interrupted != nil && t.endsToPause() && t.OnPause == nil {
				t.endChildren()
			}
			t.endLostWork()
			return false, t.command.process.Status(), nil
		case <-t.gone:
			return t.finishStop()
		case <-t.overdue:
			t.outlasted()
		case <-t.retry:
			t.retry = nil
		case <-t.session.Changed():
			if !t.wanted && t.session.Order().Action == jobsession.Pause {
				t.wanted, t.retry = true, nil
			}
		case s := <-t.Signals:
			if ended == nil && t.gone == nil && slices.Contains(stopping, s) { // there is no command to pass it to
				if t.command.unsure {
					t.endLostWork()
				}
				t.interrupted = s
				return false, process.SignalStatus(s), nil
			}
			t.signalled(s)
		}
	}
}

// step brings the work to where it is wanted: running, or on its way to a pause.
func (t *turn) step() (paused bool, err error) {
	c := t.command
	switch {
	case !t.wanted:
		if err := c.resume(); err != nil {
			t.tryLater(err)
		} else if !t.started {
			t.started = true
			return false, c.ensureStarted()
		}
	case c.isStill():
		return true, nil
	case !c.unsure && !c.alive(): // it has finished by itself
	case !c.unsure && t.endsToPause():
		t.beginStop()
	default:
		if err := c.suspend(); err != nil {
			t.tryLater(err)
			break
		}
		return true, nil
	}
	return false, nil
}

func (t *turn) tryLater(err error) {
	wait := min(retryPause<<min(t.failures, 8), slowestRetry)
	t.failures++
	t.retry = time.After(wait)
	t.Say(fmt.Sprintf("%v; the job still counts as running; trying again in %v", err, wait))
}

func (t *turn) signalled(s os.Signal) {
	// Many commands take SIGHUP as a call to read their configuration, and go on.
	ends := slices.Contains(stopping, s) && (s != syscall.SIGHUP || t.gone != nil)
	switch {
	case !ends || t.interrupted != nil:
		t.command.pass(s)
	case t.gone != nil || t.perhapsTold || t.Running != nil || t.command.alive(): // or else the command has just finished by itself
		t.interrupted = s
		t.passOnInterrupt()
	}
}

// interrupt is work for a command that was paused when a signal came.
func (t *turn) interrupt() (paused bool, status int, err error) {
	t.passOnInterrupt()
	return t.work()
}

// passOnInterrupt leaves the command to act on the signal. With nobody at a terminal to insist, it ends the command
// and its children, and kills them at --stop-timeout.
func (t *turn) passOnInterrupt() {
	c := t.command
	t.told = c.prepareToEnd() || t.told
	if t.Keeper == nil {
		c.pass(t.interrupted)
		c.wake()
	} else if t.kill == nil {
		t.kill = make(chan struct{})
		t.gone, t.overdue = c.process.Terminate(t.kill), time.After(t.StopTimeout)
	}
}

func (t *turn) beginStop() {
	c := t.command
	if t.OnPause == nil {
		t.kill = make(chan struct{})
		t.gone = c.process.Terminate(t.kill)
	} else if err := c.runHook("--on-pause", c.OnPause); err != nil && c.alive() {
		t.perhapsTold = t.perhapsTold || inDoubt(err)
		t.tryLater(err)
		return
	} else {
		t.told = err == nil
		t.gone = c.process.Ended()
	}
	t.overdue = time.After(t.StopTimeout)
}

// endChildren keeps the job's server on until what an interrupted command has left behind has saved its state too.
func (t *turn) endChildren() {
	kill := make(chan struct{})
	defer time.AfterFunc(t.StopTimeout, func() { close(kill) }).Stop()
	<-t.command.process.Terminate(kill)
}

// endLostWork runs --on-pause for a command that was interrupted, was killed or lost its connection, since its work may
// go on without it. The job keeps its server meanwhile. It reports false if the work could not be reached within --stop-timeout.
func (t *turn) endLostWork() bool {
	const bySignal = 128 // statuses above that, ssh's own among them
	c := t.command
	lost := t.interrupted != nil || c.unsure || c.process.Status() > bySignal
	if !t.stopsByHook() || t.told || !lost {
		return true
	}
	return t.endByHook()
}

func (j *Job) endByHook() bool {
	c := j.command
	j.Say("the command's work may go on without it; running --on-pause")
	giveUp := time.After(j.StopTimeout)
	for refusals := 0; ; {
		err := c.runHook("--on-pause", c.OnPause)
		if err == nil {
			return true
		}
		if !inDoubt(err) {
			refusals++
		}
		if refusals == mostRefusals {
			j.Say(fmt.Sprintf("%v, as it may where nothing is left to stop; check that the work has ended on %s", err, c.turn.Bin))
			return true
		}
		select {
		case <-time.After(retryPause):
			continue
		case <-giveUp:
		case <-j.Signals:
		}
		j.Say(fmt.Sprintf("%v; the work may still be running on %s", err, c.turn.Bin))
		j.goesOn = true
		return false
	}
}

// outlasted kills only what is known to be the work itself. Killing a way to a server would leave the work running there.
func (t *turn) outlasted() {
	late := fmt.Sprintf("the command has not stopped within %v", t.StopTimeout)
	if t.kill == nil || t.reachesServer() && t.interrupted == nil {
		t.Say(late + "; the job counts as running until it does")
		return
	}
	t.Say(late + "; killing it, so it loses what it has not saved")
	close(t.kill)
	t.kill = nil
}

// finishStop never takes the command's end for the end of the work, since no exit status tells saved from done.
func (t *turn) finishStop() (paused bool, status int, err error) {
	ended := t.endLostWork()
	if t.interrupted != nil {
		return false, process.SignalStatus(t.interrupted), nil
	}
	if !ended { // another turn would run beside it
		return false, t.command.process.Status(), nil
	}
	t.command.stopped()
	t.Say(fmt.Sprintf("the command has stopped with status %d, and runs again at the next turn", t.command.process.Status()))
	return true, 0, nil
}

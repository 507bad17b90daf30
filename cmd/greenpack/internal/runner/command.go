package runner

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
	"syscall"

	"greenpack/cmd/greenpack/internal/process"
	"greenpack/transport/wire"
)

// setting is what a command and its hooks are told.
type setting struct {
	id, bin string
	turn    int
}

func (s setting) fill(args []string) (filled []string) {
	for _, arg := range args {
		filled = append(filled, strings.ReplaceAll(arg, "{bin}", s.bin))
	}
	return filled
}

func (s setting) env() []string {
	return []string{"GREENPACK_JOB_BIN=" + s.bin, "GREENPACK_JOB_ID=" + s.id, "GREENPACK_JOB_TURN=" + strconv.Itoa(s.turn)}
}

// command is the user's work through all its turns. It knows nothing of the agent.
type command struct {
	*Options
	setting setting          // of the latest turn
	process *process.Process // the latest, or nil before the first
	// suspended says that the work is frozen, or that --on-resume is owed.
	suspended bool
	// unsure says that the last hook failed in a way that leaves its effect open, so the work may be running all the same.
	unsure bool
	// guard runs a hook if we are killed: --on-resume for work that stands still, --on-pause for work that must end.
	guard *process.Guard
}

func (c *command) alive() bool { return c.process != nil && !c.process.HasEnded() }

// frozen reports whether the work is tied to its process, so that the job ends with that.
func (c *command) frozen() bool { return c.Request.Pause == wire.Freeze && c.process != nil }

// isStill reports whether the work is known to do nothing.
func (c *command) isStill() bool { return c.suspended && !c.unsure }

// ensureStarted starts the command unless it is there from an earlier turn.
func (c *command) ensureStarted() (err error) {
	if c.stopsByHook() {
		if err := c.guardWith(c.OnPause); err != nil {
			return err
		}
	}
	if c.alive() || c.frozen() {
		return nil
	}
	start := process.Start
	if c.Request.Pause == wire.Freeze && c.OnPause == nil {
		start = process.StartFreezable
	} else if c.endsToPause() && c.OnPause == nil {
		start = process.StartStoppable
	}
	c.process, err = start(c.setting.fill(c.Args), c.setting.env())
	return err
}

func (c *command) guardWith(hook Hook) (err error) {
	c.dismissGuard()
	c.guard, err = process.NewGuard(c.setting.fill(hook), c.setting.env())
	return err
}

func (c *command) dismissGuard() {
	c.guard.Dismiss()
	c.guard = nil
}

// suspend makes the work stand still. After an error it counts as running.
func (c *command) suspend() error {
	if c.OnPause == nil {
		err := c.process.Freeze()
		c.suspended = err == nil
		return err
	}
	if !c.stopsByHook() {
		if err := c.guardWith(c.OnResume); err != nil {
			return err
		}
	}
	err := c.runOnPause()
	switch {
	case err == nil:
		c.suspended, c.unsure = true, false
		if c.stopsByHook() {
			c.dismissGuard()
		}
	case inDoubt(err) || c.unsure:
		// A hook may refuse a repeat, so the next try has to find the work running.
		c.suspended, c.unsure = true, true
		if resumeErr := c.resume(); resumeErr != nil {
			return errors.Join(err, resumeErr)
		}
		err = errors.Join(err, c.ensureStarted()) // or a command that the hook has ended would pass for finished
	case !c.stopsByHook():
		c.dismissGuard()
	}
	return err
}

func (c *command) runOnPause() error {
	if err := c.OnPause.run(c.setting, c.StopTimeout); err != nil {
		return fmt.Errorf("--on-pause failed: %w", err)
	}
	return nil
}

// stopped notes that the command has ended for a pause.
func (c *command) stopped() {
	c.dismissGuard()
	c.process.Close()
	c.suspended = c.OnResume != nil
}

// resume undoes a pause, if there was one.
func (c *command) resume() error {
	switch {
	case !c.suspended:
		return nil
	case c.OnResume == nil:
		if err := c.process.Thaw(); err != nil {
			return fmt.Errorf("cannot thaw the command: %w", err)
		}
	default:
		if err := c.OnResume.run(c.setting, c.StopTimeout); err != nil {
			c.unsure = c.unsure || inDoubt(err) && c.OnPause != nil
			return fmt.Errorf("--on-resume failed: %w", err)
		}
	}
	c.suspended, c.unsure = false, false
	if !c.stopsByHook() {
		c.dismissGuard()
	}
	return nil
}

func (c *command) pass(s os.Signal) {
	if c.process != nil && !fromKeys(s) {
		c.process.Signal(s)
	}
}

// interrupt passes on a signal that is meant to end the work, so that the work can act on it. It reports whether
// --on-pause has stopped the work.
func (c *command) interrupt(s os.Signal) (told bool) {
	var err error
	switch {
	case c.frozen():
		err = c.resume()
	case c.stopsByHook() && !c.isStill():
		err = c.runOnPause() // the signal alone would not reach it
	}
	if err != nil {
		c.Say(err.Error())
	}
	c.pass(s)
	c.wake()
	return c.stopsByHook() && err == nil
}

// wake is for a command that stays through a stop, and that its hook may have halted. It could not end otherwise.
func (c *command) wake() {
	if c.stopsByHook() && c.suspended && c.alive() {
		c.process.Signal(syscall.SIGCONT)
	}
}

// close leaves nothing frozen. Work that is stopped stays so, since its server may be off.
func (c *command) close() {
	if c.frozen() {
		if err := c.resume(); err != nil {
			c.Say(err.Error() + "; the work may still be paused")
		}
	}
	c.wake()
	c.dismissGuard()
	if c.process != nil {
		c.process.Close()
	}
}

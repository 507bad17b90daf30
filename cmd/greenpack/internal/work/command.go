package work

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

// Turn is what a command and its hooks are told.
type Turn struct {
	ID, Agent, Bin string
	Number         int
}

const binVariable = "GREENPACK_JOB_BIN"

func (t Turn) fill(args []string) (filled []string) {
	names := strings.NewReplacer("{bin}", t.Bin, "{agent}", t.Agent)
	for _, arg := range args {
		filled = append(filled, names.Replace(arg))
	}
	return filled
}

func namesBin(args []string) bool {
	all := strings.Join(args, " ")
	return strings.Contains(all, "{bin}") || strings.Contains(all, binVariable)
}

// Env returns the entries that a turn adds to the environment.
func (t Turn) Env() []string {
	return []string{binVariable + "=" + t.Bin, "GREENPACK_JOB_ID=" + t.ID, "GREENPACK_JOB_AGENT=" + t.Agent, "GREENPACK_JOB_TURN=" + strconv.Itoa(t.Number)}
}

// command is the user's work through all its turns. It knows nothing of the agent.
type command struct {
	*Options
	turn    Turn             // the latest
	process *process.Process // the latest, or nil before the first
	// suspended says that the work is frozen, or that --on-resume is owed.
	suspended bool
	// unsure says that the last hook failed in a way that leaves its effect open, so the work may be running all the same.
	unsure bool
	// guard runs a hook if we are killed: --on-resume for work that stands still, --on-pause for work that must end.
	guard *process.Guard
}

func (c *command) setting() process.Setting { return c.Setting().With(c.turn.Env()...) }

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
	} else if c.endsToPause() && c.OnPause == nil || c.Keeper != nil {
		start = process.StartStoppable
	}
	c.process, err = start(c.turn.fill(c.Args), c.setting())
	return err
}

func (c *command) guardWith(hook Hook) (err error) {
	c.dismissGuard()
	c.guard, err = process.NewGuard(c.turn.fill(hook), c.setting())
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
	err := c.runHook("--on-pause", c.OnPause)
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

func (c *command) runHook(name string, h Hook) error {
	if err := h.Run(c.turn, c.setting(), c.StopTimeout); err != nil {
		return fmt.Errorf("%s failed: %w", name, err)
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
		if err := c.runHook("--on-resume", c.OnResume); err != nil {
			c.unsure = c.unsure || inDoubt(err) && c.OnPause != nil
			return err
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

// prepareToEnd lets the work act on a signal that is meant to end it. It reports whether --on-pause has stopped the work.
func (c *command) prepareToEnd() (told bool) {
	var err error
	switch {
	case c.frozen():
		err = c.resume()
	case c.stopsByHook() && !c.isStill():
		err = c.runHook("--on-pause", c.OnPause) // the signal alone would not reach it
	}
	if err != nil {
		c.Say(err.Error())
	}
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

package firmware

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"syscall"
	"time"
)

// Command is a Switch that runs a program, such as one for IPMI or Wake-on-LAN. Each list
// is the program and its arguments; no shell reads them. An empty list does nothing.
type Command struct {
	On, Off []string
	Timeout time.Duration
}

// Set implements Switch. Its errors hold neither the arguments nor the program's output,
// since either may hold a password.
func (c Command) Set(ctx context.Context, on bool) error {
	args := c.Off
	if on {
		args = c.On
	}
	if len(args) == 0 {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, c.Timeout)
	defer cancel()
	switch err := runGroup(ctx, args); {
	case err == nil:
		return nil
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		return fmt.Errorf("%q did not finish within %g seconds", args[0], c.Timeout.Seconds())
	default:
		return fmt.Errorf("%q failed: %w; run it by hand as the agent's user to see why", args[0], err)
	}
}

// KeepLinesFromChildren has to be called before a program is started, which would otherwise inherit the GPIO lines.
func KeepLinesFromChildren() { inheritedLines() }

// runGroup runs a program, and kills it and its children when ctx ends.
func runGroup(ctx context.Context, args []string) error {
	inheritedLines() // A command that got them could switch any bin, or keep its pin from the agent.
	cmd := exec.CommandContext(ctx, args[0], args[1:]...)
	// A script's children have to end with it, or a late "off" could follow the next "on".
	cmd.SysProcAttr = ownGroup()
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	return cmd.Run()
}

package firmware

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"time"
)

// Busy is a command that says whether a server is at work. Only exit status 1 says that it is not.
type Busy struct {
	Args    []string // a program and its arguments; none for a server that is not asked
	Timeout time.Duration
	// Answered, if set, is told whether the server is at work, and so stays on. It is not called without
	// an answer, nor once an "on" has overtaken the "off". It must neither block nor call the Switchboard.
	Answered func(atWork bool)
}

// ask returns nil for an idle server. A refusal has neither the command's arguments nor its output.
func (b Busy) ask(ctx context.Context) *BusyError {
	ctx, cancel := context.WithTimeout(ctx, b.Timeout)
	defer cancel()
	err := runGroup(ctx, b.Args)
	var exit *exec.ExitError
	switch {
	case err == nil:
		return &BusyError{Reason: "its busy command says that it is at work", Sure: true}
	case ctx.Err() != nil:
		return &BusyError{Reason: fmt.Sprintf("its busy command did not answer within %g seconds", b.Timeout.Seconds())}
	case errors.As(err, &exit) && exit.ExitCode() == 1:
		return nil
	}
	return &BusyError{Reason: fmt.Sprintf("its busy command failed: %v", err)}
}

// BusyError is the outcome of an "off" that was not tried, since the server may be at work.
type BusyError struct {
	Reason string // a sentence for the operator
	Sure   bool   // the server said so; otherwise it could not be asked
}

func (e *BusyError) Error() string { return e.Reason }

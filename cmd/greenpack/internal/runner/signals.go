package runner

import (
	"context"
	"os"
	"os/signal"
	"slices"
	"syscall"

	"golang.org/x/sys/unix"
)

// stopping lists the signals that end a wait. They and a few more are passed on to the command.
var stopping = []os.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT}

func catchSignals() chan os.Signal {
	signals := make(chan os.Signal, 8)
	for _, s := range stopping {
		if !signal.Ignored(s) { // as under nohup
			signal.Notify(signals, s)
		}
	}
	return signals
}

// interruptibly calls wait with a context that ends at a stopping signal, which it returns, or once over is closed.
func (r *run) interruptibly(over <-chan struct{}, wait func(context.Context)) os.Signal {
	ctx, cancel := context.WithCancel(context.Background())
	stoppedBy := make(chan os.Signal, 1)
	go func() {
		defer close(stoppedBy)
		defer cancel()
		for {
			select {
			case s := <-r.signals:
				if slices.Contains(stopping, s) {
					stoppedBy <- s
					return
				}
				r.command.pass(s)
			case <-over:
				return
			case <-ctx.Done():
				return
			}
		}
	}()
	wait(ctx)
	cancel()
	return <-stoppedBy
}

// fromKeys reports whether a terminal has sent the signal to the command too. Many programs take a second one as
// "at once".
func fromKeys(s os.Signal) bool {
	if s != syscall.SIGINT && s != syscall.SIGQUIT {
		return false
	}
	terminal, err := os.Open("/dev/tty")
	if err != nil {
		return false
	}
	defer func() { _ = terminal.Close() }()
	group, err := unix.IoctlGetInt(int(terminal.Fd()), unix.TIOCGPGRP)
	return err == nil && group == syscall.Getpgrp()
}

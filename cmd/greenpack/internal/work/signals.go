package work

import (
	"os"
	"os/signal"
	"syscall"

	"golang.org/x/sys/unix"
)

// stopping lists the signals that end a wait. They and a few more are passed on to the command.
var stopping = []os.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT}

// CatchSignals returns those that a job in a terminal acts on or passes on.
func CatchSignals() <-chan os.Signal {
	signals := make(chan os.Signal, 8)
	for _, s := range append([]os.Signal{syscall.SIGUSR1, syscall.SIGUSR2}, stopping...) {
		if !signal.Ignored(s) { // as under nohup
			signal.Notify(signals, s)
		}
	}
	return signals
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

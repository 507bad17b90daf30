package runner

import (
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"slices"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"

	"greenpack/transport"
)

// stopping lists the signals that end the wait. They and a few more are passed on to the command.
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

// signalStatus is the exit status that a shell gives for a signal.
func signalStatus(s os.Signal) int {
	number, _ := s.(syscall.Signal)
	return 128 + int(number)
}

// execute runs the command with our own input and output.
func execute(args []string, job transport.Request, signals chan os.Signal) (status int, err error) {
	args = slices.Clone(args)
	for i := range args {
		args[i] = strings.ReplaceAll(args[i], "{bin}", job.Bin)
	}
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Stdin = os.Stdin
	cmd.Stdout = os.Stdout
	cmd.Stderr = os.Stderr
	cmd.Env = append(os.Environ(), "GREENPACK_JOB_BIN="+job.Bin, "GREENPACK_JOB_ID="+job.ID)
	cmd.SysProcAttr = endWithParent()
	signal.Notify(signals, syscall.SIGUSR1, syscall.SIGUSR2)
	runtime.LockOSThread() // the kernel takes the thread that started the command for its parent
	defer runtime.UnlockOSThread()
	if err := cmd.Start(); err != nil {
		return 0, err
	}
	done := make(chan struct{})
	defer close(done)
	go pass(signals, cmd.Process, done)
	if err := cmd.Wait(); cmd.ProcessState == nil {
		return 0, err
	}
	if ended, ok := cmd.ProcessState.Sys().(syscall.WaitStatus); ok && ended.Signaled() {
		return signalStatus(ended.Signal()), nil
	}
	return cmd.ProcessState.ExitCode(), nil
}

func pass(signals <-chan os.Signal, to *os.Process, done <-chan struct{}) {
	for {
		select {
		case s := <-signals:
			// A terminal sends its keys' signals to the command too, and many programs take a second one as "at once".
			if s != syscall.SIGINT && s != syscall.SIGQUIT || !inForeground() {
				_ = to.Signal(s) // it may have just ended
			}
		case <-done:
			return
		}
	}
}

func inForeground() bool {
	terminal, err := os.Open("/dev/tty")
	if err != nil {
		return false
	}
	defer func() { _ = terminal.Close() }()
	group, err := unix.IoctlGetInt(int(terminal.Fd()), unix.TIOCGPGRP)
	return err == nil && group == syscall.Getpgrp()
}

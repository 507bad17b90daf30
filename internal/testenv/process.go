package testenv

import (
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"time"
)

// Patience is how long a test waits for an event before it fails. No test measures time.
const Patience = time.Minute

// Log collects what is written to it, and lets a test wait for a text.
type Log struct {
	mu    sync.Mutex
	text  strings.Builder
	grown chan struct{} // closed by the next write
}

func (l *Log) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.grown != nil {
		close(l.grown)
		l.grown = nil
	}
	return l.text.Write(p)
}

func (l *Log) String() string {
	text, _ := l.read()
	return text
}

func (l *Log) read() (string, <-chan struct{}) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.grown == nil {
		l.grown = make(chan struct{})
	}
	return l.text.String(), l.grown
}

// Await returns once the log holds a text.
func (l *Log) Await(tb testing.TB, want string) {
	tb.Helper()
	l.AwaitCount(tb, want, 1)
}

// AwaitCount returns once the log holds a text n times.
func (l *Log) AwaitCount(tb testing.TB, want string, n int) {
	tb.Helper()
	for timeout := time.After(Patience); ; {
		text, grown := l.read()
		if strings.Count(text, want) >= n {
			return
		}
		select {
		case <-grown:
		case <-timeout:
			tb.Fatalf("waited for %q (%d times) in:\n%s", want, n, text[max(0, len(text)-4000):])
		}
	}
}

// Process is a program that a test has started, with both its outputs.
type Process struct {
	Log
	cmd  *exec.Cmd
	done chan struct{}
}

// Start runs a program until the test ends.
func Start(tb testing.TB, cmd *exec.Cmd) *Process {
	tb.Helper()
	p := &Process{cmd: cmd, done: make(chan struct{})}
	cmd.Stdout, cmd.Stderr = p, p
	Must(tb, cmd.Start())
	go func() {
		defer close(p.done)
		_ = cmd.Wait() // Exit has the code
	}()
	tb.Cleanup(func() { p.Stop(tb, os.Kill) })
	return p
}

// Pid returns the process's id.
func (p *Process) Pid() int { return p.cmd.Process.Pid }

// Stop sends a signal, and returns the exit code.
func (p *Process) Stop(tb testing.TB, signal os.Signal) int {
	tb.Helper()
	_ = p.cmd.Process.Signal(signal) // it may have ended already
	return p.Exit(tb)
}

// Exit waits for the process to end, and returns its exit code.
func (p *Process) Exit(tb testing.TB) int {
	tb.Helper()
	select {
	case <-p.done:
	case <-time.After(Patience):
		tb.Fatalf("%s did not end:\n%s", p.cmd.Path, p.String())
	}
	return p.cmd.ProcessState.ExitCode()
}

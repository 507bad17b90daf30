// Package process runs a command that can be ended or frozen with all its children. What it has frozen is thawed
// even if this program is killed. The children are found on Linux only.
package process

import (
	"context"
	"crypto/rand"
	"os"
	"runtime"
	"syscall"
	"time"
)

const (
	// pollEvery is how often the kernel is asked about processes that cannot be waited for.
	pollEvery = 20 * time.Millisecond
	// freezeWait is how long processes may take to stand still. One that waits for a disk or a network share cannot.
	freezeWait = 10 * time.Second
)

// A Process is a command that has been started. Its methods are for one goroutine.
type Process struct {
	root    *os.Process
	ended   chan struct{}
	status  int
	freezer freezer
	mark    string // in the environment of all its children, if it has one
	guard   *Guard // which ends those if we are killed
}

type freezer interface {
	// freeze returns once everything stands still. After an error, thaw undoes what it did.
	freeze() error
	thaw() error
	close()
}

// Start runs a command.
func Start(args []string, in Setting) (*Process, error) { return start(args, in, nil) }

// StartFreezable is Start for a command that may be frozen: by a cgroup of its own if we may make one, and otherwise
// by signals.
func StartFreezable(args []string, in Setting) (*Process, error) {
	if p, err := startInCgroup(args, in); err == nil {
		return p, nil
	}
	return startMarked(args, in)
}

// endMarked waits for the command in $1, which the kernel has told to end, and then tells what is left with the mark in $0.
const endMarked = `while grep -qsF "$0" "/proc/$1/environ"; do sleep 1; done
for left in $(grep -lsF "$0" /proc/[0-9]*/environ | cut -d/ -f3); do kill "$left"; done 2>/dev/null`

// StartStoppable is Start for a command that is to end with all its children, also those that have left it.
func StartStoppable(args []string, in Setting) (*Process, error) {
	mark := NewMark()
	guard, err := NewGuard([]string{"/bin/sh", "-c", endMarked, mark}, in)
	if err != nil {
		return nil, err
	}
	p, err := Start(args, in.With(mark))
	if err != nil {
		guard.Dismiss()
		return nil, err
	}
	p.mark, p.guard = mark, guard
	_ = guard.addPID(p.root.Pid) // without it, the children are only told sooner
	return p, nil
}

// NewMark returns an entry of the environment by which a program and all its children can be found.
func NewMark() string { return "GREENPACK_RUN_" + rand.Text() + "=1" }

func startMarked(args []string, in Setting) (*Process, error) {
	mark := NewMark()
	p, err := Start(args, in.With(mark))
	if err == nil {
		p.mark, p.freezer = mark, &signalFreezer{root: p.root.Pid, mark: mark, setting: in}
	}
	return p, err
}

func start(args []string, in Setting, cgroup *os.File) (*Process, error) {
	cmd := in.Command(context.Background(), args)
	cmd.SysProcAttr = attributes(cgroup)
	p := &Process{ended: make(chan struct{})}
	started := make(chan error)
	go func() {
		runtime.LockOSThread() // the kernel takes the thread that started the command for its parent
		defer runtime.UnlockOSThread()
		err := cmd.Start()
		started <- err
		if err == nil {
			_ = cmd.Wait() // the status says it all
			p.status = exitStatus(cmd.ProcessState)
			close(p.ended)
		}
	}()
	if err := <-started; err != nil {
		return nil, err
	}
	p.root = cmd.Process
	return p, nil
}

func exitStatus(state *os.ProcessState) int {
	if state == nil {
		return 1
	}
	if ended, ok := state.Sys().(syscall.WaitStatus); ok && ended.Signaled() {
		return SignalStatus(ended.Signal())
	}
	return state.ExitCode()
}

// SignalStatus is the exit status that a shell gives for a signal.
func SignalStatus(s os.Signal) int {
	number, _ := s.(syscall.Signal)
	return 128 + int(number)
}

// Ended is closed once the command itself has ended.
func (p *Process) Ended() <-chan struct{} { return p.ended }

// HasEnded reports whether Ended is closed.
func (p *Process) HasEnded() bool {
	select {
	case <-p.ended:
		return true
	default:
		return false
	}
}

// Status waits for the command's exit status.
func (p *Process) Status() int {
	<-p.ended
	return p.status
}

// Signal reaches the command alone, if it is still there.
func (p *Process) Signal(s os.Signal) { _ = p.root.Signal(s) }

// Freeze holds a process from StartFreezable. After an error nothing is held.
func (p *Process) Freeze() error {
	err := p.freezer.freeze()
	if err != nil {
		_ = p.freezer.thaw() // the first error is the cause
	}
	return err
}

// Thaw undoes Freeze.
func (p *Process) Thaw() error { return p.freezer.thaw() }

// Close thaws what is frozen and gives back what was taken for that. It ends no process.
func (p *Process) Close() {
	p.guard.Dismiss()
	p.guard = nil
	if p.freezer != nil {
		p.freezer.close()
	}
}

// settle asks until done says yes or fails, or freezeWait has passed.
func settle(done func() (bool, error)) error {
	for range freezeWait / pollEvery {
		if ok, err := done(); ok || err != nil {
			return err
		}
		time.Sleep(pollEvery)
	}
	return os.ErrDeadlineExceeded
}

package process

import (
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"
)

// signalFreezer sends SIGSTOP to each process, since a signal to a process group misses those that have left it.
type signalFreezer struct {
	root int
	// mark is in the command's environment. It finds children whose parent has ended.
	mark    string
	exempt  func(entry) bool // those that something else holds; or nil
	held    []entry
	guard   *Guard
	setting Setting
	release func() // ends keepStopped; nil while nothing is held
}

// work returns the command's live processes.
func (f *signalFreezer) work() []entry {
	return family(func(e entry) bool { return e.pid == f.root || e.hasInEnvironment(f.mark) })
}

func (f *signalFreezer) freeze() (err error) {
	if f.guard, err = NewGuard([]string{"/bin/sh", "-c", `kill -s CONT "$@" 2>/dev/null`, "sh"}, f.setting); err != nil {
		return err
	}
	// A process can have another child until it has stopped, so it takes two looks in a row that find all stopped.
	quietLooks := 0
	err = settle(func() (bool, error) {
		quietLooks++
		for _, e := range f.work() {
			if e.stopped || f.exempt != nil && f.exempt(e) {
				continue
			}
			quietLooks = 0
			if err := f.stop(e); err != nil {
				return false, fmt.Errorf("process %d: %w", e.pid, err)
			}
		}
		return quietLooks == 2, nil
	})
	if err != nil {
		return fmt.Errorf("not all of the command's processes stopped: %w", err)
	}
	f.release = keepStopped(f.held)
	return nil
}

// keepStopped stops processes again whenever our process group is continued. A shell's fg does that, and so does the
// kernel when the shell that started us ends.
func keepStopped(held []entry) (release func()) {
	continued, done := make(chan os.Signal, 1), make(chan struct{})
	signal.Notify(continued, syscall.SIGCONT)
	go func() {
		defer close(done)
		for range continued {
			for _, e := range held {
				e.signal(syscall.SIGSTOP)
			}
		}
	}()
	return func() {
		signal.Stop(continued)
		close(continued)
		<-done
	}
}

func (f *signalFreezer) stop(e entry) error {
	if !e.among(f.held) {
		if err := f.guard.addPID(e.pid); err != nil {
			return err
		}
		f.held = append(f.held, e)
	}
	if err := syscall.Kill(e.pid, syscall.SIGSTOP); !errors.Is(err, syscall.ESRCH) {
		return err
	}
	return nil
}

// thaw begins with the children, so that no parent finds one stopped.
func (f *signalFreezer) thaw() error {
	if f.release != nil {
		f.release()
	}
	for i := len(f.held) - 1; i >= 0; i-- {
		f.held[i].signal(syscall.SIGCONT)
	}
	f.guard.Dismiss()
	f.held, f.guard, f.release = nil, nil, nil
	return nil
}

func (f *signalFreezer) close() { _ = f.thaw() }

// signal reaches the process if it is still there.
func (e entry) signal(s syscall.Signal) {
	if now, alive := readEntry(e.pid); alive && now.identity == e.identity {
		_ = syscall.Kill(e.pid, s)
	}
}

package process

import (
	"syscall"
	"time"
)

// familyPoll is how often an ending command's children are looked for.
const familyPoll = 200 * time.Millisecond

// Terminate sends SIGTERM to the command, which may want to end its children in its own order. Those that outlive it
// get SIGTERM then. The channel is closed once all have ended. Closing kill ends them at once.
func (p *Process) Terminate(kill <-chan struct{}) (gone <-chan struct{}) {
	members := family(func(e entry) bool { return e.pid == p.root.Pid && !p.HasEnded() || p.marks(e) })
	p.Signal(syscall.SIGTERM)
	p.Signal(syscall.SIGCONT) // a stopped process would not act on it
	done := make(chan struct{})
	go func() {
		defer close(done)
		ended, killing := p.Ended(), false
		for ended != nil || len(members) > 0 {
			orphaned := false
			select {
			case <-ended:
				ended, orphaned = nil, true
			case <-kill:
				kill, killing = nil, true
			case <-time.After(familyPoll):
			}
			members = family(func(e entry) bool { return e.among(members) || orphaned && p.marks(e) })
			for _, e := range members {
				if killing {
					e.signal(syscall.SIGKILL)
				} else if orphaned {
					e.signal(syscall.SIGTERM)
					e.signal(syscall.SIGCONT)
				}
			}
			if killing {
				p.Signal(syscall.SIGKILL)
			}
		}
	}()
	return done
}

func (p *Process) marks(e entry) bool { return p.mark != "" && e.hasInEnvironment(p.mark) }

// EndMarked ends the processes with a mark that an earlier program has left. They have had SIGTERM from its death, or
// get it after some seconds. Those that outlast it are killed.
func EndMarked(mark string, within time.Duration) {
	for start, told := time.Now(), false; ; time.Sleep(familyPoll) {
		left := family(func(e entry) bool { return e.hasInEnvironment(mark) })
		if len(left) == 0 || time.Since(start) > within+freezeWait {
			return
		}
		tell := !told && time.Since(start) > min(within/2, freezeWait)
		for _, e := range left {
			e.signal(syscall.SIGCONT)
			if tell {
				e.signal(syscall.SIGTERM)
			} else if time.Since(start) > within {
				e.signal(syscall.SIGKILL)
			}
		}
		told = told || tell
	}
}

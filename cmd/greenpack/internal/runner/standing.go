package runner

import (
	"context"
	"time"

	"greenpack/internal/pause"
	"greenpack/internal/text"
	"greenpack/transport"
	"greenpack/transport/wire"
)

// standing is what is known of the job under which the command runs or is paused.
type standing struct {
	job      transport.Request
	decision transport.Decision // the latest that found the job alive
	heard    time.Time          // when that came
	fate     fate
	silence  time.Duration // for how long requests have gone unanswered
}

// waitLeft runs down only while the job is paused.
func (s *standing) waitLeft() time.Duration {
	left := text.Seconds(s.decision.WaitLeft)
	if s.decision.Status == wire.Paused {
		left -= time.Since(s.heard)
	}
	return max(0, left)
}

type fate uint8

const (
	counted fate = iota
	refused      // the agent will not take its record; it is sent again
	lost         // the agent no longer has it, and there is no work to record
	dropped      // someone has ended it on purpose
)

func (l *leases) standing() standing {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.current
}

// rest says that the work is paused. Unless it is frozen, it needs no server now.
func (l *leases) rest(frozen bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.vacated = !frozen
}

// confirmPause has the end of a turn reported, until the agent answers.
func (l *leases) confirmPause(id string, turn int) {
	l.change(func(j *lease) {
		if j.ID == id {
			j.pausedTurn = turn
		}
	})
}

// listen hurries the next round when the agent says something unasked. That round's answer is what counts, as the
// message may be old, and without the message the answer only comes later.
func (l *leases) listen(ctx context.Context) {
	client, name, err := l.agent.reach(ctx)
	if err != nil {
		return
	}
	_ = client.Watch(ctx, name, func(e transport.Event) {
		id := l.standing().job.ID
		for i := range e.Decisions {
			d := &e.Decisions[i]
			if d.ID == id && !d.Duplicate && d.Status != wire.Renewed && d.Status != wire.Rejected {
				l.hurry()
			}
		}
		if e.Status == transport.Online {
			l.hurry()
		}
	})
}

func (l *leases) hurry() { pause.Wake(l.wake) }

// alive reports whether a decision shows a job that has been placed and has not ended.
func alive(d *transport.Decision) bool {
	return d.Status.Runs() || d.Status == wire.Pausing || d.Status == wire.Paused
}

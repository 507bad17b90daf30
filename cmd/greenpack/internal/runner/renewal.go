package runner

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"greenpack/cmd/greenpack/internal/view"
	"greenpack/internal/pause"
	"greenpack/internal/text"
	"greenpack/transport"
	"greenpack/transport/wire"
)

func (l *leases) keep(ctx context.Context) {
	every := text.Seconds(l.model.TTL) / 4
	if l.model.Pause != "" {
		every = min(every, pausePoll)
	}
	limit := max(every, time.Second)
	for gap := every; ctx.Err() == nil; {
		select {
		case <-time.After(gap):
		case <-l.wake:
		case <-ctx.Done():
		}
		began := time.Now()
		round, cancel := context.WithTimeout(ctx, limit)
		answered := l.tend(round)
		cancel()
		l.mu.Lock()
		if answered {
			gap = every
			l.current.silence = 0
		} else {
			gap = min(every, retryPause)
			l.current.silence += min(time.Since(began), limit) + gap // time in which we were stopped is not the agent's silence
		}
		l.mu.Unlock()
		pause.Wake(l.changed)
	}
}

// tend sends what each job needs, releases first. Whatever the answers, the command goes on.
func (l *leases) tend(ctx context.Context) (answered bool) {
	var requests []transport.Request
	l.mu.Lock()
	for _, j := range l.jobs {
		switch {
		case j.stage == unwanted:
			requests = slices.Insert(requests, 0, transport.Request{Op: transport.Release, ID: j.ID})
		case j.stage == unrecorded:
			requests = append(requests, j.Request)
		case j.pausedTurn > 0:
			requests = append(requests, transport.Request{Op: wire.ConfirmPause, ID: j.ID, Turn: j.pausedTurn})
		case j.stage == held:
			requests = append(requests, transport.Request{Op: transport.Renew, ID: j.ID})
		}
	}
	l.mu.Unlock()
	if len(requests) == 0 {
		return true
	}
	decisions, err := l.agent.do(ctx, requests...) // without answers, the next round asks again
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, j := range l.jobs {
		if j.stage == unrecorded && errors.Is(err, transport.ErrUnknownTerm) {
			l.dropTerms(j, "the agent is too old for the job's terms")
		}
	}
	for i := range decisions {
		l.note(&decisions[i], &requests[i])
	}
	return err == nil
}

func (l *leases) note(d *transport.Decision, asked *transport.Request) {
	i := slices.IndexFunc(l.jobs, func(j *lease) bool { return j.ID == d.ID })
	if i < 0 {
		return
	}
	j := l.jobs[i]
	if alive(d) {
		l.noteAlive(j, d, asked)
		return
	}
	l.jobs = slices.Delete(l.jobs, i, i+1)
	switch {
	case !j.working || asked.Op == transport.Release:
	case l.vacated && d.Status == transport.Released:
		l.current.fate = dropped
	case l.vacated:
		l.current.fate = lost
	case d.Status == transport.Released, d.Reason == transport.Evicted, d.Reason == transport.UnknownBin:
		l.current.fate = dropped
		l.say(view.Line(d) + "; the command goes on, but the agent no longer counts it")
	default:
		l.recordAgain(j, d)
	}
}

func (l *leases) noteAlive(j *lease, d *transport.Decision, asked *transport.Request) {
	if j.stage == unrecorded {
		j.stage = held
	}
	if j.pausedTurn == asked.Turn {
		j.pausedTurn = 0
	}
	if j.working {
		j.Bin = cmp.Or(d.Bin, j.Bin)
		l.current = standing{job: j.Request, decision: *d, heard: time.Now()}
	}
}

// recordAgain is for work that is still there, so that its server stays on. Even a record that is refused as full
// does that, for the length of its lease.
func (l *leases) recordAgain(j *lease, d *transport.Decision) {
	again := l.addRecord(j.Bin)
	again.working = true
	switch {
	case j.stage != unrecorded:
		l.say("the agent had lost the job; recording it again as " + again.ID)
		l.hurry()
	case d.Reason == transport.TooLarge || d.Reason == transport.Invalid:
		l.dropTerms(again, view.Line(d))
	default:
		if l.current.fate != refused {
			l.say(view.Line(d) + "; the command is not counted on " + j.Bin + ", so asking again and again to keep that on")
		}
		l.current.fate = refused
		id := again.ID
		again.Request = j.Request // with any terms dropped
		again.ID = id
	}
}

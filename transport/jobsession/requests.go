package jobsession

import (
	"math"
	"slices"
	"time"

	"greenpack/internal/text"
	"greenpack/transport/wire"
)

const (
	// tick is how soon an unanswered request is first sent again, and how finely silence is counted.
	tick = time.Second
	// longestPoll is the longest that a job which waits or can pause goes without asking, whatever its lease. A broker
	// can drop a decision on a connection that stays up.
	longestPoll = 15 * time.Second
	// sayAwayAfter is the silence after which the user is told of it.
	sayAwayAfter = 5 * time.Second
)

// exchange is an entry's request that waits for its answer.
type exchange struct {
	asked   wire.Request // with no id for none
	askedAt time.Time    // when it was first due
	// dueAt is when the next request or repeat is. Before restUntil, not even a new kind of request is sent.
	dueAt, restUntil time.Time
	renewedAt        time.Time // when the last renewal that has been granted was asked for
}

func (e *exchange) pending() bool { return e.asked.ID != "" }

// setTime counts the agent's silence. Time in which the driver did not run is no part of that.
func (s *Session) setTime(now time.Time) {
	passed := now.Sub(s.now)
	s.now = now
	switch {
	case passed < 0: // the date has been set back
		for _, e := range s.entries {
			e.exchange = exchange{}
		}
	case s.job.pending():
		s.silence += min(passed, 2*tick)
	}
}

// Hurry has everything asked for at the next Step, as when the agent or the connection has come or gone.
func (s *Session) Hurry() {
	for _, e := range s.entries {
		e.dueAt = time.Time{}
	}
}

func (s *Session) pollEvery() time.Duration {
	every := text.Seconds(s.cfg.Request.TTL) / 4
	if every <= 0 || every > longestPoll && (s.cfg.Request.Pause != "" || !s.working()) {
		return longestPoll
	}
	return every
}

// nextPoll is the same for sessions with the same lease, so that their requests share a message.
func (s *Session) nextPoll() time.Time { return s.now.Truncate(s.pollEvery()).Add(s.pollEvery()) }

// next returns what an entry has to ask.
func (s *Session) next(e *entry) wire.Request {
	d := &e.status
	r := wire.Request{ID: e.ID, Attended: e.Attended}
	switch {
	case e.unwanted && !e.shared:
		return wire.Request{Op: wire.Release, ID: e.ID}
	case e.unwanted, e.obstacle.Status != "": // a forget harms no live job, and its answer follows that of the placement
		return wire.Request{Op: wire.Forget, ID: e.ID}
	case !e.accepted():
		return s.placement(e)
	case e == s.job && !s.working() && d.Turn > 0 && d.Turn <= e.turn && d.Status != wire.Paused:
		r.Op, r.Turn = wire.ConfirmPause, d.Turn
	case d.Status == wire.Waiting && !e.hurried && !e.GreenOnly && !s.cfg.Passive && s.now.After(s.latest.Add(tick)):
		r.Op = wire.Start // the agent counts the wait from when it read the request, which can be much later
	default:
		r.Op = wire.Renew
	}
	return r
}

// dueRequests has the releases first, and the job last.
func (s *Session) dueRequests(reachable bool) (due []wire.Request) {
	for _, e := range s.entries {
		r := s.next(e)
		isNew := r.Op != e.asked.Op || r.Turn != e.asked.Turn || !e.pending()
		urgent := isNew && r.Op != wire.Renew && (e.unwanted || !s.now.Before(e.restUntil))
		if !urgent && s.now.Before(e.dueAt) {
			continue
		}
		if isNew {
			e.askedAt, e.dueAt = s.now, s.now
		}
		if e.asked = r; !reachable || !e.checked && !e.unwanted {
			continue
		}
		if e.dueAt = s.nextPoll(); s.silence/4 < s.pollEvery() {
			e.dueAt = s.now.Add(min(s.pollEvery(), max(tick, s.silence/4)))
		}
		switch r.Op {
		case wire.Release:
			due = slices.Insert(due, 0, r)
			continue
		case wire.Place, "":
			e.placements++
		}
		due = append(due, r)
	}
	return due
}

// Settled reports whether the session has ended, and the agent has confirmed each release.
func (s *Session) Settled() bool {
	return s.order.Action == End && len(s.entries) == 0
}

// Wake returns when Step is due, if nothing happens before.
func (s *Session) Wake() time.Time {
	wake := s.now.Add(time.Hour)
	consider := func(at time.Time) {
		if at.After(s.now) && at.Before(wake) {
			wake = at
		}
	}
	for _, e := range s.entries {
		if consider(e.dueAt); e.pending() {
			consider(s.now.Truncate(tick).Add(tick))
		}
	}
	if !s.working() {
		for _, at := range []time.Time{s.latest, s.latest.Add(2 * tick), s.fallbackAt(), s.servers.substituteBy} {
			consider(at)
		}
	}
	return wake
}

// Answers reports whether d can be the answer to r. All clients see all decisions,
// among them late answers to an earlier request about the same job.
func Answers(d wire.Decision, r wire.Request) bool {
	if d.ID != r.ID {
		return false
	}
	ended, rejected := d.Status.Ended(), d.Status == wire.Rejected
	live := d.Status == wire.Placed || d.Status == wire.Pausing || d.Status.Waits()
	refused := rejected && (d.Reason == wire.UnknownJob || d.Reason == wire.Invalid) || isMemory(&d)
	switch r.Op {
	case wire.Drain, wire.Evict:
		return rejected || d.Status == wire.Drained && d.Bin == r.Bin
	case wire.Enable:
		return rejected || d.Status == wire.Enabled && d.Bin == r.Bin
	case wire.Release:
		return ended || refused
	case wire.Withdraw:
		return ended || refused || live && d.Duplicate && d.Bin != ""
	case wire.Quote:
		return d.Status == wire.Quoted || rejected && !d.Duplicate && d.Reason != wire.UnknownJob
	case wire.Guard:
		return d.Status == wire.Renewed || rejected
	case wire.Renew:
		return d.Status == wire.Renewed || (d.Status == wire.Waiting || d.Status == wire.Pausing) && d.Duplicate || d.Status == wire.Paused || ended || refused
	case wire.Start, wire.Forget:
		return live || ended || refused
	case wire.ConfirmPause:
		// While the turn goes on, the agent has not had the request.
		return d.Status == wire.Paused && d.Turn == r.Turn || live && d.Duplicate && d.Turn != r.Turn || ended || refused
	case wire.Place, "":
		if r.Size > 0 && d.Size > 0 && math.Abs(r.Size-d.Size) > 1e-6 {
			return false
		}
		return live || ended && d.Duplicate || rejected && d.Reason != wire.UnknownJob
	}
	return rejected
}

// isMemory reports whether a decision repeats how an earlier job of its id ended or was refused.
func isMemory(d *wire.Decision) bool {
	return d.Duplicate && (d.Status.Ended() || d.Reason == wire.Full || d.Reason == wire.NoPower || d.Reason == wire.TooManyJobs)
}

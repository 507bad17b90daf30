package jobsession

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"greenpack/internal/text"
	"greenpack/transport/wire"
)

const (
	// fallbackGrace is how long after the latest start an agent's placement may still come.
	fallbackGrace = 2 * time.Second
	// heldSilence is how long an agent that holds the job by a limit has to be silent before it counts as away.
	heldSilence = 2 * time.Minute
)

// wait moves a job whose work stands, or has not begun, towards its next turn.
func (s *Session) wait(state *wire.State) {
	j, d := s.job, &s.job.status
	s.order = Order{Queued: d.Status.Waits()}
	if d.Status == wire.Pausing { // the turn is over, even if it was never used
		j.turn = d.Turn
	}
	switch placed := j.placed(); {
	case j.ended && !s.frozen && !s.servers.fallingBack:
		s.end(wire.Decision{}, s.unfinished(ErrCancelled))
	case j.ended || s.servers.fallingBack:
		if s.isUp(cmp.Or(d.Bin, j.Bin)) {
			s.begin()
		}
	case placed && s.servers.isSilent(d.Bin):
		s.askForSubstitute(state)
	case placed && !s.isUp(d.Bin):
	case placed && s.now.Sub(j.renewedAt) < max(text.Seconds(j.TTL)/2, tick):
		s.begin()
	case !placed && len(s.servers.silent) > 0:
		if !s.now.Before(s.servers.substituteBy) {
			s.lackSubstitute()
		}
	case s.outwaited():
		s.goOnWithoutAgent()
	case placed && !j.pending():
		j.dueAt = s.now
	}
}

// awayAfter is how long an agent has to leave requests unanswered to count as away: a lease, within reason.
func (s *Session) awayAfter() time.Duration {
	return min(max(text.Seconds(s.cfg.Request.TTL), 2*time.Second), time.Minute)
}

// fallbackAt is when a first turn goes to the fallback, even if the agent still holds the job for want of room.
func (s *Session) fallbackAt() time.Time {
	if s.latest.After(s.opened) {
		return s.latest.Add(fallbackGrace)
	}
	return s.opened.Add(s.cfg.Patience)
}

// outwaited reports whether the latest start has passed, and the agent is no longer to be waited for.
func (s *Session) outwaited() bool {
	switch d := &s.job.status; {
	case s.cfg.Passive || s.cfg.Request.GreenOnly || s.now.Before(s.latest):
		return false
	case d.HeldBy != "" && d.HeldBy != wire.NoServer: // the fallback is no way round an agent's limits
		return s.silence >= heldSilence
	case s.lastBin != "":
		return s.silence >= s.awayAfter() || s.refused
	case s.cfg.Fallback != "" && !d.Status.Runs():
		return !s.now.Before(s.fallbackAt())
	}
	return s.silence >= s.cfg.Patience
}

// ErrNoAgent is the cause of an end for which the agent's silence is to blame.
var ErrNoAgent = errors.New("the agent does not answer, and the latest start has passed")

func (s *Session) goOnWithoutAgent() {
	bin := s.lastBin
	if !s.frozen {
		bin = cmp.Or(s.cfg.Fallback, bin)
	}
	switch {
	case s.lastBin == "" && s.silence < s.cfg.Patience:
		s.fail(errors.New("there was no placement by the latest start"))
	case s.lastBin == "":
		s.fail(ErrNoAgent)
	case s.isUp(bin):
		s.say("the agent is away and the job's wait is used up; carrying on with " + bin)
		s.fallBack(bin)
	}
}

// fail ends the session, unless the user has named a fallback.
func (s *Session) fail(why error) {
	if s.cfg.Fallback == "" {
		s.end(wire.Decision{}, s.unfinished(why))
		return
	}
	s.say(fmt.Sprintf("%v; using the fallback, %s", why, s.cfg.Fallback))
	s.fallBack(s.cfg.Fallback)
}

// fallBack starts on a bin without the agent's word, and tells the agent as soon as it can be told.
func (s *Session) fallBack(bin string) {
	s.releaseAllBut(nil)
	s.servers = servers{fallingBack: true, reached: s.servers.reached}
	s.latest, s.waitLeft = s.now, 0
	s.record(bin)
}

package jobsession

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"greenpack/internal/text"
	"greenpack/transport/wire"
)

// ErrCancelled is the cause of an end that someone has brought about at the agent.
var ErrCancelled = errors.New("the job was cancelled")

// alive reports whether a decision shows a job that the agent has.
func alive(d *wire.Decision) bool {
	return d.Status.Runs() || d.Status.Waits() || d.Status == wire.Pausing
}

// Hear takes any of the agent's decisions.
func (s *Session) Hear(now time.Time, d *wire.Decision) {
	e := s.find(d.ID)
	if e == nil || e.placements == 0 || e.accepted() && d.Reason == wire.Invalid { // such as another client's start of green-only work
		return
	}
	// A decision can come twice. An end from before the job's placement is that of an earlier job with the id. The time
	// tells it from the end at an agent whose seq has begun anew.
	if !alive(d) && d.Seq < e.status.Seq && d.Time <= e.status.Time {
		return
	}
	s.setTime(now)
	var answered wire.Request
	switch {
	case e.pending() && Answers(*d, e.asked):
		answered = s.noteAnswer(e, d)
	case e.accepted() && (alive(d) || d.Status.Ended() || d.Reason == wire.UnknownJob):
	case !alive(d) || d.Duplicate || d.Status == wire.Renewed: // it is about another's request
		return
	}
	switch isOurs := e.accepted() || !d.Duplicate; {
	case e.unwanted && e.shared && alive(d) && isOurs:
		e.shared = false
	case e.unwanted && e.shared:
		s.drop(e)
	case answered.Op == wire.Forget && (!alive(d) || !isOurs):
		s.hearForgotten(e, d)
	case alive(d) && !isOurs && e.shared && d.Bin != "":
		s.hearOthersJob(e)
	case alive(d):
		s.hearAlive(e, *d)
	default:
		s.hearGone(e, d)
	}
}

func (s *Session) noteAnswer(e *entry, d *wire.Decision) (answered wire.Request) {
	if s.saidAway && s.order.Action != End {
		s.say("the agent answers again")
	}
	if d.Status == wire.Renewed {
		e.renewedAt = e.askedAt
	}
	answered, e.asked, e.dueAt = e.asked, wire.Request{}, s.nextPoll()
	e.hurried = e.hurried || answered.Op == wire.Start
	s.silence, s.saidAway = 0, false
	return answered
}

func (s *Session) hearAlive(e *entry, d wire.Decision) {
	before := e.status
	if d.Turn > 0 && d.Turn < before.Turn {
		return
	}
	if !d.Status.Waits() {
		d.Bin = cmp.Or(d.Bin, before.Bin)
	}
	e.status, e.shared, e.obstacle = d, false, wire.Decision{}
	if e != s.job || e.unwanted {
		return
	}
	s.refused, s.waitLeft = false, text.Seconds(d.WaitLeft)
	if d.Status == wire.Paused {
		s.latest = s.now.Add(s.waitLeft)
	}
	changed := asNews(d).Status != asNews(before).Status || d.Turn != before.Turn
	if d.Status.Waits() && s.plan.moved(s.now, &d) || !d.Status.Waits() && changed && (!e.record || before.Status != "") {
		s.notices = append(s.notices, Notice{Decision: asNews(d)})
	}
}

// asNews words a status that may have been learned from the answer to a renewal.
func asNews(d wire.Decision) wire.Decision {
	if d.Duplicate = false; d.Status == wire.Renewed {
		d.Status = wire.Placed
	}
	return d
}

// plan is what the user has been told of a job's start.
type plan struct {
	start  time.Time
	heldBy wire.Limit
}

// moved reports whether a waiting job's start is new, or has changed much.
func (p *plan) moved(now time.Time, d *wire.Decision) bool {
	start := now.Add(text.Seconds(d.StartIn))
	if !p.start.IsZero() && d.HeldBy == p.heldBy && (d.StartIn < 1 || start.Sub(p.start).Abs() <= 15*time.Minute) {
		return false
	}
	p.start, p.heldBy = start, d.HeldBy
	return true
}

// hearOthersJob is for an id that a live job has. After several placements that job may be our own, of which the first
// answer was lost, so it is left to its lease.
func (s *Session) hearOthersJob(e *entry) {
	s.drop(e)
	if e.shared && (e.placements == 1 || e.obstacle.Reason == wire.IDConflict) {
		s.end(wire.Decision{}, fmt.Errorf("the id %q belongs to a job that is running or waiting: choose another", e.ID))
		return
	}
	s.ask()
	s.job.ID = s.newID()
}

// hearForgotten follows a request to forget the earlier job of an id. An older agent does not know that request.
func (s *Session) hearForgotten(e *entry, d *wire.Decision) {
	conflict := e.obstacle.Reason == wire.IDConflict
	if d.Reason != wire.Invalid && (!alive(d) || !conflict) {
		e.obstacle = wire.Decision{}
		return
	}
	e.shared = e.shared && conflict
	s.hearOthersJob(e)
}

// hearGone is for an entry that has ended, has been refused or is not known.
func (s *Session) hearGone(e *entry, d *wire.Decision) {
	if e == s.job && !e.unwanted && !e.accepted() && !e.record && !s.cfg.Passive && (isMemory(d) || d.Reason == wire.IDConflict) {
		e.obstacle = *d
		return
	}
	s.drop(e)
	e.exchange = exchange{}
	if e.accepted() || !d.Duplicate || s.cfg.Over && s.cfg.Turn > 0 { // any other is the memory of an earlier job
		s.used = s.used.Plus(d.Usage())
	}
	switch hasWork := s.working() || s.frozen || s.servers.fallingBack; {
	case e != s.job:
	case e.unwanted:
		s.order.Decision = *d
	case s.cfg.Passive:
		s.end(*d, nil)
	case hasWork && (d.Status == wire.Released || d.Reason == wire.Evicted || d.Reason == wire.UnknownBin):
		e.ended = true
		s.notices = append(s.notices, Notice{*d, "; the command goes on, but the agent no longer counts it"})
	case hasWork:
		s.recordAgain(e, d)
	default:
		s.missTurn(d)
	}
}

// recordAgain is for work that is still there, so that its server stays on. Even a record that is refused as full
// does that, for the length of its lease.
func (s *Session) recordAgain(lost *entry, d *wire.Decision) {
	bin := cmp.Or(lost.status.Bin, lost.Bin)
	s.record(bin)
	switch j := s.job; {
	case lost.accepted():
		s.say("the agent had lost the job; recording it again as " + j.ID)
	case (d.Reason == wire.TooLarge || d.Reason == wire.Invalid) && len(lost.Terms()) > 0:
		s.dropTerms(Notice{Decision: *d})
	default:
		if !s.refused {
			s.notices = append(s.notices, Notice{*d, "; the command is not counted on " + bin + ", so asking again and again to keep that on"})
		}
		lost.ID = j.ID
		j.Request, s.refused = lost.Request, true // with any terms dropped
		j.restUntil = s.now.Add(s.pollEvery())
		j.dueAt = j.restUntil
	}
}

// missTurn is for a job without work that the agent no longer has.
func (s *Session) missTurn(d *wire.Decision) {
	if d.Status == wire.Expired || d.Reason == wire.UnknownJob {
		s.say("the agent no longer has the job; asking again")
		s.askAnew()
		return
	}
	s.notices = append(s.notices, Notice{Decision: asNews(*d)})
	switch noRoom := d.Reason == wire.Full || d.Reason == wire.TooManyJobs; {
	case d.Status == wire.Released:
		s.end(*d, s.unfinished(ErrCancelled))
	case len(s.servers.silent) > 0 && (noRoom || d.Reason == wire.NoPower):
		s.lackSubstitute()
	case noRoom:
		s.fail(errors.New("the agent has no room for the job"))
	default: // a fallback is no way round the agent's limits
		s.end(*d, s.unfinished(errors.New("the job was rejected")))
	}
}

func (s *Session) unfinished(why error) error {
	if s.turn > 0 {
		return fmt.Errorf("%w while it was paused, so the command has not finished", why)
	}
	return fmt.Errorf("%w, so the command did not run", why)
}

// Package jobsession is the client's side of the protocol: it has a job placed, renews its lease, takes its turns and
// releases it. The Go client's Follow, "greenpack run" and the runner all drive it.
//
// A [Session] is a pure state machine. It is told the date, the agent's decisions and what the work has done. It returns
// requests to send, and an [Order] that says what the work should do now. A [Route] takes a job from one
// agent's session to another's, and a [Hub] runs routes on the real clock.
//
//	Wait ──► Probe ──► Work ──► Pause ──► Wait …        and from each of them, End
//
// A session renews four times in each lease, and work starts only on a fresh renewal, so it notices a lease that ended
// while its machine slept. If the agent has lost a job whose work is there, the session records the job again in its bin.
package jobsession

import (
	"cmp"
	"time"

	"greenpack/transport/wire"
)

// Config says what to ask for, and what to do when that cannot be had.
type Config struct {
	Request wire.Request
	// Agent is the one that a [Route] begins with, and stays with unless it Moves. Without one, the route chooses.
	Agent string
	Moves bool
	// SharedState says that work which has been stopped can carry on at another agent's site.
	SharedState bool
	Latest      time.Time // the latest start of the next turn
	Turn        int       // how many turns the work has had
	// SharedID says that another client's job may have the request's id, and Resumed that the agent may have this job already.
	SharedID, Resumed bool
	// Over says that a Resumed job is only to be released.
	Over bool
	// Queues says that the job is to wait for room, even if it may not wait for power.
	Queues bool
	// Passive leaves every choice to the agent: the session outlasts any silence, and ends with its first job.
	Passive bool

	Patience time.Duration // with a silent agent, once the latest start has passed
	Fallback string        // the bin to use at the latest start, if there is no placement by then
	// With a BootTimeout, a server has to answer a Probe before work starts on it.
	BootTimeout time.Duration
}

// Action is what the work should do.
type Action uint8

// The actions.
const (
	Wait  Action = iota
	Probe        // find out whether Bin answers, and tell Probed
	Work         // run on Bin
	Pause        // stop or freeze, and then tell Stopped
	End          // there will be no further turn
)

// An Order stands until the next one.
type Order struct {
	Action         Action
	ID, Agent, Bin string
	Turn           int
	// Decision is the placement on which the turn began, if there was one. With End it is what ended the job.
	Decision wire.Decision
	// Queued says that the agent holds the job, and Uncounted that someone has ended it under its work.
	Queued, Uncounted bool
	Err               error // why the session has ended, unless it was asked to or is Passive
}

// A Notice is something for the user to read: a decision, a text, or a decision and what follows from it.
type Notice struct {
	Decision wire.Decision
	Text     string
}

// Agent is what a driver knows of the agent.
type Agent struct {
	Reachable bool        // requests can be sent now
	State     *wire.State // the latest, or nil
}

// Session is one job's way to its end. It is not safe for concurrent use.
type Session struct {
	cfg  Config
	salt string // makes the ids after the first unlike any other session's
	ids  int

	now, opened time.Time
	order       Order
	notices     []Notice
	plan        plan
	used        wire.Usage

	job      *entry   // under which the work runs or will
	entries  []*entry // all that the agent may have
	silence  time.Duration
	saidAway bool
	refused  bool // the agent will not take the record of the work

	latest   time.Time     // while the work stands
	waitLeft time.Duration // while it runs
	reserve  time.Duration // of the wait, which the agent is not told of
	turn     int
	lastBin  string
	frozen   bool

	servers servers
}

// New returns a session that asks for its job at the first Step.
func New(cfg Config, now time.Time, salt string) *Session {
	s := &Session{cfg: cfg, salt: salt, now: now, opened: now, latest: cfg.Latest, turn: cfg.Turn}
	s.askAnew()
	if s.job.shared = cfg.SharedID; cfg.Resumed {
		s.job.shared, s.job.placements = false, 1
	}
	if cfg.Over {
		s.Finish()
	}
	return s
}

// Step decides, and returns the requests that are due. Call it after each event, and at Wake.
func (s *Session) Step(now time.Time, agent Agent) []wire.Request {
	s.setTime(now)
	for again := true; again; {
		job, action := s.job, s.order.Action
		switch action {
		case Wait, Probe:
			s.wait(agent.State)
		case Work:
			s.watchWork()
		}
		s.checkTerms(agent.State)
		again = s.job != job
	}
	if !s.saidAway && s.silence >= min(s.cfg.Patience, sayAwayAfter) && s.order.Action != End {
		s.saidAway = true
		s.say("the agent does not answer; still asking")
	}
	return s.dueRequests(agent.Reachable)
}

// Order returns what the work should do now.
func (s *Session) Order() Order { return s.order }

// Used adds up the usage of each id under which the agent has ended the job.
func (s *Session) Used() wire.Usage { return s.used }

// TakeNotices returns those since the last call.
func (s *Session) TakeNotices() (notices []Notice) {
	notices, s.notices = s.notices, nil
	return notices
}

// Latest returns the latest start of the next turn, if the work were to stop now.
func (s *Session) Latest() time.Time {
	if s.working() {
		return s.now.Add(s.waitLeft)
	}
	return s.latest
}

// Stopped says that the work has stopped or is frozen, whether or not it was ordered to.
func (s *Session) Stopped(now time.Time) {
	s.setTime(now)
	if !s.working() {
		return
	}
	s.latest, s.frozen = s.Latest(), s.cfg.Request.Pause == wire.Freeze
	s.order, s.plan = Order{}, plan{}
	if !s.frozen && s.job.record && !s.job.accepted() {
		s.askAnew()
	}
}

// Finish releases the job, since its work is over or will not start.
func (s *Session) Finish() { s.end(s.order.Decision, s.order.Err) }

// Leave is Finish for a client that will be back. A job that holds no server keeps its place.
func (s *Session) Leave() {
	if d := &s.job.status; !s.job.record && (!s.job.accepted() || d.Status.Waits() && d.Bin == "") {
		s.drop(s.job)
	}
	s.Finish()
}

func (s *Session) end(last wire.Decision, err error) {
	s.order = Order{Action: End, Decision: last, Err: err}
	s.releaseAllBut(nil)
}

func (s *Session) working() bool { return s.order.Action == Work || s.order.Action == Pause }

// begin starts a turn.
func (s *Session) begin() {
	j := s.job
	j.turn = max(j.turn, j.status.Turn)
	s.turn = max(s.turn+1, j.status.Turn) // a new id counts its turns from 1 again, which the work need not know
	s.lastBin, s.frozen, s.servers = cmp.Or(j.status.Bin, j.Bin), false, servers{}
	s.order = Order{Action: Work, ID: j.ID, Bin: s.lastBin, Turn: s.turn, Decision: asNews(j.status), Uncounted: j.ended}
	s.releaseAllBut(j)
}

// watchWork orders a pause when the agent wants one, or can no longer say that green-only work may go on.
func (s *Session) watchWork() {
	d := &s.job.status
	unwatched := s.cfg.Request.GreenOnly && !s.cfg.Passive
	switch {
	case s.job.ended:
		s.order.Uncounted = true
		return
	case s.cfg.Request.Pause == "":
		return
	case d.Status == wire.Pausing, d.Status == wire.Paused, d.Turn > s.job.turn:
	case unwatched && s.silence >= s.awayAfter():
		s.say("the agent is away, so nothing says that power is spare; pausing")
	case unwatched && s.refused:
		s.say("the agent cannot count the job, so nothing says that power is spare; pausing")
	default:
		return
	}
	s.order.Action = Pause
}

func (s *Session) say(text string) { s.notices = append(s.notices, Notice{Text: text}) }

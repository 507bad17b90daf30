package jobsession

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"greenpack/internal/text"
	"greenpack/transport/fleet"
	"greenpack/transport/wire"
)

// timeToMove is by how much a job is due early, so that it can still move in time if its agent fails at the last moment.
const timeToMove = 10 * time.Second

// Fleet is what a driver knows of the agents. It is shared by all of the driver's routes.
type Fleet struct {
	fleet.View
	Reachable bool // requests can be sent now
	// Searches is how many more routes may begin to ask for quotes. A quote does not know of jobs that are about to be
	// placed, so jobs that all asked at once would all go to the same agent.
	Searches int
}

// A Route is a job's way among agents, with one [Session] at a time. It chooses the job's agent, and moves the job while
// that waits. Work starts only on the order of the present session, and a session is left only while no work is there, so
// no failure of an agent can start work twice. A Route is not safe for concurrent use.
type Route struct {
	*Session
	fleet *Fleet
	agent string // of the session; "" until one is chosen
	fixed bool
	// idWasFree says that the agent had no job of this id at its quote, so a release there can harm no other client's.
	idWasFree bool

	search     *fleet.Search
	searchFrom time.Time // before which none begins
	reviews    fleet.Reviews
	next       []fleet.Offer // to take when the job has been withdrawn, or is refused
	// withdrawBy is when the agent has to have answered the withdrawal, or zero. placeBy is the same for a new session.
	withdrawBy, placeBy time.Time

	left map[string]*Session // by agent, until that has confirmed the release
	used wire.Usage          // at those
}

// NewRoute is [New] for a job that goes to cfg.Agent, or without one to the best.
func NewRoute(cfg Config, f *Fleet, now time.Time, salt string) *Route {
	r := &Route{Session: New(cfg, now, salt), fleet: f, fixed: cfg.Agent != "" && !cfg.Moves, left: map[string]*Session{}}
	if cfg.Agent != "" {
		r.goTo(fleet.Offer{Agent: cfg.Agent}, now)
	}
	return r
}

// Agent returns the one that has the job, or "".
func (r *Route) Agent() string { return r.agent }

// Order is [Session.Order], with the agent.
func (r *Route) Order() Order {
	order := r.Session.Order()
	order.Agent = r.agent
	return order
}

// Used is [Session.Used] for all agents.
func (r *Route) Used() wire.Usage { return r.used.Plus(r.Session.Used()) }

// Searching reports whether the route takes up one of the fleet's Searches.
func (r *Route) Searching(now time.Time) bool {
	return r.search != nil || !r.withdrawBy.IsZero() || !r.fixed && now.Before(r.placeBy) && !r.job.accepted() && r.order.Action != End
}

// Step is [Session.Step]. It calls send with the requests for each agent.
func (r *Route) Step(now time.Time, send func(agent string, requests ...wire.Request)) {
	if !r.fixed && r.fleet.Reachable {
		r.setTime(now)
		r.roam(now, send)
	}
	step := func(s *Session, agent string) {
		if due := s.Step(now, Agent{Reachable: r.fleet.Reachable && agent != "", State: r.fleet.State(agent)}); len(due) > 0 {
			send(agent, due...)
		}
	}
	for _, agent := range slices.Sorted(maps.Keys(r.left)) {
		step(r.left[agent], agent)
	}
	if r.withdrawBy.IsZero() || r.order.Action == End {
		step(r.Session, r.agent)
	}
}

// movable reports whether the job could start at another agent, and leave nothing behind.
func (r *Route) movable() bool {
	return !r.fixed && (r.order.Action == Wait || r.order.Action == Probe) && !r.frozen && !r.job.record && !r.job.ended && (r.turn == 0 || r.cfg.SharedState)
}

// waits reports whether the agent holds the job, and nothing else of the session's.
func (r *Route) waits() bool {
	return r.movable() && len(r.entries) == 1 && r.job.status.Status.Waits()
}

// gone reports whether the agent has been silent for longer than a restart takes, or than the job can bear.
func (r *Route) gone() bool {
	bearable := time.Minute
	if !r.cfg.Request.GreenOnly {
		bearable = min(bearable, max(2*tick, r.latest.Sub(r.now)/4))
	}
	return r.movable() && r.silence >= bearable
}

func (r *Route) reviewDue() time.Time {
	if r.cfg.Request.GreenOnly {
		return r.reviews.Due(time.Time{}, &r.fleet.View)
	}
	return r.reviews.Due(r.latest, &r.fleet.View)
}

func (r *Route) roam(now time.Time, send func(string, ...wire.Request)) {
	if !r.withdrawBy.IsZero() {
		if !now.Before(r.withdrawBy) {
			r.move(now)
		}
		return
	}
	if r.search == nil && r.fleet.Searches > 0 && !now.Before(r.searchFrom) {
		r.beginSearch(now)
	}
	if r.search == nil {
		return
	}
	ask, over := r.search.Next(now)
	for _, agent := range ask {
		send(agent, r.search.Request)
	}
	if over {
		r.conclude(now, send)
	}
}

func (r *Route) beginSearch(now time.Time) {
	switch {
	case r.agent == "" && r.goToBin(now):
		return
	case r.agent == "" && !r.Settled():
		r.search = r.fleet.Search(r.asIfNew())
	case r.agent != "" && (r.gone() || r.waits() && !now.Before(r.reviewDue())):
		r.search = r.reviews.Search(now, &r.fleet.View, r.asIfNew(), r.agent, func(agent string) bool { return r.left[agent] != nil })
		r.Hurry() // so that a silence shows
	default:
		return
	}
	r.fleet.Searches--
}

// goToBin ties a job that names a bin, if only to fall back on, to the agent that has that. It reports whether no search is needed.
func (r *Route) goToBin(now time.Time) bool {
	bin, online := cmp.Or(r.cfg.Request.Bin, r.cfg.Fallback), r.fleet.Online()
	if bin == "" || len(online) == 0 {
		return false
	}
	owners := r.fleet.WithBin(bin)
	if present := slices.DeleteFunc(slices.Clone(owners), func(name string) bool { return !slices.Contains(online, name) }); len(present) > 0 {
		owners = present
	} else if len(owners) == 0 {
		owners = online
	}
	switch {
	case len(owners) == 1:
		r.fixed = true
		r.goTo(fleet.Offer{Agent: owners[0]}, now)
	case r.cfg.Request.Bin == "":
		return false
	case r.order.Action != End:
		r.fail(fmt.Errorf("several agents may have a bin %q: choose one of %q with --agent", bin, owners))
	}
	return true
}

// asIfNew returns the job's placement with the wait that is left.
func (r *Route) asIfNew() wire.Request {
	request := r.cfg.Request
	if request.ID, request.Bin = r.job.ID, ""; !request.GreenOnly {
		request.Wait = min(wire.MaxWaitSeconds, max(0, r.latest.Sub(r.now).Seconds()))
	}
	return request
}

func (r *Route) conclude(now time.Time, send func(string, ...wire.Request)) {
	search := r.search
	r.search, r.searchFrom = nil, now.Add(tick)
	switch {
	case r.agent == "":
		if r.next = search.Ranked(); len(r.next) > 0 {
			if r.fleet.Several() {
				r.say("asking " + r.next[0].Agent)
			}
			r.goTo(r.next[0], now)
			r.next, r.silence = r.next[1:], 0
		}
	case r.gone():
		if r.next = search.Ranked(); len(r.next) > 0 {
			r.say(fmt.Sprintf("%s does not answer; moving to %s", r.agent, r.next[0].Agent))
			r.move(now)
		}
	case r.waits():
		if r.next = r.reviews.Move(search); len(r.next) > 0 {
			r.next, r.withdrawBy = append(r.next, fleet.Offer{Agent: r.agent}), now.Add(2*tick)
			send(r.agent, wire.Request{Op: wire.Withdraw, ID: r.job.ID})
		}
	}
}

func (r *Route) goTo(offer fleet.Offer, now time.Time) {
	r.agent, r.placeBy = offer.Agent, now.Add(fleet.Patience)
	r.idWasFree = offer.Quote.Status == wire.Quoted && !offer.Quote.Duplicate
	if !r.fixed && r.fleet.Several() {
		r.reserve = max(0, min(timeToMove, text.Seconds(r.cfg.Request.Wait)/2))
	}
	r.fleet.Count(r.agent, 1)
	r.reviews.Start(now, &r.fleet.View)
}

// move has the present session release what it has, and begins one at the next agent.
func (r *Route) move(now time.Time) {
	r.withdrawBy, r.search = time.Time{}, nil
	if r.order.Action == End {
		return
	}
	before, cfg := r.Session, r.cfg
	if cfg.Passive && cfg.Request.Wait > 0 {
		cfg.Request.Wait = max(time.Millisecond.Seconds(), r.asIfNew().Wait)
	}
	cfg.Latest, cfg.Turn, cfg.Resumed = before.latest, before.turn, false
	r.Session = New(cfg, now, before.salt)
	r.notices, r.ids = before.TakeNotices(), before.ids
	before.job.shared = before.job.shared && !r.idWasFree
	before.Finish()
	r.left[r.agent] = before
	r.forgetSettled(r.agent)
	r.fleet.Count(r.agent, -1)
	r.goTo(r.next[0], now)
	r.next = slices.DeleteFunc(r.next[1:], func(o fleet.Offer) bool { return r.left[o.Agent] != nil })
}

func (r *Route) forgetSettled(agent string) {
	if s := r.left[agent]; s.Settled() {
		r.used = r.used.Plus(s.Used())
		delete(r.left, agent)
	}
}

// Hear is [Session.Hear] for any agent's decisions.
func (r *Route) Hear(now time.Time, agent string, d *wire.Decision) {
	switch ours := d.ID == r.job.ID; {
	case r.search != nil && r.search.Hear(agent, d), d.Status == wire.Quoted:
	case r.left[agent] != nil:
		r.left[agent].Hear(now, d)
		r.forgetSettled(agent)
	case agent != r.agent:
	case ours && !r.withdrawBy.IsZero() && r.order.Action != End && (d.Status.Ended() || d.Reason == wire.UnknownJob):
		r.say("moving to " + r.next[0].Agent + ", which has the better offer")
		r.used = r.used.Plus(d.Usage())
		r.drop(r.job)
		r.move(now)
	case ours && len(r.next) > 0 && fleet.Refused(d) && !d.Duplicate && r.job.placements > 0 && !r.job.accepted() && r.movable():
		r.say(fmt.Sprintf("%s refuses the job as %s; asking %s", agent, d.Reason, r.next[0].Agent))
		r.drop(r.job)
		r.move(now)
	default:
		if r.Session.Hear(now, d); !r.job.status.Status.Waits() { // so a withdrawal has come too late
			r.withdrawBy = time.Time{}
		}
		if r.job.accepted() && r.withdrawBy.IsZero() {
			r.next = nil
		}
	}
}

// HurryAt is [Session.Hurry] for what the route has at an agent.
func (r *Route) HurryAt(agent string) {
	if s := r.left[agent]; s != nil {
		s.Hurry()
	} else if agent == r.agent {
		r.Hurry()
	}
}

// Wake is [Session.Wake].
func (r *Route) Wake() time.Time {
	wake := r.Session.Wake()
	times := []time.Time{r.withdrawBy, r.searchFrom}
	if r.search != nil {
		times = append(times, r.search.Deadline())
	} else if r.waits() {
		times = append(times, r.reviewDue())
	}
	for _, s := range r.left {
		times = append(times, s.Wake())
	}
	for _, at := range times {
		if at.After(r.now) && at.Before(wake) {
			wake = at
		}
	}
	return wake
}

// Close takes the job off the fleet's count.
func (r *Route) Close() {
	if r.agent != "" {
		r.fleet.Count(r.agent, -1)
	}
}

// eachID goes through the ids that any agent may have.
func (r *Route) eachID(yield func(string) bool) {
	for _, s := range append(slices.Collect(maps.Values(r.left)), r.Session) {
		for _, e := range s.entries {
			if !yield(e.ID) {
				return
			}
		}
	}
}

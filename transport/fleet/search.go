package fleet

import (
	"slices"
	"strconv"
	"time"

	"greenpack/transport/wire"
)

const (
	// Patience is how long an agent may take over a quote.
	Patience = time.Second
	// lastWait is the longest wait that counts as none, so that only an agent with room makes an offer. No agent has a
	// job due sooner than this before its latest start.
	lastWait = 30 * time.Second
)

// A Search collects the offers for one job.
type Search struct {
	// Request is what each agent that Next names is to be sent.
	Request wire.Request

	view     *View
	own      *agent   // that has the job, or nil
	unasked  []*agent // in their order
	asked    []*agent // that have yet to answer
	deadline time.Time
	offers   []Offer
	fallback string // the agent that can say why there is no offer
}

// Search begins one for a placement that has no agent.
func (v *View) Search(r wire.Request) *Search {
	all, able := v.candidates(&r, r.ID)
	s := v.search(r, all[:able])
	if len(all) > 0 && able <= 1 { // so there is nothing to compare
		s.unasked, s.fallback = nil, all[0].name
	}
	return s
}

func (v *View) search(r wire.Request, among []*agent) *Search {
	if r.Op = wire.Quote; r.Wait <= lastWait.Seconds() && r.Nodes == 0 {
		r.Wait = 0
	}
	return &Search{Request: r, view: v, unasked: among}
}

// searchAgain is Search for a job that an agent has. It leaves out the agents that are barred.
func (v *View) searchAgain(r wire.Request, own string, round int, barred func(agent string) bool) *Search {
	all, able := v.candidates(&r, r.ID+"/"+strconv.Itoa(round))
	s := v.search(r, slices.DeleteFunc(all[:able], func(a *agent) bool { return a.name == own || barred(a.name) }))
	if s.own = v.agent(own); len(s.unasked) > 0 && s.own.online && s.own.quotes() {
		s.unasked = slices.Insert(s.unasked, 0, s.own)
	}
	return s
}

func (a *agent) quotes() bool {
	return a.state != nil && slices.Contains(a.state.Terms, wire.QuoteTerm)
}

// Next returns the agents to ask now, or that the search is over. Call it at first, after each answer, and at Deadline.
// Further agents are asked only while there is no offer, and one that was silent before is not waited for beside one.
func (s *Search) Next(now time.Time) (ask []string, over bool) {
	offered := slices.ContainsFunc(s.offers, func(o Offer) bool { return o.agent != s.own })
	if now.Before(s.deadline) && slices.ContainsFunc(s.asked, func(a *agent) bool { return !a.silent || !offered && a != s.own }) {
		return nil, false
	}
	for _, a := range s.asked {
		a.silent = true
	}
	// A job that has an agent can ask others the next time.
	if s.asked = nil; offered || len(s.unasked) == 0 || s.own != nil && !s.deadline.IsZero() {
		return nil, true
	}
	some := s.unasked[:min(len(s.unasked), askedBest+askedByLot)]
	s.unasked, s.deadline = s.unasked[len(some):], now.Add(Patience)
	for _, a := range some {
		if a.quotes() {
			s.asked, ask = append(s.asked, a), append(ask, a.name)
		} else {
			s.offers = append(s.offers, Offer{Agent: a.name, agent: a})
		}
	}
	if len(ask) == 0 {
		return s.Next(now)
	}
	return ask, false
}

// Deadline returns when Next is due, if no agent answers.
func (s *Search) Deadline() time.Time { return s.deadline }

// Hear reports whether a decision is an answer to the search.
func (s *Search) Hear(name string, d *wire.Decision) bool {
	at := slices.IndexFunc(s.asked, func(a *agent) bool { return a.name == name })
	if at < 0 || d.ID != s.Request.ID || d.Status != wire.Quoted && (d.Status != wire.Rejected || d.Duplicate || d.Reason == wire.UnknownJob) {
		return false
	}
	a := s.asked[at]
	s.asked, a.silent = slices.Delete(s.asked, at, at+1), false
	switch {
	case d.Status == wire.Rejected:
		if s.fallback == "" || d.Reason == wire.Full || d.Reason == wire.NoPower { // where it could at least queue
			s.fallback = name
		}
	case s.own == nil || d.Duplicate == (a == s.own): // any other has another job of that id, or has lost this one
		quote := *d
		quote.SetUsage(wire.Usage{}.Plus(d.Usage())) // a copy
		s.offers = append(s.offers, Offer{name, quote, a})
	}
	return true
}

// Ranked returns the offers of a search that is over, the best first. Without any, it has one without a quote from an
// agent that can say why, unless all were silent.
func (s *Search) Ranked() (ranked []Offer) {
	left := slices.DeleteFunc(slices.Clone(s.offers), func(o Offer) bool { return o.agent == s.own })
	if len(left) == 0 && s.fallback != "" && s.own == nil {
		return []Offer{{Agent: s.fallback}}
	}
	for by := s.measures(); len(left) > 0; {
		first := best(left, by, s.Request.ID)
		ranked, left = append(ranked, first), slices.DeleteFunc(left, func(o Offer) bool { return o.agent == first.agent })
	}
	return ranked
}

// Refused reports whether a placement that was rejected so could succeed at another agent.
func Refused(d *wire.Decision) bool {
	return d.Status == wire.Rejected && slices.Contains([]wire.Reason{wire.Full, wire.NoPower, wire.TooManyJobs, wire.TooLarge, wire.UnknownBin}, d.Reason)
}

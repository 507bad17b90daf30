package jobsession

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"greenpack/transport/wire"
)

// An entry is one id at the agent. A session has several while it keeps a silent server filled, or gives up a job.
type entry struct {
	wire.Request
	record   bool // it tells the agent of work that is there
	shared   bool // until the agent accepts it, the id may be another client's
	unwanted bool
	ended    bool // someone has ended it on purpose
	checked  bool // the agent knows its terms

	status wire.Decision // the latest that found it alive
	turn   int           // the latest of its turns that has been used
	// obstacle is the answer which showed that an earlier job has the id, until the agent has forgotten that job.
	obstacle   wire.Decision
	placements int  // that have been sent
	hurried    bool // the agent has had its start

	exchange
}

func (e *entry) accepted() bool { return e.status.Status != "" }

// placed reports whether the entry has a turn that is yet to be used.
func (e *entry) placed() bool {
	return e.status.Status.Runs() && (e.status.Turn == 0 || e.status.Turn > e.turn)
}

func (s *Session) find(id string) *entry {
	if i := slices.IndexFunc(s.entries, func(e *entry) bool { return e.ID == id }); i >= 0 {
		return s.entries[i]
	}
	return nil
}

func (s *Session) add(r wire.Request) *entry {
	e := &entry{Request: r}
	s.entries = append(s.entries, e)
	return e
}

// drop is for an entry that the agent does not have, or that is not ours to release.
func (s *Session) drop(e *entry) {
	s.entries = slices.DeleteFunc(s.entries, func(other *entry) bool { return other == e })
}

func (s *Session) releaseAllBut(kept *entry) {
	s.entries = slices.DeleteFunc(s.entries, func(e *entry) bool {
		e.unwanted = e != kept
		return e.unwanted && e.placements == 0
	})
}

// newID returns the job's id with a suffix.
func (s *Session) newID() string {
	s.ids++
	id, suffix := s.cfg.Request.ID, "-"+s.salt+strconv.Itoa(s.ids)
	return strings.ToValidUTF8(id[:min(len(id), wire.MaxIDBytes-len(suffix))], "") + suffix
}

// ask makes a new entry the job. It has the user's id if no other entry does.
func (s *Session) ask() {
	r := s.cfg.Request
	if s.find(r.ID) != nil {
		r.ID = s.newID()
	}
	s.job, s.refused, s.plan = s.add(r), false, plan{}
}

// askAnew gives up all that the session has, and asks again.
func (s *Session) askAnew() {
	s.releaseAllBut(nil)
	s.servers = servers{}
	s.ask()
}

// record makes the job a record of work on a bin, which need not be one that the work asked for.
func (s *Session) record(bin string) {
	r := s.cfg.Request
	r.ID, r.Bin = s.newID(), bin
	s.job = s.add(r)
	s.job.record, s.job.turn = true, 1
	if r.Pause == "" {
		s.job.On = ""
	}
}

// checkTerms keeps the job from an agent that would ignore one of its terms.
func (s *Session) checkTerms(state *wire.State) {
	j := s.job
	if j.checked || j.unwanted {
		return
	}
	terms := j.Terms()
	if j.checked = len(terms) == 0 || state != nil; !j.checked {
		return
	}
	switch i := slices.IndexFunc(terms, func(term wire.Term) bool { return !slices.Contains(state.Terms, term) }); {
	case i < 0:
	case j.record:
		s.dropTerms(Notice{Text: "the agent is too old for the job's terms"})
	default:
		s.end(wire.Decision{}, fmt.Errorf("the agent is too old to know %q, and would ignore it: upgrade the agent, or leave that out", terms[i]))
	}
}

// tokenSize stands for work whose CPUs cannot be recorded. Any job keeps its server on.
const tokenSize = 0.001

// dropTerms is for a record that the agent cannot take as it is.
func (s *Session) dropTerms(why Notice) {
	j := s.job
	why.Text += "; recording the job without its CPUs, memory and GPUs, to keep its server on"
	s.notices = append(s.notices, why)
	if j.CPUs > 0 && j.Watts == 0 {
		j.Size = tokenSize
	}
	j.Request = wire.Request{ID: j.ID, Size: j.Size, Watts: j.Watts, Duration: j.Duration, TTL: j.TTL, Bin: j.Bin, Usage: j.Usage}
}

// placement returns an entry's request with the wait that is left now.
func (s *Session) placement(e *entry) wire.Request {
	r, left := e.Request, min((s.Latest().Sub(s.now)-s.reserve).Seconds(), wire.MaxWaitSeconds)
	switch {
	case s.cfg.Passive, r.GreenOnly:
	case r.Pause == "" && (r.Bin != "" || len(s.servers.silent) > 0): // a substitute is wanted now or not at all
		r.Wait = 0
	case r.Bin != "":
		r.Wait = max(0, left)
	case r.Wait > 0 || s.cfg.Queues || s.turn > 0: // work that has begun is held, never refused
		r.Wait = max(time.Millisecond.Seconds(), left)
	}
	return r
}

package simulation

import (
	"fmt"
	"slices"
	"time"

	"greenpack/agent/internal/site"
)

// This file has the meters of the servers and of whole feeds.

// noiseShare is the most by which a plug reads too high.
const noiseShare = 0.01

// manner is what a plug says.
type manner uint8

const (
	saysTruth manner = iota
	saysStandby
	saysNothing
	saysZero
	isStale
	repeats
)

// believedFor is how long the agent has to keep what a plug showed before it failed.
var believedFor = map[manner]time.Duration{saysZero: 5 * time.Minute, isStale: 5 * time.Hour}

type plug struct {
	every   time.Duration
	whenOff manner

	fault            manner
	faultAt, faultTo time.Duration
	last             float64 // that it has said
	heard            bool    // by this run of the agent, truthfully
	shown
}

// shown is what a plug's true readings have told the agent, and nothing has denied since.
type shown struct {
	extraWatts float64 // beyond what is stated
	otherWork  bool    // well above idle
	jobless    bool    // at that reading
}

// readPlugs gives the agent the readings that are due, or all.
func (w *world) readPlugs(all bool) {
	for i, f := range w.feeds {
		for _, s := range f.servers {
			if s.metered && w.readPlug(&s.plug, i, s.name, []*server{s}, all) {
				wellAbove := s.idleWatts + min(s.watts/2, max(10, 0.3*s.idleWatts))
				s.plug.otherWork = s.otherWatts > 0 && s.factor*s.idleWatts+s.otherWatts > 1.05*wellAbove
				s.plug.jobless = len(s.jobs) == 0
			}
			s.plug.jobless = s.plug.jobless && (!all || len(s.jobs) == 0)
		}
		if f.metered {
			w.readPlug(&f.plug, i, "", f.servers, all)
		}
	}
}

// readPlug reports whether the agent has been told the truth.
func (w *world) readPlug(p *plug, feed int, name string, servers []*server, again bool) bool {
	due := again || w.now%p.every < w.step
	if w.now >= p.faultTo || w.calm && name != "" { // a feed's meter stays broken
		p.fault = saysTruth
	}
	if !again && p.fault == saysTruth && (w.about(2*day) || p.extraWatts > 50 && w.about(12*time.Hour)) {
		p.fault, p.faultAt, p.faultTo, due = pick(w, saysZero, isStale, repeats), w.now, w.within(pick(w, time.Hour, day)), true
		if p.fault == isStale && w.oneIn(2) {
			p.faultTo += calmFor
		}
		w.note(fmt.Sprintf("the meter %d %q has fault %d", feed, name, p.fault))
	}
	if p.fault == repeats || p.fault != saysTruth && (!p.heard && p.faultAt >= w.agent.startedAt || w.now > p.faultAt+believedFor[p.fault]) {
		p.extraWatts = 0
	}
	if p.fault == repeats || p.fault == saysZero || p.fault == isStale && !p.jobless {
		p.otherWork = false
	}
	var watts, stated float64
	for _, s := range servers {
		watts, stated = watts+w.draws(s), stated+s.stated()
	}
	p.extraWatts = min(p.extraWatts, w.extraWatts(servers))
	if slices.ContainsFunc(servers, func(s *server) bool { return s.hung }) { // whose jobs hide other work for good
		p.extraWatts = 0
	}
	says := p.fault
	if says == saysTruth && name != "" && !servers[0].on {
		says = p.whenOff
	}
	switch {
	case !due || says == saysNothing:
		return false
	case says == isStale:
		w.agent.SetMeter(feed, name, site.Reading{Quality: site.Stale})
		return false
	case says == saysZero:
		p.last = 0
	case says != repeats && !again:
		p.last = watts * (1 + noiseShare*w.rand.Float64())
	}
	w.note(fmt.Sprintf("the meter %d %q reads %.1f of %.1f", feed, name, p.last, watts))
	w.agent.SetMeter(feed, name, site.Reading{Value: p.last, Quality: site.OK})
	if says == saysZero || says == repeats || again {
		return false
	}
	p.heard, p.extraWatts = true, min(max(p.extraWatts, watts-stated), w.extraWatts(servers))
	return true
}

// extraWatts returns what servers draw beyond what is stated, as far as their jobs are busy.
func (w *world) extraWatts(servers []*server) (watts float64) {
	for _, s := range servers {
		if w.misread(s) {
			return 0
		}
		if !s.on {
			continue
		}
		watts += w.draws(s) - s.idleWatts
		for _, j := range s.jobs {
			watts -= oneIf(w.busy(j, s)) * j.watts
		}
	}
	return max(0, watts)
}

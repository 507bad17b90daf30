// Package fleet is the rule by which a client chooses among agents that share nothing but a broker. It does no I/O, and
// is told the time, so the Go client, "greenpack run", the runner and replay all follow the same rule.
//
// A [View] has the agents' states. For each job, a [Search] asks a few of them for a quote, and ranks their offers. While
// the job waits, its [Reviews] say when to search again, and whether another offer is good enough to move for.
package fleet

import (
	"cmp"
	"fmt"
	"hash/fnv"
	"maps"
	"math"
	"path"
	"slices"
	"strings"

	"greenpack/transport/wire"
)

// Names says which agents may be chosen: names or patterns as in a shell, with commas between them. The empty Names is all.
type Names string

// One reports whether it names a single agent, which need then not be looked for.
func (n Names) One() bool { return n != "" && !strings.ContainsAny(string(n), ",*?[") }

// Has reports whether an agent is among them.
func (n Names) Has(agent string) bool {
	for pattern := range strings.SplitSeq(string(n), ",") {
		if matched, _ := path.Match(pattern, agent); matched {
			return true
		}
	}
	return n == "" || string(n) == agent
}

// Check reports why no agent could be among them.
func (n Names) Check() error {
	for pattern := range strings.SplitSeq(string(n), ",") {
		if err := wire.CheckName(pattern); err != nil && n != "" {
			return err
		} else if _, err := path.Match(pattern, ""); err != nil {
			return fmt.Errorf("%q: %w", pattern, err)
		}
	}
	return nil
}

// A View is what a client knows of the agents. The zero View knows none. It is not safe for concurrent use.
type View struct {
	agents map[string]*agent
	news   int // how often an agent has come, or has got much more green room
}

type agent struct {
	name   string
	state  *wire.State
	online bool
	silent bool    // it has left a request for a quote unanswered
	jobs   int     // that this client has there
	green  float64 // the least green room since the last news of it
}

func (v *View) agent(name string) *agent {
	if v.agents[name] == nil {
		if v.agents == nil {
			v.agents = map[string]*agent{}
		}
		v.agents[name] = &agent{name: name}
	}
	return v.agents[name]
}

// SetOnline follows an agent's status.
func (v *View) SetOnline(name string, online bool) {
	a := v.agent(name)
	if online && !a.online {
		v.news++
	}
	a.online, a.silent = online, false
}

// SetState follows an agent's state, which it keeps. It reports whether waiting jobs should look again.
func (v *View) SetState(name string, s *wire.State) (news bool) {
	a := v.agent(name)
	if news = a.state == nil || s.GreenRoomWatts > 2*a.green+1; news {
		v.news++
		a.green = s.GreenRoomWatts
	}
	a.state, a.green, a.silent = s, min(a.green, s.GreenRoomWatts), false
	return news
}

// State returns an agent's latest, to be read, or nil.
func (v *View) State(name string) *wire.State {
	if a := v.agents[name]; a != nil {
		return a.state
	}
	return nil
}

// Count follows a job of this client to an agent, or with −1 away from it. Of equal offers, the one with fewest is taken.
func (v *View) Count(name string, jobs int) { v.agent(name).jobs += jobs }

// Online returns the names of the agents that are online and have a state, in order.
func (v *View) Online() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(v.agents)), func(name string) bool { return !v.agents[name].online || v.agents[name].state == nil })
}

// Several reports whether more than one agent has been heard of, online or not.
func (v *View) Several() bool { return len(v.agents) > 1 }

// WithBin returns the agents, online or not, whose states list a bin.
func (v *View) WithBin(bin string) (names []string) {
	lists := func(f wire.FeedState) bool {
		for i := range f.Levels {
			if f.BinName(i) == bin {
				return true
			}
		}
		return false
	}
	for _, name := range slices.Sorted(maps.Keys(v.agents)) {
		if s := v.agents[name].state; s != nil && slices.ContainsFunc(s.Feeds, lists) {
			names = append(names, name)
		}
	}
	return names
}

// How many agents are asked at once: those whose states look best, and others by lot, since a state tells nothing of tomorrow.
const askedBest, askedByLot = 3, 2

// candidates returns the agents that are online in the order in which they are to be asked, and how many could hold the job.
func (v *View) candidates(r *wire.Request, lot string) (all []*agent, able int) {
	var unable []*agent
	for _, name := range v.Online() {
		if a := v.agents[name]; wire.CanHold(a.state, r) && a.state.Storage != wire.StorageFailing {
			all = append(all, a)
		} else {
			unable = append(unable, a)
		}
	}
	byLot := func(a, b *agent) int { return cmp.Compare(draw(lot, a.name), draw(lot, b.name)) }
	slices.SortFunc(all, func(a, b *agent) int {
		return cmp.Or(
			falseFirst(a.silent, b.silent), falseFirst(a.state.RoomWatts <= 0, b.state.RoomWatts <= 0),
			cmp.Compare(b.state.GreenRoomWatts, a.state.GreenRoomWatts), byRate(wire.Price, a, b), byRate(wire.Carbon, a, b), byLot(a, b),
		)
	})
	slices.SortFunc(all[min(len(all), askedBest):], func(a, b *agent) int { return cmp.Or(falseFirst(a.silent, b.silent), byLot(a, b)) })
	// The newest agent can best say what is lacking.
	slices.SortStableFunc(unable, func(a, b *agent) int { return cmp.Compare(len(b.state.Terms), len(a.state.Terms)) })
	return append(all, unable...), len(all)
}

// byRate says only whom to ask first, so it does not mind the unit.
func byRate(input wire.Input, a, b *agent) int {
	leastOf := func(s *wire.State) float64 {
		least := math.Inf(1)
		for i := range s.Feeds {
			if rate := s.Feeds[i].Inputs[input]; rate.Quality == "ok" {
				least = min(least, rate.Value)
			}
		}
		return least
	}
	return cmp.Compare(leastOf(a.state), leastOf(b.state))
}

func falseFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return 1
	}
	return -1
}

// draw gives each agent a number that is the same for one lot, and unlike for the next.
func draw(lot, agent string) uint64 {
	h := fnv.New64a()
	_, _ = h.Write([]byte(agent + "/" + lot + "/" + agent)) // it cannot fail
	return h.Sum64() * 0x9e3779b97f4a7c15
}

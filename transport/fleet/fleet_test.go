package fleet

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"greenpack/transport/wire"
)

var noon = time.Date(2030, 6, 1, 12, 0, 0, 0, time.UTC)

// A site is an agent with its answer to every quote. One without a status is silent.
type site struct {
	name  string
	state wire.State
	quote wire.Decision
}

// offers is for a job of 100 Wh.
func offers(name string, gridWh float64, change ...func(*site)) site {
	s := site{name, wire.State{Terms: []wire.Term{wire.QuoteTerm}, RoomWatts: 100}, wire.Decision{Status: wire.Quoted, GridWh: &gridWh, GreenWh: new(100 - gridWh)}}
	for _, c := range change {
		c(&s)
	}
	return s
}

func bill(money float64, unit string) func(*site) {
	return func(s *site) { s.quote.Bill, s.state.Feeds = &money, []wire.FeedState{{PriceUnit: unit}} }
}

func carbon(grams float64) func(*site)   { return func(s *site) { s.quote.CarbonG = &grams } }
func startsIn(hours float64) func(*site) { return func(s *site) { s.quote.StartIn = 3600 * hours } }
func hasTheJob(s *site)                  { s.quote.Duplicate = true }
func silent(s *site)                     { s.quote = wire.Decision{} }
func full(s *site)                       { s.quote = wire.Decision{Status: wire.Rejected, Reason: wire.Full} }

func older(greenRoom float64) func(*site) {
	return func(s *site) { s.state.Terms, s.state.GreenRoomWatts = nil, greenRoom }
}

func viewOf(sites []site) *View {
	v := new(View)
	for i := range sites {
		v.SetOnline(sites[i].name, true)
		v.SetState(sites[i].name, &sites[i].state)
	}
	return v
}

// answer returns how many agents were asked, and how long the search took.
func answer(s *Search, sites []site) (asked int, took time.Duration) {
	for now := noon; ; {
		names, over := s.Next(now)
		if over {
			return asked, now.Sub(noon)
		} else if asked += len(names); len(names) == 0 {
			now = s.Deadline()
		}
		for _, each := range sites {
			each.quote.ID = s.Request.ID
			s.Hear(each.name, &each.quote)
		}
	}
}

func agentsOf(ranked []Offer) string {
	var names []string
	for _, o := range ranked {
		names = append(names, o.Agent)
	}
	return strings.Join(names, " ")
}

var job = wire.Request{ID: "job", Size: 0.5, Wait: 86400}

func TestTheOrderOfOffers(t *testing.T) {
	for name, c := range map[string]struct {
		sites []site
		want  string
	}{
		"grid energy":                  {[]site{offers("a", 90), offers("b", 0), offers("c", 40)}, "b c a"},
		"carbon before energy":         {[]site{offers("a", 50, carbon(35)), offers("b", 100, carbon(3))}, "b a"},
		"the bill before that":         {[]site{offers("a", 100, carbon(70), bill(0.02, "EUR")), offers("b", 100, carbon(3), bill(0.03, "eur"))}, "a b"},
		"a slightly lower bill":        {[]site{offers("a", 100, bill(0.030, "EUR")), offers("b", 100, bill(0.029, "EUR"))}, "b a"},
		"unlike money":                 {[]site{offers("a", 100, bill(0.03, "EUR")), offers("b", 50, bill(2, "JPY"))}, "b a"},
		"one has no price":             {[]site{offers("a", 100), offers("b", 50, bill(2, "JPY"))}, "b a"},
		"a gain not worth waiting for": {[]site{offers("a", 0, startsIn(20)), offers("b", 5)}, "b a"},
		"a gain worth waiting for":     {[]site{offers("a", 0, startsIn(20)), offers("b", 50)}, "a b"},
		"an older agent with sun":      {[]site{offers("a", 50), offers("b", 0, older(500))}, "b a"},
		"an older agent without":       {[]site{offers("a", 50), offers("b", 0, older(0))}, "a b"},
		"bills beside an older agent":  {[]site{offers("a", 70, bill(0.021, "EUR")), offers("b", 100, bill(0.005, "EUR")), offers("c", 0, older(0))}, "b a c"},
		"a repeat":                     {[]site{offers("a", 0), offers("b", 100, hasTheJob)}, "b a"},
		"full or silent":               {[]site{offers("a", 0, full), offers("b", 0, silent), offers("c", 100)}, "c"},
		"none has room":                {[]site{offers("a", 0, silent), offers("b", 0, full)}, "b"},
	} {
		s := viewOf(c.sites).Search(job)
		if _, took := answer(s, c.sites); agentsOf(s.Ranked()) != c.want || took > Patience {
			t.Errorf("%s: %q after %v, want %q", name, agentsOf(s.Ranked()), took, c.want)
		}
	}
}

func TestASilentAgentIsWaitedForOnce(t *testing.T) {
	sites := []site{offers("a", 0, silent), offers("b", 50)}
	v := viewOf(sites)
	for _, want := range []time.Duration{Patience, 0} {
		if _, took := answer(v.Search(job), sites); took != want {
			t.Errorf("it took %v, want %v", took, want)
		}
	}
}

func TestOfManyAgentsAFewAreAskedAndTheSunniestAmongThem(t *testing.T) {
	var sites []site
	for i := range 100 {
		sites = append(sites, offers(fmt.Sprint("site-", i), float64(100-i/99*100), func(s *site) { s.state.GreenRoomWatts = float64(i) }))
	}
	s := viewOf(sites).Search(job)
	if asked, _ := answer(s, sites); asked != 5 || s.Ranked()[0].Agent != "site-99" {
		t.Errorf("%d were asked: %s", asked, agentsOf(s.Ranked()))
	}
}

func TestTheCheapestOfManyDarkSitesIsAsked(t *testing.T) {
	var sites []site
	for i := range 100 {
		price := float64(100 - i)
		sites = append(sites, offers(fmt.Sprint("site-", i), 100, bill(price/10, "EUR")))
		sites[i].state.Feeds[0].Inputs = map[wire.Input]wire.InputState{wire.Price: {Value: price, Quality: "ok"}}
	}
	s := viewOf(sites).Search(job)
	if answer(s, sites); s.Ranked()[0].Agent != "site-99" {
		t.Error(agentsOf(s.Ranked()))
	}
}

func TestAJobMovesForAClearGainAndDoesNotFlap(t *testing.T) {
	var r Reviews
	review := func(own, other float64) bool {
		sites := []site{offers("own", own, hasTheJob, startsIn(5)), offers("other", other, startsIn(5))}
		s := r.Search(noon, viewOf(sites), job, "own", func(string) bool { return false })
		answer(s, sites)
		return len(r.Move(s)) > 0
	}
	if review(50, 45) || review(50, 60) || review(0, 0) {
		t.Error("it moves for next to nothing")
	}
	moves := 0
	for range 100 {
		if review(100, 0) {
			moves++
		}
	}
	if moves != 4 {
		t.Errorf("it moves %d times", moves)
	}
}

func TestNames(t *testing.T) {
	for names, want := range map[Names]string{"": "false true", "edge-1": "true true", "edge": "true false", "a,edge-1": "false true", "edge-*": "false true", "x*,y": "false false"} {
		if got := fmt.Sprint(names.One(), names.Has("edge-1")); got != want || names.Check() != nil {
			t.Errorf("%q: %s, %v", names, got, names.Check())
		}
	}
	if Names("a,b/c").Check() == nil || Names("[a").Check() == nil {
		t.Error("a name with a slash or half a pattern is taken")
	}
}

package simulation

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"runtime/debug"
	"slices"
	"testing"
	"time"
)

var (
	seeds     = flag.Int("seeds", 40, "how many seeds the simulation runs")
	firstSeed = flag.Int("first-seed", 1, "the simulation's first seed")
	trace     = flag.Bool("events", false, "log every event")
)

const (
	day                   = 24 * time.Hour
	troubleFor, calmFor   = 30 * time.Hour, 9 * day
	troubleStep, calmStep = 30 * time.Second, 5 * time.Minute
)

// world is the truth of one seed.
type world struct {
	t    *testing.T
	rand *rand.Rand
	seed uint64
	now  time.Duration
	step time.Duration
	calm bool

	changedAt time.Duration // when the agent, a server or a job last started

	feeds   []*feed
	servers []*server
	grids   []*grid
	jobs    []*job // that have not ended
	wide    []*wideJob
	asked   int

	settings
	maxJobs      int
	agent        agent
	switchesWait bool

	broken map[string]bool // the promises of which this seed has told
	seen   tally
	books  books
}

// tally counts what has happened, so that a simulation which has gone quiet fails.
type tally map[string]int

func pick[T comparable](w *world, all ...T) T { return all[w.rand.IntN(len(all))] }

func (w *world) oneIn(n int) bool { return w.rand.IntN(n) == 0 }

// about is true about once in a time, during the trouble.
func (w *world) about(every time.Duration) bool {
	return !w.calm && w.rand.Int64N(int64(every)) < int64(w.step)
}

// within returns a time that is up to so far ahead.
func (w *world) within(most time.Duration) time.Duration {
	return w.now + time.Duration(w.rand.Int64N(int64(most)))
}

func (w *world) note(event string) {
	if *trace {
		w.t.Log(w.now, " ", event)
	}
}

// fail tells of the first breach of each promise.
func (w *world) fail(promise, detail string) {
	if !w.broken[promise] {
		w.broken[promise] = true
		w.t.Errorf("%s: at %v, %s", promise, w.now, detail)
	}
}

func (w *world) live() {
	w.flow()
	w.workSwitches()
	w.workJobs()
	w.workWide()
	if w.agent.running() {
		w.sense()
		w.disturb()
	} else if w.now >= w.agent.backAt {
		w.startAgent()
	}
	w.judgePauses()
	if w.agent.running() && w.now%(20*time.Minute) == 0 {
		w.judgeAlarms()
	}
	w.pass(w.step)
}

func (w *world) run() {
	defer func() {
		if cause := recover(); cause != nil {
			w.fail("nothing panics", fmt.Sprintf("%v\n%s", cause, debug.Stack()))
		}
	}()
	w.build()
	w.vary()
	w.configure()
	for w.step = troubleStep; w.now < troubleFor || !w.agent.running(); {
		w.live()
	}
	w.endTrouble()
	for w.step = calmStep; w.now < troubleFor+calmFor && (w.now < troubleFor+time.Hour || w.unfinished() != ""); {
		w.live()
	}
	if left := w.unfinished(); left != "" {
		w.send(`{"op":"list","id":"list"}`)
		w.note(fmt.Sprintf("%+v", w.agent.page.Jobs))
		w.note(fmt.Sprintf("%+v", w.agent.Status().State))
		w.fail("what could happen does", left)
	}
	w.judgeUsage()
}

func TestSimulation(t *testing.T) {
	count := *seeds
	if testing.Short() {
		count = min(count, 4)
	}
	tallies := make([]tally, count)
	t.Run("seed", func(t *testing.T) {
		for i := range tallies {
			seed := *firstSeed + i
			tallies[i] = tally{}
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				t.Parallel()
				(&world{t: t, seed: uint64(seed), rand: rand.New(rand.NewPCG(uint64(seed), 0)), broken: map[string]bool{}, seen: tallies[i]}).run()
			})
		}
	})
	all := tally{}
	for _, each := range tallies {
		for event, n := range each {
			all[event] += n
		}
	}
	t.Log(all)
	for _, event := range []string{
		"start", "off", "restart", "client away", "kept on under other work", "pausing over_limit", "pausing gave_way", "pausing no_surplus",
		"held by draw_watts", "held by import_watts", "held by signal", "held by floor", "held by site_watts",
		"start on held-back output", "start without panels", "usage", "start by time alone",
	} {
		if count >= 40 && !slices.ContainsFunc(tallies, func(each tally) bool { return len(each) == 0 }) && all[event] == 0 {
			t.Errorf("no seed had the event %q", event)
		}
	}
}

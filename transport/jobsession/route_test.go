package jobsession

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"greenpack/transport/wire"
)

// racks is a route between north and south, on a fake clock.
type racks struct {
	*Route
	now time.Time
	// gridWh is what each quotes for a job of 100 Wh. One that has none is silent.
	gridWh map[string]float64
	holds  map[string]wire.Decision
	// startsInstead has a withdrawal come too late.
	startsInstead bool
	deaf          string // answers only quotes
	unread        []wire.Op
	waits         []float64 // of the placements
	log           []string
}

func newRacks(cfg Config) *racks {
	f := &Fleet{Reachable: true}
	for _, name := range []string{"north", "south"} {
		f.SetOnline(name, true)
		f.SetState(name, &wire.State{Terms: []wire.Term{wire.QuoteTerm, wire.PauseTerm}, RoomWatts: 100})
	}
	cfg.Request.ID, cfg.Request.Size, cfg.Request.TTL, cfg.Request.Wait = "job", 0.25, 60, 7200
	cfg.Latest, cfg.Patience = noon.Add(2*time.Hour), time.Minute
	return &racks{Route: NewRoute(cfg, f, noon, "x"), now: noon, gridWh: map[string]float64{"north": 50, "south": 100}, holds: map[string]wire.Decision{}}
}

func (r *racks) answer(agent string, q wire.Request) wire.Decision {
	d, held := r.holds[agent]
	switch d.Duplicate = held; {
	case q.Op == wire.Quote:
		return wire.Decision{Status: wire.Quoted, Duplicate: held, StartIn: 3600, GridWh: new(r.gridWh[agent]), GreenWh: new(100 - r.gridWh[agent])}
	case q.Op == wire.Withdraw && r.startsInstead:
		d = wire.Decision{Status: wire.Placed, Bin: "b", Duplicate: true}
		r.holds[agent] = d
	case q.Op == wire.Withdraw, q.Op == wire.Release:
		delete(r.holds, agent)
		r.log, d = append(r.log, fmt.Sprint(q.Op, " ", agent)), wire.Decision{Status: wire.Released}
	case q.Op == wire.Renew && d.Status == wire.Placed:
		d = wire.Decision{Status: wire.Renewed}
	case q.Op == "" && !held:
		d = wire.Decision{Status: wire.Waiting}
		r.holds[agent], r.waits, r.log = d, append(r.waits, q.Wait), append(r.log, "place "+agent)
	}
	return d
}

func (r *racks) pass(d time.Duration) {
	for end := r.now.Add(d); r.now.Before(end); {
		var answers []func()
		r.fleet.Searches = 1
		r.Step(r.now, func(agent string, requests ...wire.Request) {
			for _, q := range requests {
				if _, answering := r.gridWh[agent]; agent == r.deaf && (q.Op != wire.Quote || r.unread != nil) {
					r.unread = append(r.unread, q.Op)
				} else if answering {
					d := r.answer(agent, q)
					d.ID, answers = q.ID, append(answers, func() { r.Hear(r.now, agent, &d) })
				}
			}
		})
		for _, hear := range answers {
			hear()
		}
		if len(answers) == 0 {
			r.now = r.Wake()
		}
	}
}

func (r *racks) want(t *testing.T, log ...string) {
	t.Helper()
	if !slices.Equal(r.log, log) {
		t.Fatalf("got %q, want %q", r.log, log)
	}
}

func TestAJobIsWithdrawnBeforeItMovesAndKeepsItsDeadline(t *testing.T) {
	r := newRacks(Config{})
	r.fleet.SetOnline("south", false)
	r.pass(15*time.Minute - time.Second)
	r.fleet.SetOnline("south", true)
	r.gridWh["south"] = 0
	r.pass(time.Hour)
	r.want(t, "place north", "withdraw north", "place south")
	if whole := (2*time.Hour - timeToMove).Seconds(); !slices.Equal(r.waits, []float64{whole, whole - 15*60}) {
		t.Errorf("the waits are %v", r.waits)
	}
}

func TestAJobThatStartsDuringItsWithdrawalStays(t *testing.T) {
	r := newRacks(Config{})
	r.pass(time.Minute)
	r.gridWh["south"], r.startsInstead = 0, true
	r.pass(time.Hour)
	if r.want(t, "place north"); r.Order().Action != Work || r.Order().Agent != "north" {
		t.Errorf("%+v", r.Order())
	}
}

func TestAJobLeavesASilentAgentWhoseLatePlacementStartsNothing(t *testing.T) {
	r := newRacks(Config{})
	r.pass(time.Minute)
	delete(r.gridWh, "north")
	r.pass(2 * time.Minute)
	r.want(t, "place north", "place south")
	r.gridWh["north"] = 100
	r.Hear(r.now, "north", &wire.Decision{ID: "job", Status: wire.Placed, Bin: "b"})
	r.pass(time.Minute)
	if r.want(t, "place north", "place south", "release north"); r.Order().Action != Wait {
		t.Errorf("%+v", r.Order())
	}
}

func TestWorkThatHasBegunMovesOnlyWithSharedState(t *testing.T) {
	for shared, want := range map[bool][]string{false: {"place north"}, true: {"place north", "withdraw north", "place south"}} {
		r := newRacks(Config{Request: wire.Request{Pause: wire.Stop}, Turn: 1, Agent: "north", Moves: true, SharedState: shared})
		r.gridWh["south"] = 0
		r.pass(time.Hour)
		r.want(t, want...)
	}
}

// The client may be gone before the agent is back, so the release has to wait at the broker behind the placement.
func TestAPlacementThatIsNeverAnsweredIsFollowedByItsRelease(t *testing.T) {
	r := newRacks(Config{SharedID: true})
	r.deaf = "north"
	r.pass(5 * time.Minute)
	if r.want(t, "place south"); r.unread[len(r.unread)-1] != wire.Release {
		t.Errorf("north was sent %q", r.unread)
	}
}

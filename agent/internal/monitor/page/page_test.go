package page

import (
	"context"
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"greenpack/agent/internal/site"
	"greenpack/agent/internal/views"
	"greenpack/internal/testenv"
	"greenpack/transport/wire"
)

func TestThePageIsReadOnlyAndAsksOnlyForItsData(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, asked := newSite(t, 1, site.Config{}), 0
		p := &Page{Overview: func(context.Context) (views.Overview, error) {
			asked++
			return *s.overview(), nil
		}}
		want := func(method, path string, code, askedSoFar int) {
			t.Helper()
			w := httptest.NewRecorder()
			if !p.Answer(w, httptest.NewRequest(method, path, nil), "") {
				w.Code = http.StatusNotFound
			}
			if w.Code != code || asked != askedSoFar {
				t.Errorf("%s %s: %d with %d overviews, want %d with %d", method, path, w.Code, asked, code, askedSoFar)
			}
		}
		want("GET", "/", 200, 0)
		want("POST", "/page.json", 405, 0)
		want("GET", "/page.go", 404, 0)
		want("GET", "/page.json", 200, 1)
		want("GET", "/page.json?find=a", 200, 1)
		time.Sleep(2 * leastUse)
		want("GET", "/page.json", 200, 2)
	})
}

func TestTheChartHasTheFirstWaitingJobsAndASampleOfTheRest(t *testing.T) {
	s := newSite(t, 1, site.Config{})
	for i := 820; i > 0; i-- {
		s.ask(wire.Request{ID: fmt.Sprint(i), Size: 1, Wait: 60 * float64(i)})
	}
	shown := s.content().Waiting
	if got := fmt.Sprint(len(shown), []string{shown[0].ID, shown[20].ID, shown[21].ID, shown[99].ID}); got != "100 [1 21 31 811]" {
		t.Error(got)
	}
}

func TestTheChartTellsTheBatteryFromTheGridAndKeepsTheDrawWithoutTheOutput(t *testing.T) {
	past := batteryHome(t).content().Past
	for hour, want := range map[float32]views.Watts{
		1: {Draw: 300}, 3: {Draw: 300, Grid: 300}, 11: {Output: -1, Draw: 300},
	} {
		i := slices.IndexFunc(past, func(p views.Watts) bool { return p.In >= (hour-23)*3600 })
		if want.In = past[i].In; past[i] != want {
			t.Errorf("at %v:00: got %+v, want %+v", hour, past[i], want)
		}
	}
}

func TestTheBuildingStaysAsItIsWhileAStartHasYetToShow(t *testing.T) {
	s := batteryHome(t)
	s.ask(wire.Request{ID: "new", Size: 1})
	for second := range 240 {
		s.at(23*time.Hour + time.Duration(second)*time.Second)
		s.SetReading(0, wire.BatteryPower, ok(800-300*math.Exp(-float64(second)/30))) // as smoothing has it
		s.SetReading(0, wire.Grid, ok(0))
		parts := s.content().Flows[0].Parts
		if building := parts[len(parts)-2]; building.Watts == nil || math.Abs(*building.Watts+200) > 1 {
			t.Fatalf("after %d s: %+v", second, building)
		}
	}
}

func TestTheBannerCountsTheJobsThatTheTableCallsHeld(t *testing.T) {
	s := newSite(t, 4, site.Config{Inputs: []wire.Input{wire.BatteryCharge}, BatteryWh: 1000, Floor: 0.3, Limit: site.Limit{NoGrid: true}})
	s.SetReading(0, wire.Output, ok(0))
	s.SetReading(0, wire.BatteryCharge, ok(35))
	for i, wait := range []float64{1, 3600, 7200} {
		s.ask(wire.Request{ID: fmt.Sprint("job-", i), Size: 1, Duration: 7200, Wait: wait})
	}
	s.ask(wire.Request{ID: "started", Size: 1, Duration: 7200, Wait: 86400})
	s.ask(wire.Request{Op: wire.Start, ID: "started"})
	s.at(time.Minute)
	s.StartNext(new(wire.Decision))
	c := s.content()
	wantAll(t, fmt.Sprint(c.Wrong), "jobs that are held by the battery's floor: 4", "whose wait is over, and which cannot start: 2")
	const open = "no firm start; it asked to start by "
	for i, start := range []string{"its wait is over", open + "Sun 00:00", open + "01:00", open + "02:00"} {
		if r := c.Queue.Rows[i]; r.Why != "is held by the battery's floor" || r.Start != start || c.Waiting[i].Planned {
			t.Errorf("got %+v, want the start %q", r, start)
		}
	}
}

func TestATileNamesItsPeriod(t *testing.T) {
	a := busyRack(t, 8).overview().Account
	if got := period(&a); got != "since 2030-06-01" {
		t.Error(got)
	}
	if a.Days = a.Days[1:]; period(&a) != "since the agent was set up" {
		t.Errorf("without its first day, the total is %s", period(&a))
	}
}

func TestTheChartKnowsWhenTheClocksChange(t *testing.T) {
	berlin, err := time.LoadLocation("Europe/Berlin")
	testenv.Must(t, err)
	got := newChart(time.Date(2030, 3, 31, 0, 0, 0, 0, berlin), &views.Overview{}, nil).Offsets
	if want := []offset{{-48 * 3600, 3600}, {2 * 3600, 7200}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestACardSaysWhatItsServerHasInUse(t *testing.T) {
	b := views.BinView{
		Name: "desktop", Level: 0.375, AlwaysOn: true, ServerPower: views.ServerPower{On: true, Power: "on"},
		Has: wire.Resources{CPUs: 4, Memory: 16 << 30, GPUs: 1}, Used: wire.Resources{CPUs: 1.5, Memory: 1 << 29},
	}
	s := newServer(b, []*wire.Job{{ID: "a", Status: wire.Paused}, {}, {}}, 1)
	wantAll(t, fmt.Sprintf("%s %q %q", s.Status, s.Chips, s.Lines), `always on, 38% full ["a (frozen)" "and 2 more"] ["1.5 of 4 CPUs" "0.5 of 16 GiB" "0 of 1 GPU"]`)
	o := &views.Overview{Bins: []views.BinView{b}}
	o.State.Servers = []wire.ServerState{{BinNames: []string{"xeon"}, Watts: 200, IdleWatts: 50, LearnedWatts: 310, LearnedIdleWatts: 45}}
	wantAll(t, serversNote(o), "1 on. Learned for the like of xeon: 45 W idle (configured: 50 W), and 310 W more")
}

func TestTheFieldsForProgramsNameTheFirstJobsOfEachServerAndACoarseCause(t *testing.T) {
	s := newSite(t, 2, site.Config{Limit: site.Limit{DrawWatts: 400}})
	s.SetReading(0, wire.Output, ok(0))
	for i := range 11 {
		s.ask(wire.Request{ID: fmt.Sprint("j", i), Size: 0.1})
	}
	s.ask(wire.Request{ID: "held", Size: 0.5, Wait: 1})
	s.ask(wire.Request{ID: "later", Size: 0.01, Wait: 3600})
	s.at(time.Minute)
	s.StartNext(new(wire.Decision))
	c := s.content()
	if got := fmt.Sprint(c.Bins[0].Jobs, len(c.Bins[0].Named), c.Bins[1].Jobs, c.Bins[1].Named); got != "10 8 1 [{j10 placed}]" {
		t.Errorf("the jobs are %s", got)
	}
	if c.Waiting[0].For != "limit" || c.Waiting[1].For != wire.ForTurn && c.Waiting[1].For != wire.ForSurplus {
		t.Errorf("the causes are those of %+v", c.Waiting)
	}
}

func TestAnOverviewListsEveryJobInParts(t *testing.T) {
	const jobs = 9000
	s := newSite(t, 100, site.Config{})
	for i := range jobs {
		s.ask(wire.Request{ID: fmt.Sprint(i), Size: 1, Wait: 3600})
	}
	o := views.Page(s.Core, views.State(s.Core))
	first := len(o.Jobs)
	for o.Next != 0 {
		o.ListMore(s.Core, false)
	}
	if first == jobs || len(o.Jobs) != jobs || o.Jobs[first-1].WaitsFor == "" || o.Jobs[first].WaitsFor != "" {
		t.Errorf("%d jobs came at first, and %d in all", first, len(o.Jobs))
	}
}

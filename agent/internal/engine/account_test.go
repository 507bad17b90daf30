package engine

import (
	"encoding/json"
	"fmt"
	"math"
	"testing"
	"time"

	"greenpack/agent/internal/core"
	"greenpack/agent/internal/records"
	"greenpack/agent/internal/site"
	"greenpack/agent/internal/views"
	"greenpack/internal/testenv"
	"greenpack/transport/wire"
)

func pricedConfig() core.Config {
	cfg := testConfig(4)
	priced(&cfg.Feeds[0], 0.5, "EUR")
	return cfg
}

func (r *rig) wantEnergy(got wire.Energy, green, grid, saved float64) {
	r.tb.Helper()
	near := func(a, b float64) bool { return math.Abs(a-b) <= 0.02*math.Abs(b) }
	if !near(got.GreenWh, green) || !near(got.GridWh, grid) || !near(got.SavedWh, saved) || !near(got.Bill, grid/2000) || !near(got.SavedMoney, saved/2000) {
		r.tb.Errorf("got %+v, want %v Wh green, %v from the grid and %v saved", got, green, grid, saved)
	}
}

func TestTheSavingIsThereFromTheFirstMinuteAndAfterWeeks(t *testing.T) {
	for _, c := range []struct{ age, unit time.Duration }{{0, 20 * time.Second}, {0, 3 * time.Hour}, {20 * 24 * time.Hour, 3 * time.Hour}} {
		r := dark(t, pricedConfig(), newFakeDisk())
		r.core.SetReading(0, wire.Output, site.Reading{Quality: site.Stale}) // or the planner would learn that waiting is no use
		r.wait(c.age)
		r.shine(0, 0)
		r.send(`[{"id":"now","size":0.5},{"id":"also","size":1}]`)
		r.wait(c.unit)
		r.send(`[{"op":"release","id":"now"},{"op":"release","id":"also"}]`)
		wh := 100 * c.unit.Hours()
		r.wantEnergy(views.State(r.core).Total, 0, 1.5*wh, 0)

		// This one would have run for a third of its time in the dark.
		r.send(`{"id":"patient","size":1,"wait":80000}`)
		r.wait(c.unit)
		r.shine(0, 100)
		r.send(`{"op":"start","id":"patient"}`)
		r.wait(3 * c.unit)
		r.send(`{"op":"release","id":"patient"}`)
		r.wait(c.unit)
		r.wantEnergy(views.State(r.core).Total, 3*wh, 1.5*wh, wh)
	}
}

func TestWaitingIntoTheDarkIsALoss(t *testing.T) {
	r := dark(t, pricedConfig(), newFakeDisk())
	r.shine(0, 50)
	r.send(`{"id":"a","size":1,"wait":3600}`)
	r.wait(3590 * time.Second)
	r.shine(0, 0)
	r.wait(time.Hour + 10*time.Second)
	r.wantEnergy(views.State(r.core).Total, 0, 100, -50)
}

func TestTheAccountGoesOnThroughARestart(t *testing.T) {
	for _, snapshot := range []bool{false, true} {
		r := dark(t, pricedConfig(), newFakeDisk())
		r.send(`[{"id":"busy","size":1},{"id":"held","size":1,"wait":80000}]`)
		r.wait(4 * time.Hour)
		r.shine(0, 200)
		r.want(r.wait(time.Hour), "held placed a-2 open")
		r.wait(2 * sumsEvery)
		if snapshot {
			r.storage.untilSnapshot = 0
		}
		r.send(`{"op":"drain","bin":"a-4"}`) // the sums go along with this write
		before := views.State(r.core).Total

		// The power fails for an hour. The job's next half hour would still have been in the dark.
		r = newRig(t, r.core.Config, r.disk)
		r.SetTime(r.core.Now(), midnight.Add(6*time.Hour))
		if after := views.State(r.core).Total; after != before {
			t.Errorf("%+v became %+v", before, after)
		}
		r.shine(0, 200)
		r.wait(30 * time.Minute)
		r.wantEnergy(views.State(r.core).Total, before.GreenWh+100, 400, before.SavedWh+50)
	}
}

// The sample is the journal of the story above, at its power cut. It must never be written again.
func TestAStoredAccountStillOpens(t *testing.T) {
	r := newRig(t, pricedConfig(), diskWith([]byte(testenv.ReadFile(t, "../../testdata/journal-v2-account"))))
	r.SetTime(r.core.Now(), midnight.Add(6*time.Hour))
	r.shine(0, 200)
	r.wait(30 * time.Minute)
	a, _ := views.Account(r.core, 0)
	r.wantEnergy(a.Energy, 303, 400, 151)
	if len(a.Days) != 1 || a.Days[0].Energy != a.Energy {
		t.Errorf("%+v", a)
	}
}

func TestAYearOfDaysIsKeptAndReportedInPages(t *testing.T) {
	cfg := pricedConfig()
	c, err := recoverCore(cfg, newFakeDisk())
	testenv.Must(t, err)
	zone := time.FixedZone("", -7*3600)
	start := time.Date(2030, 1, 1, 0, 0, 0, 0, zone)
	c.SetTime(0, time.Unix(0, 0)) // the first hour has no date, and counts for the first day that has one
	c.Decide(&wire.Request{ID: "a", Size: 1}, false, new(wire.Decision))
	for hour := 1; hour <= 400*24; hour++ {
		now := time.Duration(hour) * time.Hour
		if c.SetTime(now, start.Add(now)); hour == 24 {
			if a, _ := views.Account(c, 0); len(a.Days) != 1 || a.Days[0].GridWh != 2400 {
				t.Errorf("%+v", a)
			}
		}
	}
	var snapshot records.Writer
	c.WriteSnapshot(&snapshot, 0)
	recovered, err := records.Read([][]byte{snapshot})
	testenv.Must(t, err)
	c, err = core.Restore(recovered, cfg, core.Start{})
	testenv.Must(t, err)
	var days []wire.Day
	var page wire.AccountPage
	for pages := 0; pages == 0 || page.Next != 0; pages++ {
		answer := views.AppendReport(nil, c, &wire.Request{From: page.Next}, 4000)
		page = wire.AccountPage{}
		if testenv.Must(t, json.Unmarshal(answer, &page)); len(answer) > 4000+pageSlackBytes {
			t.Fatalf("a page has %d bytes", len(answer))
		}
		days = append(days, page.Days...)
	}
	if got := fmt.Sprint(len(days), days[0], days[365], page.Energy, page.Unit); got != "366 {2030-02-04 {0 2400 0 1.2 0 0 0 0 0 0 0}} {2031-02-04 {0 2400 0 1.2 0 0 0 0 0 0 0}} {0 960000 0 480 0 0 0 0 0 0 0}EUR" {
		t.Error(got)
	}
}

func TestTheOverviewSaysWhatEachJobWaitsFor(t *testing.T) {
	causes := func(r *rig) (all string) {
		for _, j := range r.Overview().Jobs {
			if j.Status.Waits() {
				all += fmt.Sprintf("%s:%s ", j.ID, j.WaitsFor)
			}
		}
		return all
	}
	r := dark(t, testConfig(1), newFakeDisk())
	r.send(`[{"id":"busy","size":1},{"id":"later","size":1,"wait":3600},{"id":"due","size":1,"wait":1}]`)
	if r.wait(time.Minute); causes(r) != "later:surplus due:room " {
		t.Error(causes(r))
	}
	r = newRig(t, testConfig(2), newFakeDisk())
	r.dayOfSun(midnight, 48)
	r.shine(0, 0)
	if r.plannedIn("a", 23*time.Hour); causes(r) != "a:output " {
		t.Error(causes(r))
	}
	p := newPlant(t, 0, func(f *core.FeedConfig) { f.Inputs = []wire.Input{wire.Price} })
	p.SetSeries(0, wire.Price, hourly(0.3, 0.1, 0.3), nil)
	if p.plannedIn("a", 2*time.Hour); causes(p.rig) != "a:price " {
		t.Error(causes(p.rig))
	}
}

func TestWaitingForALimitSavesNothing(t *testing.T) {
	for name, cfg := range map[string]site.Config{"draw_watts": {Limit: site.Limit{DrawWatts: 400}}, "no signal": {Inputs: []wire.Input{wire.Signal}}} {
		p := limited(t, cfg)
		p.send(`[{"id":1,"size":1,"duration":7200},{"id":2,"size":1,"duration":7200,"wait":86400}]`)
		p.wait(2 * time.Hour)
		p.shine(0, 1000)
		p.read(wire.Signal, 400)
		p.send(`[{"op":"release","id":1},{"op":"start","id":2}]`)
		p.wait(2 * time.Hour)
		if saved := views.State(p.core).Total.SavedWh; math.Abs(saved) > 6 {
			t.Errorf("%s: %v Wh are saved", name, saved)
		}
	}
}

func TestWithoutAPriceNoMoneyIsSavedOrLost(t *testing.T) {
	cfg := testConfig(1)
	cfg.Feeds[0].Inputs, cfg.Feeds[0].Export = []wire.Input{wire.Price}, 10
	r := dark(t, cfg, newFakeDisk())
	r.send(`{"id":1,"size":1,"wait":86400}`)
	r.wait(2 * time.Hour)
	r.shine(0, 1000)
	r.wait(time.Hour)
	e := views.State(r.core).Total
	equal(t, "the energy and the money", fmt.Sprintf("%.0f %.2f", math.Round(e.SavedWh/10)*10, math.Abs(e.SavedMoney)), "100 0.00")
}

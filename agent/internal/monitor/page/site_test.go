package page

import (
	"context"
	"fmt"
	"math"
	"net/http"
	"strings"
	"testing"
	"time"

	"greenpack/agent/internal/core"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/site"
	"greenpack/agent/internal/views"
	"greenpack/internal/testenv"
	"greenpack/policy"
	"greenpack/policy/energy"
	"greenpack/transport/summary"
	"greenpack/transport/wire"
)

const markup = `<img src=x onerror="document.title='run'">`

// start is a Saturday's midnight.
var start = time.Date(2030, 6, 1, 0, 0, 0, 0, time.Local)

func ok(value float64) site.Reading { return site.Reading{Value: value, Quality: site.OK} }

// testSite is a core with one feed of servers that draw 50 W idle and 300 W full, and its page.
type testSite struct {
	*core.Core
	page Page
}

func newSite(t *testing.T, bins int, cfg site.Config) *testSite {
	f := core.FeedConfig{Name: "roof", Sharing: core.Pooled, Config: cfg}
	for b := range bins {
		f.Bins = append(f.Bins, fmt.Sprint("roof-", b+1))
	}
	kind := rack.Kind{Server: energy.Server{Watts: 250, IdleWatts: 50}}
	c, err := core.New(core.Config{Name: "rack1", MaxJobs: 10_000, Policy: core.Policy{Name: policy.FirstFit, Beta: 5}, Bins: core.Bins{Kind: kind}, Feeds: []core.FeedConfig{f}})
	testenv.Must(t, err)
	s := &testSite{Core: c}
	s.page.Overview = func(context.Context) (views.Overview, error) { return *s.overview(), nil }
	s.at(0)
	return s
}

func (s *testSite) at(after time.Duration) { s.SetTime(after, start.Add(after)) }

func (s *testSite) ask(r wire.Request) (d wire.Decision) {
	s.Decide(&r, false, &d)
	return d
}

func (s *testSite) overview() *views.Overview {
	o := views.Page(s.Core, views.State(s.Core))
	for o.Next != 0 {
		o.ListMore(s.Core, true)
	}
	summary.Sort(o.Jobs)
	return &o
}

func (s *testSite) content() *content { return newContent(s.overview(), "", choice{}) }

// ServeHTTP always takes a new overview, since a browser's time is virtual.
func (s *testSite) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if r.URL.Path == "/page.json" {
		s.page.forget()
	}
	s.page.Answer(w, r, "")
}

func sun(at time.Duration) float64 { return max(0, 0.3-math.Cos(at.Hours()*math.Pi/12)) / 1.3 }

// busyRack has a price and carbon, and has run for five days, up to an evening.
func busyRack(t *testing.T, bins int) *testSite {
	flat := func(rate float64) site.Table {
		return site.Table{At: func(time.Time) float64 { return rate }, Flat: true}
	}
	s := newSite(t, bins, site.Config{Inputs: []wire.Input{wire.Price, wire.Carbon}, Tariff: flat(0.3), Carbon: flat(400), PriceUnit: "EUR"})
	var d wire.Decision
	ends, jobs := map[int][]string{}, 0.0
	placed := func(step int) {
		if d.Status == wire.Placed {
			ends[step+8] = append(ends[step+8], strings.Clone(d.ID))
		}
	}
	for step := range 4*96 + 90 {
		now := time.Duration(step) * 15 * time.Minute
		s.at(now)
		s.SetReading(0, wire.Output, ok(230*float64(bins)*sun(now)*(0.85+0.15*math.Sin(float64(step)/3.7))))
		for _, id := range ends[step] {
			s.ask(wire.Request{Op: wire.Release, ID: id})
		}
		for ; jobs < float64(step*bins)/20; jobs++ {
			d = s.ask(wire.Request{ID: fmt.Sprint("render-", jobs), Size: 0.3 + 0.1*math.Mod(jobs, 4), Duration: 7200, Wait: 86400 * min(1, math.Mod(jobs, 5))})
			placed(step)
		}
		for s.StartNext(&d) {
			placed(step)
		}
	}
	s.at(s.Now() + time.Minute)
	s.ask(wire.Request{ID: markup, Size: 0.9, Duration: 7200, Wait: 40000})
	s.ask(wire.Request{Op: wire.Drain, Bin: "roof-7"})
	return s
}

// batteryHome has run a 300 W job and 200 W of other loads for a day. Its battery has carried both through the night,
// but for the hours from 02:00 to 04:00, and the output's sensor was stale from 10:00 to 12:00.
func batteryHome(t *testing.T) *testSite {
	s := newSite(t, 3, site.Config{Inputs: []wire.Input{wire.Grid, wire.BatteryCharge, wire.BatteryPower}, BatteryWh: 8000, Settle: 3 * time.Minute})
	s.ask(wire.Request{ID: "steady", Size: 1})
	for now := time.Duration(0); now <= 23*time.Hour; now += time.Minute {
		s.at(now)
		output, grid := ok(1500*sun(now)), 0.0
		if hour := int(now.Hours()); hour == 2 || hour == 3 {
			grid = 500
		}
		battery := 500 - grid - output.Value
		if hour := int(now.Hours()); hour == 10 || hour == 11 {
			output = site.Reading{Quality: site.Stale}
		}
		s.SetReading(0, wire.Output, output)
		s.SetReading(0, wire.Grid, ok(grid))
		s.SetReading(0, wire.BatteryPower, ok(battery))
		s.SetReading(0, wire.BatteryCharge, ok(60))
	}
	return s
}

func wantAll(t *testing.T, shown string, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(strings.Join(strings.Fields(shown), " "), want) {
			t.Errorf("no %q in:\n%.6000s", want, shown)
		}
	}
}

package gate_test

import (
	"testing"

	"greenpack/agent/internal/core"
	"greenpack/agent/internal/gate"
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/site"
	"greenpack/agent/internal/slots"
	"greenpack/internal/testenv"
	"greenpack/policy"
	"greenpack/policy/energy"
	"greenpack/transport/wire"
)

// twoFeeds has servers of 8 CPUs, 8 bytes and a GPU, which draw 50 W idle and 200 W more. a-1 has half of its CPUs left.
func twoFeeds(t *testing.T, a, b site.Config) *core.Core {
	c, err := core.New(core.Config{
		MaxJobs: 8, Policy: core.Policy{Name: policy.FirstFit},
		Bins:  core.Bins{Kind: rack.Kind{Server: energy.Server{Watts: 200, IdleWatts: 50}, MilliCPUs: 8000, Memory: 8, GPUs: 1}},
		Feeds: []core.FeedConfig{{Name: "a", Bins: []string{"a-1", "a-2"}, Config: a}, {Name: "b", Bins: []string{"b-1"}, Config: b}},
	})
	testenv.Must(t, err)
	c.Decide(&wire.Request{ID: "there", CPUs: 4, Memory: 6, GPUs: 1, Bin: "a-1"}, false, new(wire.Decision))
	return c
}

func request(c *core.Core, ask jobs.Ask) *gate.Request {
	return &gate.Request{Need: c.Rack.NeedOf(&jobs.Job{Bin: slots.None}, &ask), Slot: slots.None}
}

func TestTheVerdictNamesWhatABinLacks(t *testing.T) {
	c := twoFeeds(t, site.Config{}, site.Config{})
	for _, each := range []struct {
		ask           jobs.Ask
		want, drained gate.Obstacle
	}{
		{jobs.Ask{MilliCPUs: 4000}, gate.None, gate.DrainedRoom},
		{jobs.Ask{MilliCPUs: 5000}, gate.NoCPUs, gate.Drained},
		{jobs.Ask{MilliCPUs: 5000, Memory: 3}, gate.NoMemory, gate.Drained},
		{jobs.Ask{MilliCPUs: 1000, GPUs: 1}, gate.NoGPUs, gate.Drained},
		{jobs.Ask{MilliCPUs: 9000}, gate.Unsuited, gate.Unsuited},
	} {
		for drained, want := range map[bool]gate.Obstacle{false: each.want, true: each.drained} {
			c.Rack.SetDrained(0, drained)
			if got := c.Gate.Judge(request(c, each.ask), 0).Obstacle; got != want {
				t.Errorf("%+v, drained %v: obstacle %d, want %d", each.ask, drained, got, want)
			}
		}
	}
}

func TestTheVerdictNamesTheLimitAndItsExcess(t *testing.T) {
	c := twoFeeds(t, site.Config{Limit: site.Limit{DrawWatts: 260}}, site.Config{Limit: site.Limit{DrawWatts: 100}})
	r := request(c, jobs.Ask{MilliCPUs: 4000})
	for bin, want := range []gate.Obstacle{gate.None, gate.Limit, gate.NeverFits} {
		if got := c.Gate.Judge(r, int32(bin)).Obstacle; got != want {
			t.Errorf("bin %d: obstacle %d, want %d", bin, got, want)
		}
	}
	if v := c.Gate.Judge(r, 1); v.HeldBy != jobs.HoldOf(wire.DrawLimit, jobs.Exceeded) || v.ExcessWatts != 40 {
		t.Errorf("%+v, want draw_watts exceeded by 40 W", v)
	}
	if r.FreedWatts = 40; c.Gate.Judge(r, 1).Obstacle != gate.None {
		t.Error("the job is held although its excess would be freed")
	}
}

func TestFeedsBehindOneMeterShareItsLowestLimit(t *testing.T) {
	for meter, want := range []float64{50, 800} {
		inputs := []wire.Input{wire.Grid}
		c := twoFeeds(t, site.Config{Inputs: inputs, Limit: site.Limit{ImportWatts: 300}}, site.Config{Inputs: inputs, GridMeter: meter, Limit: site.Limit{ImportWatts: 900}})
		if _, limit := c.Gate.Headroom(1); c.Gate.Judge(request(c, jobs.Ask{MilliCPUs: 1}), 2).HeldBy != jobs.HoldOf(limit, jobs.NoInput) {
			t.Errorf("meter %d: a job is not held before the first reading", meter)
		}
		c.SetReading(1, wire.Grid, site.Reading{Value: 100, Quality: site.OK})
		if got, _ := c.Gate.Headroom(1); got != want {
			t.Errorf("meter %d: room for %v W, want %v", meter, got, want)
		}
	}
}

package views

import (
	"testing"

	"greenpack/agent/internal/core"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/site"
	"greenpack/internal/testenv"
	"greenpack/policy"
	"greenpack/policy/energy"
	"greenpack/transport/wire"
)

func TestTheStateSaysWhichLimitsAreExceeded(t *testing.T) {
	ok := func(value float64) site.Reading { return site.Reading{Value: value, Quality: site.OK} }
	stale := site.Reading{Quality: site.Stale}
	for name, test := range map[string]struct {
		limit          site.Limit
		signal, charge site.Reading
		want           wire.LimitState
	}{
		"at the limit and the floor": {site.Limit{DrawWatts: 100}, ok(100), ok(7), wire.LimitState{}},
		"draw_watts":                 {site.Limit{DrawWatts: 60}, ok(500), ok(50), wire.LimitState{Exceeded: wire.DrawLimit, ExcessWatts: 40}},
		"import_watts":               {site.Limit{ImportWatts: 75}, ok(500), ok(50), wire.LimitState{Exceeded: wire.ImportLimit, ExcessWatts: 25}},
		"the signal and the floor":   {site.Limit{}, ok(30), ok(6), wire.LimitState{Exceeded: wire.SignalLimit, ExcessWatts: 70, BelowFloor: true}},
		"inputs that are missing":    {site.Limit{}, stale, stale, wire.LimitState{}},
	} {
		feed := core.FeedConfig{Name: "roof", Bins: []string{"a"}}
		feed.Inputs = []wire.Input{wire.Signal, wire.BatteryCharge}
		feed.Limit, feed.BatteryWh, feed.Floor = test.limit, 1000, 0.07 // 100 × 0.07 is a little above 7
		c, err := core.New(core.Config{
			MaxJobs: 1, Policy: core.Policy{Name: policy.FirstFit}, Bins: core.Bins{Kind: rack.Kind{Server: energy.Server{Watts: 100}}},
			Feeds: []core.FeedConfig{feed},
		})
		testenv.Must(t, err)
		c.SetReading(0, wire.Output, ok(0))
		c.SetReading(0, wire.Signal, test.signal)
		c.SetReading(0, wire.BatteryCharge, test.charge)
		c.Decide(&wire.Request{ID: "job", Size: 1, Bin: "a"}, false, new(wire.Decision))
		l := State(c).Feeds[0].Limits
		if got := (wire.LimitState{Exceeded: l.Exceeded, ExcessWatts: l.ExcessWatts, BelowFloor: l.BelowFloor}); got != test.want {
			t.Errorf("%s: got %+v, want %+v", name, got, test.want)
		}
	}
}

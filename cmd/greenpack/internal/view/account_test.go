package view

import (
	"strings"
	"testing"

	"greenpack/internal/testenv"
	"greenpack/transport"
	"greenpack/transport/wire"
)

func wantAll(t *testing.T, shown string, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(strings.Join(strings.Fields(shown), " "), want) {
			t.Errorf("no %q in:\n%s", want, shown)
		}
	}
}

func TestTheReportSaysWhatIsMeasuredLeftOutAndAssumed(t *testing.T) {
	var out strings.Builder
	e := wire.Energy{GreenWh: 3000, GridWh: 1000, SavedWh: 1000, MeasuredWh: 1000, Bill: 0.39, Forgone: 0.24, UnpricedWh: 500}
	days := []wire.Day{{Date: "2030-06-01", Energy: wire.Energy{GridWh: 1000, MeasuredWh: 1000}}}
	testenv.Must(t, Account(&out, &transport.Account{Energy: e, Priced: true, Unit: "EUR", Days: days}, 3))
	wantAll(t, out.String(), "0.00 measured in all", "25% measured", "50% less", "includes 0.24 EUR", "leaves out 0.50 kWh", "are 3 of those. Set always_on")
}

func TestTheBoardShowsTheMeters(t *testing.T) {
	b := &board{agents: map[string]*agentView{}}
	b.apply(transport.Event{Agent: "rack1", State: &transport.State{
		DrawWatts: 200, MeasuredWatts: 200, KeptOn: map[string]string{"a": "it is busy"}, DrawWhenOff: map[string]float64{"b": 70}, MeterErrors: map[string]string{"c": "no answer"},
		Servers: []transport.ServerState{{Feed: "roof", Watts: 100, IdleWatts: 50, LearnedIdleWatts: 25}},
		Feeds: []transport.FeedState{
			{Name: "roof", Quality: "stale", Bins: 1, Levels: []float64{0}, PriceUnit: "EUR", Inputs: map[wire.Input]wire.InputState{wire.Price: {}}},
			{Name: "shed", Quality: "ok", Bins: 1, Levels: []float64{0}, PriceUnit: "gCO2", Inputs: map[wire.Input]wire.InputState{wire.Price: {}}},
		},
	}})
	wantAll(t, colour.ReplaceAllString(b.render(nil, 100, 40), ""), "200 W (measured)", "a: it is busy", "switch of b", "c: no answer",
		"idle_watts 50, learned 25 watts 100", "roof output unknown", "shed 0 W", "shed: the bill leaves it out")
}

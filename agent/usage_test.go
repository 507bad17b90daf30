package agent_test

import (
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"greenpack/internal/testenv"
	"greenpack/sensors"
	"greenpack/sensors/series"
	"greenpack/transport"
	"greenpack/transport/wire"
)

const flatRates = "price=0.5\ncarbon=200\n"

func (b *bench) release(id string) string {
	d := b.decide(transport.Request{Op: wire.Release, ID: id})
	var figures []string
	for _, x := range []*float64{d.GreenWh, d.GridWh, d.Bill, d.CarbonG} {
		if x != nil {
			figures = append(figures, fmt.Sprintf("%.4g", *x))
		}
	}
	return fmt.Sprint(figures)
}

func TestJobsShareIdleWattsByTheirCPUsAndTheRestByTheirWatts(t *testing.T) {
	b := newBench(t, flatRates+sensorTables("sensor"))
	b.read(wire.Output, 0)
	b.decide(transport.Request{ID: "small", Size: 0.2, Usage: true})
	b.decide(transport.Request{ID: "large", Size: 0.6, Usage: true, Bin: "f-1"})
	b.decide(transport.Request{ID: "silent", Size: 0.2, Bin: "f-1"})
	b.pass(time.Hour) // at 300 W
	if got := b.release("small") + b.release("small") + b.release("silent"); got != "[0 60 0.03 12][0 60 0.03 12][]" {
		t.Error(got)
	}
	b.read(wire.Output, 50)
	b.pass(time.Hour) // alone, at 200 W
	if got := b.release("large"); got != "[50 330 0.165 66]" {
		t.Error(got)
	}
}

func TestAMeterCorrectsTheJobsAndAPauseCountsOnlyWhatIsHeld(t *testing.T) {
	b := newBench(t, "carbon=200\n"+sensorTables("meter"))
	for _, how := range []wire.Pause{wire.Stop, wire.Freeze} {
		b.decide(transport.Request{ID: string(how), Size: 1, Usage: true, Pause: how})
	}
	b.pass(time.Hour)
	b.decide(transport.Request{Op: wire.ConfirmPause, ID: "stop", Turn: 1})
	b.decide(transport.Request{Op: wire.ConfirmPause, ID: "freeze", Turn: 1})
	b.pass(time.Hour)
	if got := b.release("stop") + b.release("freeze"); got != "[0 300 60][0 350 70]" {
		t.Error(got)
	}
	b.decide(transport.Request{ID: "light", Size: 1, Usage: true})
	b.pass(time.Hour)
	b.SetMeter(0, "", sensors.Sample{Watts: 200, Quality: sensors.OK})
	b.pass(time.Hour)
	if got := b.release("light"); got != "[0 500 100]" {
		t.Error(got)
	}
}

func TestAJobSaysWhatItsBillAndCarbonLeaveOut(t *testing.T) {
	b := newBench(t, "[feed.price]\ntopic='p'\n[feed.carbon]\ntopic='c'")
	b.decide(transport.Request{ID: "job", Size: 1, Usage: true})
	b.pass(3 * time.Hour)
	free := series.Series{Start: firstMidnight.Add(b.now), Values: make([]float64, 8)}
	testenv.Must(t, b.SetSeries(0, wire.Price, free))
	if err := b.SetSeries(0, wire.Carbon, series.Series{Start: free.Start, Values: []float64{-999}}); err == nil {
		t.Error("carbon below 0 is taken")
	}
	b.pass(time.Hour)
	d := b.decide(transport.Request{Op: wire.Release, ID: "job"})
	if got := string(d.AppendJSON(nil)); !strings.Contains(got, `"grid_wh":1200,"bill":0,"unpriced_wh":900,"no_carbon_wh":1200}`) {
		t.Error(got)
	}
}

func TestUsageAllocatesNothing(t *testing.T) {
	b := newBench(t, flatRates)
	var ids []string
	for i := range 1000 {
		ids = append(ids, strconv.Itoa(i))
	}
	r, d := new(transport.Request), new(transport.Decision)
	if n := testenv.Mallocs(func() {
		for _, id := range ids {
			*r = transport.Request{ID: id, Size: 0.5, Usage: true}
			b.Decide(r, d)
			b.pass(time.Millisecond)
			*r = transport.Request{Op: wire.Release, ID: id}
			b.Decide(r, d)
		}
	}); n > 0 || d.Usage().Wh() == 0 {
		t.Errorf("%d allocations, for %+v", n, d)
	}
}

func TestWithoutPanelsAJobWaitsForTheLeastCarbonOrCost(t *testing.T) {
	const carbon, price = "[feed.carbon]\nzone='UTC'\ntimes={'12:00'=100,'15:00'=400}\n", "[feed.price]\nzone='UTC'\ntimes={'03:00'=0.2,'06:00'=0.3}\n"
	for feed, want := range map[string]string{
		carbon:                         "12 [0 600 60] 180",
		price + carbon:                 "3 [0 600 0.12 240] 0",
		price + carbon + "cost=0.0005": "12 [0 600 0.18 60] 180",
	} {
		b := newBench(t, feed)
		if d := b.decide(transport.Request{ID: "green", Size: 1, Pause: wire.Stop, GreenOnly: true}); d.Reason != wire.Invalid {
			t.Errorf("green-only work is answered with %+v", d)
		}
		d := b.decide(transport.Request{ID: "job", Size: 1, Duration: 7200, Wait: 72000, Usage: true})
		for d.Status == wire.Waiting && b.startDue() == nil {
			b.pass(houseStep)
		}
		start := b.now
		for b.now < start+2*time.Hour {
			b.pass(houseStep)
		}
		used := b.release("job")
		for b.now < day {
			b.pass(houseStep)
		}
		if got := fmt.Sprintf("%.0f %s %.0f", start.Hours(), used, b.State().Total.SavedCarbonG); got != want {
			t.Errorf("%q: got %s, want %s", feed, got, want)
		}
	}
}

func TestWhileThePanelsSensorIsStaleAMeterThatExportsShowsTheDrawToBeGreen(t *testing.T) {
	b := newBench(t, sensorTables("sensor", "grid"))
	b.SetInput(0, wire.Output, sensors.Sample{Quality: sensors.Stale})
	b.decide(transport.Request{ID: "job", Size: 1, Usage: true})
	for _, imported := range []float64{-1000, 100} {
		b.read(wire.Grid, imported)
		b.pass(time.Hour)
	}
	if got, total := b.release("job"), b.State().Total; got != "[500 100]" || total.GridWh != 100 {
		t.Errorf("the job has %s, and the account %+v", got, total)
	}
}

func TestABatteryThatCarriesEverythingLeavesNoSavingToClaim(t *testing.T) {
	h := house{full: 1, charge: 0.7}
	b, end := newBench(t, h.config()), day
	h.flow(b)
	b.decide(transport.Request{ID: "job", Size: 1, Duration: 7200, Wait: 86400})
	for b.pass(houseStep); b.now < 20*time.Hour; b.pass(houseStep) {
		if h.flow(b); b.startDue() != nil {
			end = b.now + 2*time.Hour
		} else if b.now == end {
			b.release("job")
		}
	}
	if total := b.State().Total; end == day || total.GreenWh < 599 || total.GridWh > 1 || total.SavedWh > 1 {
		t.Errorf("the job ended at %v, and the account has %+v", end, total)
	}
}

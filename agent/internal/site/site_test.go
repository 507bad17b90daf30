package site

import (
	"math"
	"strings"
	"testing"
	"time"

	"greenpack/agent/internal/clock"
	"greenpack/internal/testenv"
	"greenpack/policy/planner"
	"greenpack/transport/wire"
)

// bench is a site of one feed whose bins draw what the test says, up to 4 kW.
type bench struct {
	Site
	draw float64
}

func (b *bench) Watts(int) float64        { return b.draw }
func (b *bench) MostWatts(int) float64    { return b.draw }
func (b *bench) UnshownWatts(int) float64 { return 0 }

func newBench(inputs ...wire.Input) *bench {
	b := new(bench)
	b.Site = New([]Config{{Inputs: inputs, Settle: 4 * time.Minute, BatteryWh: 1000, SpareAbove: 0.8}}, b)
	b.SetCapacity(0, 4000)
	return b
}

func (b *bench) supply() (s planner.Site) {
	b.Supply(0, &s)
	return s
}

func (b *bench) read(input wire.Input, value float64) {
	b.SetReading(0, input, Reading{Value: value, Quality: OK})
}

func TestAStartIsNoSurplusUntilTheMeterHasHadTimeToShowIt(t *testing.T) {
	b := newBench(wire.Grid)
	b.read(wire.Output, 3000)
	b.read(wire.Grid, -1000)
	b.draw = 400
	b.Pass(0, time.Minute)
	b.read(wire.Grid, -1000)
	if got := b.supply().GreenWatts; got != 1000 || b.MayStartEarly(0, 101) || !b.MayStartEarly(0, 100) {
		t.Errorf("after a minute, %v W are green, and 101 W more are too steep: %v", got, !b.MayStartEarly(0, 101))
	}
	b.Pass(0, 5*time.Minute)
	b.read(wire.Grid, -1000)
	if got := b.supply().GreenWatts; got != 1400 || !b.MayStartEarly(0, 1000) {
		t.Errorf("after it has settled, %v W are green", got)
	}
}

func TestOnlyAFullAndIdleBatteryMayThrottleThePanels(t *testing.T) {
	for _, c := range []struct {
		charge, discharge, meter, spareWh float64
		throttled                         bool
	}{
		{100, 0, 0, 200, true},
		{130, 0, 0, 200, true},
		{90, 0, 0, 100, false},
		{50, 0, 0, -300, false},
		{100, 300, 0, 200, false},
		{100, 0, -300, 200, false},
	} {
		b := newBench(wire.Grid, wire.BatteryCharge, wire.BatteryPower)
		b.read(wire.Output, 500)
		b.read(wire.BatteryCharge, c.charge)
		b.read(wire.BatteryPower, c.discharge)
		b.read(wire.Grid, c.meter)
		if s := b.supply(); s.Throttled != c.throttled || math.Abs(s.SpareWh-c.spareWh) > 1e-6 {
			t.Errorf("%+v: %+v", c, s)
		}
	}
}

func TestWithoutAMeterOnlySpareChargeIsTakenToCoverTheBins(t *testing.T) {
	for charge, wantGrid := range map[float64]float64{90: 0, 70: 200} {
		b := newBench(wire.BatteryCharge)
		b.draw = 300
		b.read(wire.Output, 100)
		b.read(wire.BatteryCharge, charge)
		if got := b.Pass(0, time.Hour).GridWatts; got != wantGrid {
			t.Errorf("at %v%%, %v W come from the grid", charge, got)
		}
	}
}

func TestOutputCountsAsFarAsTheBinsOrABatteryCanTakeIt(t *testing.T) {
	b := newBench(wire.BatteryCharge)
	b.read(wire.Output, 9000)
	before := b.supply().GreenWatts
	b.read(wire.BatteryCharge, 50)
	if after := b.supply().GreenWatts; before != 4000 || after != 9000 {
		t.Errorf("%v W without a charge, and %v W with one", before, after)
	}
}

func TestAForecastIsJudgedByWhatItSaidHoursAhead(t *testing.T) {
	b := newBench(wire.Forecast)
	noon := time.Date(2030, 6, 1, 12, 0, 0, 0, time.UTC)
	for _, news := range []struct {
		ahead time.Duration
		watts float64
	}{{20 * time.Hour, 100}, {5 * time.Hour, 200}, {time.Hour, 300}, {0, 400}} {
		b.SetDate(clock.Moment{UnixMilli: noon.Add(-news.ahead).UnixMilli()})
		testenv.Must(t, b.SetSeries(0, wire.Forecast, Series{Start: noon, Values: []float64{news.watts}}))
	}
	if judged, latest := b.supply().ForecastWatts, b.Future(0).Forecast(0); judged != 200 || latest != 400 {
		t.Errorf("it is judged by %v W, and says %v W", judged, latest)
	}
}

func TestADeadBatteryMeterIsRemarkedOnAndOneAtRestIsNot(t *testing.T) {
	for importWatts, want := range map[float64]bool{0: true, 500: false} {
		b := newBench(wire.Grid, wire.BatteryCharge, wire.BatteryPower)
		b.draw = 400
		for input, value := range map[wire.Input]float64{wire.Output: 0, wire.Grid: importWatts, wire.BatteryCharge: 80, wire.BatteryPower: 0} {
			b.read(input, value)
		}
		b.Pass(0, gapShows)
		if hint := b.Feed(0).Hint(); strings.Contains(hint, "check its meter") != want {
			t.Errorf("with an import of %v W, the hint is %q", importWatts, hint)
		}
	}
}

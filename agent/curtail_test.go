package agent_test

import (
	"strings"
	"testing"
	"time"

	"greenpack/sensors"
	"greenpack/transport"
	"greenpack/transport/wire"
)

func TestAHouseThatHidesItsSunGetsNearlyAsMuchOfIt(t *testing.T) {
	exports, stores := house{}, house{noExport: true, full: 1}
	for name, pair := range map[string]struct{ house, control house }{
		"no battery":                {house{noExport: true}, exports},
		"a pyranometer and a meter": {house{noExport: true, pyranometer: true}, exports},
		"a meter held at 100 W":     {house{noExport: true, setpointWatts: 100}, exports},
		"clouds":                    {house{noExport: true, clouds: true}, house{clouds: true}},
		"a third of the panels":     {house{noExport: true, peakWatts: 2000}, house{peakWatts: 2000}},
		"full at 80%":               {house{noExport: true, full: 0.8}, stores},
		"full at 95%, jobs at noon": {house{noExport: true, full: 0.95, jobsFrom: 12}, house{noExport: true, full: 1, jobsFrom: 12}},
		"panels that cut off":       {house{noExport: true, full: 1, cutsOff: true}, stores},
		"a battery that sells":      {house{full: 1, sells: true, noSensor: true}, house{full: 1, noSensor: true}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			got, control, waiting := pair.house.live(t, true), pair.control.live(t, true), pair.house.live(t, false)
			t.Logf("green-only %+v, in the control %+v, waiting %+v", got, control, waiting)
			if control.rackWh < 40_000 || got.rackWh < 0.8*control.rackWh || got.turns > 2*control.turns || got.meterWasStale {
				t.Error("green-only work gets too little, or flaps")
			}
			if got.inSunWh < 0.9*got.rackWh || waiting.inSunWh < 0.9*waiting.rackWh || waiting.rackWh < 16_000 {
				t.Error("under nine tenths of the work run in the sun")
			}
			if control.hint != "" || got.hint != "" && !pair.house.sells {
				t.Error("a house that has its keys gets a hint")
			}
		})
		if testing.Short() {
			break
		}
	}
}

func TestTheStateNamesTheKeyThatAHouseLacks(t *testing.T) {
	for key, h := range map[string]house{
		"can_export = false":   {noExport: true, lacksKeys: true},
		"full = 0.80":          {noExport: true, full: 0.8, lacksKeys: true},
		"full = 0.90":          {noExport: true, full: 0.9, cutsOff: true, lacksKeys: true},
		"[feed.battery.power]": {full: 1, sells: true, noSensor: true},
	} {
		b := newBench(t, h.config())
		for h.charge = 0.5; b.now < 2*day; b.pass(houseStep) {
			h.flow(b)
		}
		if got := strings.Join(transport.Warnings(new(b.State())), "\n"); !strings.Contains(got, key) || strings.Contains(got, "sign") {
			t.Errorf("%s: the warnings are %q", key, got)
		}
	}
}

func TestADullWeekIsNoSignOfCurtailment(t *testing.T) {
	for _, h := range []house{{full: 1, peakWatts: 430, lacksKeys: true}, {full: 1, peakWatts: 1200, noSensor: true, lacksKeys: true}} {
		if hint := h.live(t, false).hint; hint != "" {
			t.Errorf("%+v: %s", h, hint)
		}
	}
}

func TestTrialsThatKeepFailingBecomeRare(t *testing.T) {
	if w := (house{noExport: true, peakWatts: 1000}).live(t, true); w.turns > 7*12 || w.inSunWh < 0.9*w.rackWh || w.rackWh < 8000 {
		t.Errorf("%+v", w)
	}
}

func TestOnItsFirstNightAnAgentWaitsForTheSunWhateverTheTariff(t *testing.T) {
	b := newBench(t, sensorTables("sensor")+"[feed.price]\nzone='UTC'\ntimes={'07:00'=0.35,'22:00'=0.20}")
	b.read(wire.Output, 0)
	d := b.decide(transport.Request{ID: "job", Size: 1, Duration: 7200, Wait: 6 * 86400})
	for d.Status == wire.Waiting && b.startDue() == nil {
		b.pass(houseStep)
		b.read(wire.Output, b.sunWatts())
	}
	if b.sunWatts() < 300 || b.now > day {
		t.Errorf("the job starts after %v, at %.0f W", b.now, b.sunWatts())
	}
}

func TestNoJobStartsWhileAKettleHasTheInverterAtItsLimit(t *testing.T) {
	b := newBench(t, sensorTables("sensor", "battery.charge", "battery.power")+"[feed.battery]\ncapacity_wh=10000\n[feed.limit]\nimport_watts=0\nsite_watts=2400")
	loads := func(watts float64) {
		b.read(wire.Output, 1000)
		b.read(wire.BatteryCharge, 90)
		b.read(wire.BatteryPower, watts-1000)
		b.pass(5 * time.Minute)
	}
	loads(2200)
	if d := b.decide(transport.Request{ID: "now", Size: 1, Duration: 600}); d.Reason != wire.NoPower || d.HeldBy != wire.SiteLimit {
		t.Errorf("beside the kettle: %+v", d)
	}
	b.decide(transport.Request{ID: "later", Size: 1, Duration: 600, Wait: 1})
	if loads(2200); b.startDue() != nil {
		t.Error("a job that is due starts beside the kettle")
	}
	loads(200)
	b.SetInput(0, wire.BatteryPower, sensors.Sample{Quality: sensors.Stale})
	if b.pass(time.Minute); b.startDue() != nil {
		t.Error("a job starts without the battery's power")
	}
	if loads(200); b.startDue() == nil {
		t.Error("the job does not start after the kettle")
	}
}

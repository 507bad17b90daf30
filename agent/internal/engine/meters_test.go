package engine

import (
	"fmt"
	"math"
	"testing"
	"time"

	"greenpack/agent/internal/core"
	"greenpack/agent/internal/power"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/site"
	"greenpack/agent/internal/views"
	"greenpack/policy/energy"
	"greenpack/transport/wire"
)

// plugged has two servers of 50 W idle and 200 W more, which go off at once.
func plugged(t *testing.T, metered bool, how power.Switch) *plant {
	cfg := testConfig(2)
	cfg.Bins.OffDelay, cfg.Feeds[0].Switch = 0, how
	cfg.Servers = []core.Server{{Kind: rack.Kind{Server: energy.Server{Watts: 200, IdleWatts: 50}, Metered: metered}, Bins: cfg.Feeds[0].Bins}}
	return &plant{rig: dark(t, cfg, newFakeDisk())}
}

func (r *rig) plug(bin string, watts float64) {
	r.SetMeter(0, bin, site.Reading{Value: watts, Quality: site.OK})
	r.commit()
}

func TestAServerThatDrawsWellAboveIdleStaysOn(t *testing.T) {
	p := plugged(t, true, power.NoSwitch)
	p.ask(`{"id":1,"size":1}`, "1 placed a-1 open")
	p.plug("a-1", 240)
	p.send(`{"op":"release","id":1}`)
	p.plug("a-1", 180)
	p.SetMeter(0, "a-1", site.Reading{Quality: site.Stale})
	p.wait(time.Hour)
	equal(t, "its power", fmt.Sprint(p.power["a-1"], " ", p.Status().KeptOn), "true map[a-1:it draws 180 W, well above its 50 W idle; if it is idle, correct idle_watts]")

	p.restart()
	p.power["a-1"] = true
	p.wait(5 * time.Minute)
	p.plug("a-1", 180)
	p.wait(time.Hour)
	equal(t, "after a restart", fmt.Sprint(p.power["a-1"], p.drawWatts()), "true 180")
	p.plug("a-1", 60)
	equal(t, "once it is idle", fmt.Sprint(p.power["a-1"], p.drawWatts(), p.Status().KeptOn), "false 0 map[]")

	p.plug("a-1", 55)
	equal(t, "while it shuts down", len(p.Status().DrawWhenOff), 0)
	p.wait(3 * time.Minute)
	p.plug("a-1", 55)
	equal(t, "later", fmt.Sprint(p.Status().DrawWhenOff, p.drawWatts()), "map[a-1:55] 55")
}

func TestAReadingOfNothingUnderAJobIsNoReading(t *testing.T) {
	p := plugged(t, true, power.NoSwitch)
	p.send(`{"id":1,"size":0.5}`)
	p.plug("a-1", 190)
	s := p.Status()
	equal(t, "measured", fmt.Sprint(s.DrawWatts, s.MeasuredWatts), "190 190")
	p.wait(10 * time.Minute)
	p.plug("a-1", 0)
	s = p.Status()
	equal(t, "estimated", fmt.Sprint(s.DrawWatts, s.MeasuredWatts, len(s.MeterErrors)), "150 0 1")
}

func TestTheGateCountsWhatTheAgentDidNotStart(t *testing.T) {
	p := plugged(t, true, power.NoSwitch)
	cfg := p.core.Config
	cfg.Feeds[0].Limit.DrawWatts = 400
	p.rig = dark(t, cfg, newFakeDisk())
	p.plug("a-2", 200)
	p.ask(`{"id":1,"size":1,"on":"a-1"}`, "1 rejected no_power")
	p.plug("a-2", 3)
	p.ask(`{"id":2,"size":1,"on":"a-1"}`, "2 placed a-1 open")
	p.plug("a-1", 60) // its job has not got going yet
	p.ask(`{"id":3,"size":1}`, "3 rejected no_power")
}

func TestAServerThatSaysItIsBusyIsAskedAgain(t *testing.T) {
	p := plugged(t, false, power.Asking)
	offs := 0
	p.switched = func(bin string, on bool) { offs += int(oneIf(bin == "a-1" && !on)) }
	p.send(`{"op":"enable","bin":"#"}`)
	p.Switched(Switching{Bin: 1}, nil)
	for _, sure := range []bool{true, false} {
		p.Refused(0, "why", sure)
		p.wait(time.Minute)
	}
	equal(t, "the offs, the reason and the draw", fmt.Sprint(offs, p.Status().KeptOn, p.drawWatts()), "3 map[a-1:why] 50")

	// Neither can be reached now, but one is known to be off.
	p.restart()
	p.commit()
	p.Refused(0, "silent", false)
	p.Refused(1, "silent", false)
	equal(t, "after a restart", fmt.Sprint(p.Status().KeptOn), "map[a-1:silent]")
	p.Switched(Switching{Bin: 0}, nil)
	equal(t, "once it is off", fmt.Sprint(p.Status().KeptOn, p.drawWatts()), "map[] 0")
}

func TestServersThatAreNotHandedOverCountAsOn(t *testing.T) {
	p := plugged(t, false, power.OnAndOff)
	p.shine(0, 0)
	p.send(`{"id":1,"size":0.5,"wait":86400}`)
	p.wait(10 * time.Hour)
	p.shine(0, 1000)
	p.wait(time.Hour)
	p.send(`{"op":"release","id":1}`)
	p.wait(time.Hour)
	e := views.State(p.core).Total
	equal(t, "grid, green and saved", fmt.Sprintf("%.0f %.0f %.0f", e.GridWh, e.GreenWh, math.Round(e.SavedWh/5)*5), "1000 300 100")
	equal(t, "those assumed to go off", fmt.Sprint(p.Status().AssumedOff, plugged(t, false, power.NoSwitch).Status().AssumedOff), "0 2")
}

func TestQueueingForRoomSavesNothing(t *testing.T) {
	for _, size := range []float64{1, 0.6} {
		r := dark(t, testConfig(1), newFakeDisk())
		r.shine(0, 100*size)
		for id := range 8 {
			r.send(fmt.Sprintf(`{"id":%d,"size":%v,"duration":3600,"wait":86400}`, id, size))
		}
		for id := range 8 {
			r.wait(time.Hour)
			r.send(fmt.Sprintf(`{"op":"release","id":%d}`, id))
			if e := views.State(r.core).Total; e.GridWh > 0.01 || math.Abs(e.SavedWh) > 1 {
				t.Fatalf("after job %d of size %v: %+v", id, size, e)
			}
		}
	}
}

func TestJobsThatWouldHaveQueuedInTheDarkSaveOnlyItsHours(t *testing.T) {
	r := dark(t, testConfig(1), newFakeDisk())
	for id := range 8 {
		r.send(fmt.Sprintf(`{"id":%d,"size":0.6,"duration":3600,"wait":86400}`, id))
	}
	r.wait(3 * time.Hour)
	r.shine(0, 60)
	for id := range 8 {
		r.wait(time.Hour)
		r.send(fmt.Sprintf(`{"op":"release","id":%d}`, id))
	}
	if saved := views.State(r.core).Total.SavedWh; saved > 181 || saved < 170 {
		t.Errorf("%v Wh saved", saved)
	}
}

func priced(f *core.FeedConfig, price float64, unit string) {
	f.Inputs, f.Tariff, f.PriceUnit = []wire.Input{wire.Price}, site.Table{At: func(time.Time) float64 { return price }, Flat: true}, unit
}

func TestEachFeedHasItsOwnSunAndItsOwnUnit(t *testing.T) {
	cfg := testConfig(2, 2)
	priced(&cfg.Feeds[0], 0.5, "EUR")
	priced(&cfg.Feeds[1], 400, "gCO2")
	r := dark(t, cfg, newFakeDisk())
	r.shine(1, 0)
	r.send(`[{"id":1,"size":1,"on":"b-1","wait":7200},{"id":2,"size":1,"on":"a-1"}]`)
	r.wait(2 * time.Hour)
	r.shine(0, 1000)
	r.wait(2 * time.Hour)
	e := views.State(r.core).Total
	equal(t, "the account", fmt.Sprintf("%.0f Wh saved, %.2f EUR, %.0f Wh unpriced", math.Abs(e.SavedWh), e.Bill, e.UnpricedWh), "0 Wh saved, 0.10 EUR, 200 Wh unpriced")
}

func TestAMissingPriceIsNoPriceOfZero(t *testing.T) {
	cfg := testConfig(1)
	cfg.Feeds[0].Inputs = []wire.Input{wire.Price}
	r := dark(t, cfg, newFakeDisk())
	r.send(`{"id":1,"size":1}`)
	r.wait(time.Hour)
	equal(t, "the unpriced energy", views.State(r.core).Total.UnpricedWh, 100)
}

func TestOurOwnOutputCostsWhatItWouldHaveEarned(t *testing.T) {
	for export, want := range map[float64]string{0.1: "waiting 0.020 0.020 0.080", 0.5: "placed 0.100 0.000 0.000"} {
		cfg := pricedConfig()
		cfg.Feeds[0].Export = export
		r := newRig(t, cfg, newFakeDisk())
		r.dayOfSun(midnight, 48)
		r.shine(0, 0)
		status := r.send(`{"id":1,"size":1,"duration":7200,"wait":86400}`)[0].Status
		if status == wire.Waiting {
			r.wait(6 * time.Hour)
			r.shine(0, 200)
			r.send(`{"op":"start","id":1}`)
		}
		r.wait(2 * time.Hour)
		r.send(`{"op":"release","id":1}`)
		r.wait(time.Hour)
		e := views.State(r.core).Total
		equal(t, "the status, the bill, what is forgone and saved", fmt.Sprintf("%s %.3f %.3f %.3f", status, e.Bill, e.Forgone, e.SavedMoney), want)
	}
}

func TestOneBadReadingSwitchesNoBusyServerOff(t *testing.T) {
	p := plugged(t, true, power.NoSwitch)
	p.send(`{"id":1,"size":1}`)
	p.plug("a-1", 240)
	p.SetMeter(0, "a-1", site.Reading{Quality: site.Stale})
	p.send(`{"op":"release","id":1}`)
	p.wait(time.Minute)
	equal(t, "after a job, without a reading", fmt.Sprint(p.power["a-1"], " ", p.Status().KeptOn), "true map[a-1:its off waits for its meter: it is stale]")
	p.plug("a-1", 240)
	p.plug("a-1", 0)
	p.wait(time.Minute)
	equal(t, "after 0 W", p.power["a-1"], true)

	for _, first := range []site.Reading{{Quality: site.Stale}, {Quality: site.OK}} {
		p.restart()
		p.power["a-1"] = true
		p.SetMeter(0, "a-1", first)
		p.wait(time.Minute)
		equal(t, "after a restart", p.power["a-1"], true)
	}
	p.plug("a-1", 240)
	p.plug("a-1", 0)
	p.wait(8 * time.Minute)
	equal(t, "once 0 W has lasted", fmt.Sprint(p.power["a-1"], p.Status().KeptOn), "false map[]")
}

func TestALimitOutlastsABadReadingAndARestart(t *testing.T) {
	p := plugged(t, true, power.NoSwitch)
	cfg := p.core.Config
	cfg.Feeds[0].Limit.DrawWatts = 600
	p.rig = dark(t, cfg, newFakeDisk())
	p.send(`{"id":1,"size":1}`)
	p.plug("a-1", 400)
	p.plug("a-1", 0)
	p.ask(`{"id":2,"size":1}`, "2 rejected no_power")
	p.restart()
	p.wait(time.Minute)
	p.ask(`{"id":3,"size":1}`, "3 rejected no_power")
	p.wait(5 * time.Hour)
	p.ask(`{"id":4,"size":1}`, "4 rejected no_power")
	p.wait(time.Hour) // a meter that is dead holds no job for ever
	p.ask(`{"id":5,"size":1}`, "5 placed a-2 open")
}

func TestIdleWattsThatAMeterShowsAreNotSaved(t *testing.T) {
	p := plugged(t, true, power.NoSwitch)
	p.shine(0, 0)
	for _, bin := range []string{"a-1", "a-2"} {
		p.plug(bin, 50)
	}
	p.wait(time.Minute)
	for _, bin := range []string{"a-1", "a-2"} {
		p.plug(bin, 50)
	}
	p.send(`{"id":1,"size":0.1,"wait":86400}`)
	p.wait(10 * time.Hour)
	p.shine(0, 1000)
	p.send(`{"op":"start","id":1}`)
	p.plug("a-1", 70)
	p.wait(time.Hour)
	if saved := views.State(p.core).Total.SavedWh; saved > 20.5 || saved < 15 {
		t.Errorf("20 W waited for an hour of sun, and %v Wh are saved", saved)
	}
}

func TestAServerThatWasAtWorkStaysOnAndCountsThroughARestart(t *testing.T) {
	p := plugged(t, true, power.NoSwitch)
	cfg := p.core.Config
	cfg.Feeds[0].Limit.DrawWatts = 400
	p.rig = dark(t, cfg, newFakeDisk())
	p.send(`{"id":1,"size":1}`)
	p.plug("a-1", 240)
	p.send(`{"op":"release","id":1}`)
	p.plug("a-1", 240)
	p.wait(time.Minute)
	for i := range 2 { // the second start reads what the first has stored
		p.restart()
		p.power["a-1"] = true
		p.ask(fmt.Sprintf(`{"id":"soon%d","size":1,"on":"a-2"}`, i), fmt.Sprintf("soon%d rejected no_power", i))
		p.SetMeter(0, "a-1", site.Reading{Quality: site.Stale})
		p.wait(time.Hour)
		equal(t, "its power", fmt.Sprint(p.power["a-1"], " ", p.Status().KeptOn), "true map[a-1:it was at work before the agent started, and its meter has not been read since]")
		p.ask(fmt.Sprintf(`{"id":"late%d","size":1,"on":"a-2"}`, i), fmt.Sprintf("late%d rejected no_power", i))
	}
	p.plug("a-1", 52)
	p.wait(time.Minute)
	equal(t, "once it is idle", p.power["a-1"], false)
	p.restart()
	p.ask(`{"id":2,"size":1,"on":"a-2"}`, "2 placed a-2 open")
}

func TestAJobWaitsForOtherWorkToEndAndIsNotCalledTooLarge(t *testing.T) {
	p := plugged(t, true, power.NoSwitch)
	cfg := p.core.Config
	cfg.Feeds[0].Limit.DrawWatts = 260
	p.rig = dark(t, cfg, newFakeDisk())
	p.plug("a-2", 200)
	p.wait(2 * time.Minute)
	p.ask(`{"id":1,"size":1,"on":"a-1","wait":1}`, "1 waiting")
	p.want(p.wait(10*time.Minute), "")
	p.plug("a-1", 0)
	p.SetMeter(0, "a-2", site.Reading{Value: 3, Quality: site.OK})
	p.want(p.wait(2*time.Minute), "1 placed a-1 open")
}

func TestAMeterInKilowattsTeachesNothing(t *testing.T) {
	p := plugged(t, true, power.NoSwitch)
	p.send(`{"id":1,"size":1}`)
	for range 60 {
		p.plug("a-1", 0.25)
		p.wait(time.Minute)
	}
	s := p.Status()
	equal(t, "the draw and the warning", fmt.Sprint(s.DrawWatts, " ", s.Servers[0].LearnedWatts, " ", s.MeterErrors),
		"250 0 map[a-1:it reads far too little for a server at work, so the draw is estimated: if it is in kW, set scale = 1000]")
}

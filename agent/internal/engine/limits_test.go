package engine

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"greenpack/agent/internal/core"
	"greenpack/agent/internal/power"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/site"
	"greenpack/agent/internal/views"
	"greenpack/internal/testenv"
	"greenpack/policy"
	"greenpack/policy/energy"
	"greenpack/transport/wire"
)

// limited has eight bins of 250 W and 50 W idle, which go off at once, on a dark feed.
func limited(t *testing.T, cfg site.Config) *plant {
	c := testConfig(8)
	c.Bins = core.Bins{Kind: rack.Kind{Server: energy.Server{Watts: 250, IdleWatts: 50}}}
	c.Feeds[0].Sharing = core.Pooled
	c.Feeds[0].Config = cfg
	c.Remember = 2 * time.Hour
	return &plant{rig: dark(t, c, newFakeDisk())}
}

// job sends one of a full bin, and returns its status and what holds it.
func (r *rig) job(id string, duration, wait time.Duration) string {
	d := r.send(fmt.Sprintf(`{"id":%q,"size":1,"duration":%v,"wait":%v}`, id, duration.Seconds(), wait.Seconds()))[0]
	return strings.TrimSpace(string(d.Status) + " " + string(d.HeldBy))
}

// started sends some, and returns how many are running a few seconds later.
func (r *rig) started(n int, duration, wait time.Duration) int {
	for range n {
		r.job(fmt.Sprint("j", r.core.Seq()), duration, wait)
		r.wait(1200 * time.Millisecond)
	}
	return views.State(r.core).Jobs
}

func (r *rig) lose(input wire.Input) { r.SetReading(0, input, site.Reading{Quality: site.Stale}) }

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func TestEveryKindOfStartPassesTheGate(t *testing.T) {
	p := limited(t, site.Config{Limit: site.Limit{DrawWatts: 600}})
	p.shine(0, 5000)
	p.ask(`[{"id":1,"size":1},{"id":2,"size":1},{"id":3,"size":0.1},{"id":"held","size":1,"wait":600},{"op":"start","id":"held"}]`,
		"1 placed a-1 open, 2 placed a-2 open, 3 rejected no_power, held waiting, held waiting")
	p.want(p.wait(time.Hour), "")
	r := newRig(t, p.core.Config, p.disk)
	r.want(r.wait(time.Minute), "")
	got := r.send(`[{"id":3,"size":0.1},{"op":"renew","id":"held"}]`)
	r.want(got, "3 rejected no_power again, held waiting again")
	r.send(`{"op":"list","id":"l"}`)
	s := views.State(r.core)
	for where, limit := range map[string]wire.Limit{
		"the rejection": got[0].HeldBy, "the renewal": got[1].HeldBy, "the list": r.pages[0].Jobs[2].HeldBy, "the state": s.Feeds[0].Limits.InForce, "the overview": r.Overview().Jobs[2].HeldBy,
	} {
		equal(t, "the limit in "+where, string(limit), "draw_watts")
	}
	equal(t, "the held jobs", fmt.Sprint(s.Held), "map[draw_watts:1]")

	r.ask(`{"id":"running","size":1,"bin":"a-8"}`, "running placed a-8 open")
	r.ask(`{"op":"release","id":1}`, "1 released a-1")
	got = r.send(`{"op":"release","id":2}`)
	if r.want(got, "2 released a-2, held placed a-2 open"); !got[1].Late {
		t.Errorf("%+v", got[1])
	}
}

func TestAJobThatAlonePassesTheLimitIsNotLeftWaiting(t *testing.T) {
	p := limited(t, site.Config{Limit: site.Limit{DrawWatts: 200}})
	equal(t, "it", p.job("a", time.Hour, time.Hour), "rejected draw_watts")
}

func TestWithoutPowerForANewBinAJobJoinsAnOpenOne(t *testing.T) {
	cfg := limited(t, site.Config{Limit: site.Limit{DrawWatts: 320}}).core.Config
	cfg.Policy.Name = policy.Harmonic
	r := dark(t, cfg, newFakeDisk())
	r.ask(`[{"id":1,"size":0.6},{"id":2,"size":0.4}]`, "1 placed a-1 open, 2 placed a-1 spill")
}

func TestAServerCountsUntilItIsKnownToBeOff(t *testing.T) {
	cfg := limited(t, site.Config{Limit: site.Limit{DrawWatts: 600}}).core.Config
	cfg.Feeds[0].Switch = power.OnAndOff
	r := dark(t, cfg, newFakeDisk())
	equal(t, "beside 400 W of servers that were never handed over", r.job("a", 0, 0), "rejected draw_watts")
	r.send(`{"op":"enable","bin":"#"}`)
	for bin := range int32(7) {
		r.Switched(Switching{Bin: bin}, nil)
	}
	r.Switched(Switching{Bin: 7}, errors.New("no route"))
	r.ask(`[{"id":"b","size":1},{"id":"c","size":1,"on":"a-2"},{"id":"d","size":1}]`, "b placed a-1 open, c rejected no_power, d placed a-8 open")
}

func TestALimitWhoseInputIsMissingStartsNothing(t *testing.T) {
	for input, want := range map[wire.Input]wire.Limit{wire.Signal: wire.SignalLimit, wire.Grid: wire.ImportLimit, wire.BatteryCharge: wire.FloorLimit} {
		p := limited(t, site.Config{Inputs: []wire.Input{input}, BatteryWh: 9000, Floor: 0.3 * oneIf(input == wire.BatteryCharge), Limit: site.Limit{ImportWatts: 5000}})
		equal(t, "requests are taken before the first reading", p.Accepting(), false)
		p.wait(inputsWait)
		equal(t, "requests are taken after a while", p.Accepting(), true)
		equal(t, "before the first reading", p.job("a", time.Hour, 0), "rejected "+string(want))
		p.lose(input)
		p.job("b", time.Hour, time.Second)
		p.want(p.wait(10*time.Second), "")
		equal(t, "blind", views.State(p.core).Feeds[0].Limits.Blind, want)
		p.read(input, map[wire.Input]float64{wire.Signal: 300, wire.BatteryCharge: 90}[input])
		p.want(p.commit(), "b placed a-1 open")
	}
}

func TestJobsThatTheMeterHasNotShownCountTowardsTheImport(t *testing.T) {
	p := limited(t, site.Config{Inputs: []wire.Input{wire.Grid}, Settle: 3 * time.Minute, Limit: site.Limit{ImportWatts: 2000}})
	p.read(wire.Grid, 1300)
	equal(t, "jobs in 700 W", p.started(8, time.Hour, 0), 2)
}

func TestAMeterMayHaveShownADrawThatLastedNoTime(t *testing.T) {
	p := house(t, site.Limit{ImportWatts: 700})
	p.read(wire.Grid, 200)
	p.send(`{"id":1,"size":1}`)
	p.read(wire.Grid, 500)
	p.wait(10 * time.Minute)
	p.send(`{"op":"release","id":1}`)
	p.read(wire.Grid, 200)
	p.ask(`[{"id":2,"size":1},{"id":3,"size":1}]`, "2 placed a-1 open, 3 rejected no_power")
}

func TestServersGoOnOneByOneAlsoAfterARestart(t *testing.T) {
	p := limited(t, site.Config{Limit: site.Limit{Stagger: 5 * time.Second}})
	on := func(r *rig) (n int) {
		for _, on := range r.power {
			n += int(oneIf(on))
		}
		return n
	}
	p.ask(`[{"id":1,"size":1},{"id":2,"size":1},{"id":3,"size":1}]`, "1 placed a-1 open, 2 placed a-2 open, 3 placed a-3 open")
	for want := 1; want <= 3; want++ {
		equal(t, "servers that are on", on(p.rig), want)
		p.wait(5 * time.Second)
	}
	r := newRig(t, p.core.Config, p.disk)
	r.send(`{"id":4,"size":1}`)
	r.wait(5 * time.Second)
	equal(t, "the new job's server goes first", r.power["a-4"] && on(r) == 1, true)
	r.wait(15 * time.Second)
	equal(t, "servers that are on in the end", on(r), 4)
}

func hut(t *testing.T, charge float64) *plant {
	p := limited(t, site.Config{
		Inputs: []wire.Input{wire.BatteryCharge, wire.BatteryPower}, BatteryWh: 5000, SpareAbove: 0.8, Floor: 0.3, Limit: site.Limit{NoGrid: true},
	})
	p.read(wire.BatteryCharge, charge)
	p.read(wire.BatteryPower, 0)
	return p
}

func TestWithoutAGridTheChargeAboveTheFloorHasToCarryEveryJob(t *testing.T) {
	equal(t, "at 3%", hut(t, 3).started(8, time.Minute, 0), 0)
	equal(t, "jobs of 600 Wh on 2 kWh", hut(t, 70).started(8, 2*time.Hour, 0), 3)
	equal(t, "jobs without a duration on 3.5 kWh", hut(t, 100).started(8, 0, 0), 0)
	p := hut(t, 70)
	p.read(wire.BatteryPower, 300)
	equal(t, "jobs of 600 Wh beside 600 Wh of other loads", p.started(8, 2*time.Hour, 0), 2)
	p.wait(time.Hour)
	if s := views.State(p.core); !s.NoGrid || s.Total.GridWh != 0 || s.Total.GreenWh < 600 {
		t.Errorf("%+v", s)
	}
}

func TestAPoorDayIsTheWorstOfTheWeekAndOutlastsARestart(t *testing.T) {
	p := hut(t, 31)
	shine := func(watts float64) {
		p.shine(0, watts)
		p.read(wire.BatteryPower, -watts)
		p.read(wire.BatteryCharge, 31)
	}
	for hour := range 4*24 + 9 {
		shine([]float64{2000, 700, 2000, 2000, 2000}[hour/24] * oneIf(hour%24 >= 6 && hour%24 < 18))
		p.wait(time.Hour)
	}
	p.rig = newRig(t, p.core.Config, p.disk)
	p.SetTime(p.core.Now(), midnight.Add(105*time.Hour))
	shine(2000)
	equal(t, "a job that runs far into the night", p.job("long", 24*time.Hour, 0), "rejected floor")
	equal(t, "jobs of 300 W on a poor day's 700 W", p.started(8, 4*time.Hour, 0), 2)
}

func battery(inputs ...wire.Input) site.Config {
	return site.Config{Inputs: append(inputs, wire.BatteryCharge), BatteryWh: 10_000, SpareAbove: 0.7, Settle: 3 * time.Minute}
}

func TestSpareChargeIsEnergy(t *testing.T) {
	for duration, want := range map[time.Duration]int{8 * time.Hour: 0, 3 * time.Hour: 2, time.Hour: 6} {
		p := limited(t, battery())
		p.read(wire.BatteryCharge, 90)
		equal(t, fmt.Sprint("jobs of ", duration, " on 2 kWh"), p.started(8, duration, 12*time.Hour), want)
	}
}

func TestJobsThatCanWaitLeaveTheKeptChargeAlone(t *testing.T) {
	p := limited(t, battery())
	p.read(wire.BatteryCharge, 30)
	p.dayOfSun(midnight, 3*24+22)
	equal(t, "jobs that start at 22:00", p.started(6, 2*time.Hour, 6*time.Hour), 0)
	p.want(p.wait(3*time.Hour), "")
}

func TestTheBatteryIsChargedFirst(t *testing.T) {
	for _, inputs := range [][]wire.Input{nil, {wire.BatteryPower}, {wire.BatteryPower, wire.Grid}} {
		for charge, want := range map[float64]int{50: 0, 65: 1} {
			cfg := battery(inputs...)
			cfg.ChargeFirst = 0.6
			p := limited(t, cfg)
			p.shine(0, 400)
			p.read(wire.BatteryCharge, charge)
			p.read(wire.BatteryPower, -400)
			p.read(wire.Grid, 0)
			equal(t, fmt.Sprint("with ", inputs, " at ", charge), p.started(3, 8*time.Hour, 12*time.Hour), want)
		}
	}
}

func TestThrottledPanelsGetOneTrialAtATime(t *testing.T) {
	full := func(inputs ...wire.Input) *plant {
		cfg := battery(inputs...)
		cfg.SpareAbove = 1
		p := limited(t, cfg)
		p.read(wire.BatteryCharge, 98)
		p.read(wire.BatteryPower, 0)
		return p
	}
	p := full(wire.BatteryPower)
	equal(t, "in the dark", p.started(8, time.Hour, 12*time.Hour), 1)
	p.want(p.wait(20*time.Minute), "")
	p = full(wire.Grid)
	p.read(wire.Grid, 0)
	p.lose(wire.Grid)
	equal(t, "with a stale meter", p.started(8, time.Hour, 12*time.Hour), 0)
}

func TestWithoutTheMeterItsLastEstimateStands(t *testing.T) {
	for _, everRead := range []bool{true, false} {
		p := limited(t, site.Config{Inputs: []wire.Input{wire.Grid}, Settle: 3 * time.Minute})
		p.shine(0, 1500)
		if everRead {
			p.read(wire.Grid, 2000)
		}
		p.started(5, time.Hour, 12*time.Hour)
		p.lose(wire.Grid)
		p.want(p.wait(time.Hour), "")
		p.shine(0, 3800)
		equal(t, "jobs that start on 300 W more than the building took", len(p.wait(10*time.Minute)), int(oneIf(everRead)))
	}
}

func TestNeitherChargingNorAHeldBatteryIsSurplusWhileTheMeterImports(t *testing.T) {
	for name, c := range map[string]struct{ output, discharge, charge float64 }{
		"an inverter at its limit": {6000, -2000, 50},
		"charging from the grid":   {1000, -3000, 50},
		"a battery that is held":   {0, 0, 95},
	} {
		p := limited(t, battery(wire.Grid, wire.BatteryPower))
		p.send(`{"id":"busy","size":1}`)
		p.shine(0, c.output)
		p.read(wire.Grid, 1000)
		p.read(wire.BatteryPower, c.discharge)
		p.read(wire.BatteryCharge, c.charge)
		p.wait(time.Hour)
		equal(t, name+": Wh from the grid", math.Round(views.State(p.core).Total.GridWh), 300)
		equal(t, name+": jobs", p.started(4, time.Hour, 12*time.Hour), 1)
	}
}

func TestEachFeedHasItsOwnPlan(t *testing.T) {
	for _, history := range []int{0, 58} {
		twoFeeds := func() *rig {
			r := dark(t, testConfig(4, 4), newFakeDisk())
			r.shine(1, 0)
			for hour := range history {
				r.shine(0, 0)
				r.shine(1, 200*oneIf(hour%24 >= 6 && hour%24 < 18))
				r.wait(time.Hour)
			}
			r = newRig(t, r.core.Config, r.disk)
			r.SetTime(r.core.Now(), midnight.Add(time.Duration(history)*time.Hour))
			r.shine(0, 0)
			r.shine(1, 200)
			return r
		}
		r := twoFeeds()
		r.send(`[{"id":1,"size":1,"bin":"a-1"},{"id":2,"size":1,"bin":"a-2"},{"id":3,"size":1,"bin":"a-3"}]`)
		r.ask(`{"id":"beside a dark feed","size":1,"duration":3600,"wait":86400}`, "beside a dark feed placed b-1 open")
		if history == 0 {
			r = twoFeeds()
			r.send(`[{"op":"drain","bin":"b-1"},{"op":"drain","bin":"b-2"},{"op":"drain","bin":"b-3"},{"op":"drain","bin":"b-4"}]`)
			equal(t, "with the sunny feed drained", r.job("a", time.Hour, 24*time.Hour), "waiting")
		}
	}
}

func TestACorrectedDateEndsNoWait(t *testing.T) {
	r := dark(t, testConfig(2), newFakeDisk())
	r.job("restored", time.Hour, 10*time.Hour)
	for _, c := range []struct{ after, step time.Duration }{{30 * time.Minute, -3 * time.Second}, {10 * time.Second, -3 * time.Second}, {30 * time.Minute, -2 * time.Hour}} {
		again := bootRig(t, testConfig(2), diskWith(r.file()), "second boot")
		again.SetTime(again.core.Now(), midnight.Add(time.Minute))
		again.shine(0, 0)
		again.wait(c.after)
		again.SetTime(again.core.Now(), time.UnixMilli(again.core.UnixMilli()).Add(c.step))
		again.want(again.wait(time.Hour), "")
	}

	// A date that is learned late tells how long the stop was, which is nothing to a job that came after it.
	again := newRig(t, testConfig(2), diskWith(r.file()))
	again.SetTime(again.core.Now()+time.Second, midnight.Add(time.Second))
	again.job("new", time.Hour, 10*time.Hour)
	again.SetTime(again.core.Now(), midnight.Add(11*time.Hour))
	again.want(again.wait(9*time.Hour), "restored placed a-1 open")
}

func TestNothingIsKeptForLongForAJobThatLastingOnesKeepOut(t *testing.T) {
	for _, duration := range []int{0, 30 * 86400} {
		cfg := testConfig(2)
		r := dark(t, cfg, newFakeDisk())
		r.send(fmt.Sprintf(`[{"id":"x","size":0.1,"bin":"a-1","duration":%d},{"id":"y","size":0.1,"bin":"a-2","duration":%[1]d},{"id":"big","size":1,"wait":1}]`, duration))
		r.wait(62 * time.Minute)
		for hour := range 72 {
			got := r.send(fmt.Sprintf(`[{"id":"p%d","size":0.8},{"id":"q%[1]d","size":0.8}]`, hour))
			if got[0].Status != wire.Placed || got[1].Status != wire.Placed {
				t.Fatalf("after %d hours: %s", hour, summary(got))
			}
			r.wait(time.Hour)
			r.send(fmt.Sprintf(`[{"op":"release","id":"p%d"},{"op":"release","id":"q%[1]d"}]`, hour))
		}
		r.ask(`{"op":"release","id":"y"}`, "y released a-2, big placed a-2 open")
	}
}

func TestSmallerJobsCannotStarveTheFirstInLineOfPower(t *testing.T) {
	p := limited(t, site.Config{Limit: site.Limit{DrawWatts: 400}})
	p.send(`[{"id":-1,"size":0.4,"duration":600},{"id":-2,"size":0.4,"duration":300},{"id":"big","size":1,"wait":1}]`)
	for i := range 10 {
		heard := p.wait(5 * time.Minute)
		heard = append(heard, p.send(fmt.Sprintf(`[{"op":"release","id":%d},{"id":%d,"size":0.4,"duration":600}]`, i-2, i))...)
		if strings.Contains(summary(heard), "big placed") {
			return
		}
	}
	t.Error("it never started")
}

func TestAMeterThatExportsMoreThanIsMadeIsDoubted(t *testing.T) {
	p := limited(t, site.Config{Inputs: []wire.Input{wire.Grid}, Settle: 3 * time.Minute})
	meter := func() wire.InputState { return views.State(p.core).Feeds[0].Inputs[wire.Grid] }
	p.read(wire.Grid, -2000)
	p.wait(2 * time.Hour)
	p.shine(0, 1000)
	p.read(wire.Grid, -1000) // which could be true
	if n := p.started(3, time.Hour, 48*time.Hour); n != 0 || meter().Quality != "stale" || !strings.Contains(meter().Error, "scale = -1") {
		t.Errorf("%d jobs started; %+v", n, meter())
	}
	p.wait(20 * time.Hour)
	equal(t, "its quality after a day without cause", meter().Quality, "ok")
}

func TestTheGateAllocatesNothing(t *testing.T) {
	p := hut(t, 70)
	p.dayOfSun(midnight, 30)
	c, d := p.core, new(wire.Decision)
	ids := strings.Fields("a b c d e f g h i j k l m n o p q r s t")
	held := 0
	mallocs := testenv.Mallocs(func() {
		for i := range 5000 {
			c.SetTime(c.Now()+time.Minute, time.UnixMilli(c.UnixMilli()).Add(time.Minute))
			c.SetReading(0, wire.BatteryCharge, site.Reading{Value: float64(i % 100), Quality: site.OK})
			c.Decide(&wire.Request{ID: ids[i%20], Size: 0.5, Duration: 7200, Wait: float64(i % 20 % 3 * 300)}, false, d)
			held += int(oneIf(d.HeldBy != ""))
			c.Decide(&wire.Request{Op: wire.Release, ID: ids[(i+12)%20]}, false, d)
			c.StartSome(true, 0)
			c.Log = c.Log[:0]
		}
	})
	if mallocs != 0 || held == 0 {
		t.Errorf("%d mallocs, with %d jobs held", mallocs, held)
	}
}

func TestALimitOnTheImportGoesByTheLatestReading(t *testing.T) {
	p := limited(t, site.Config{Limit: site.Limit{ImportWatts: 100}})
	p.SetReading(0, wire.Output, site.Reading{Value: 1000, Lag: -900, Quality: site.OK})
	equal(t, "under a cloud that the smoothed output has yet to show", p.job("cloud", time.Hour, 0), "rejected import_watts")
	p.SetReading(0, wire.Output, site.Reading{Value: 100, Lag: 900, Quality: site.OK})
	equal(t, "in a gleam", p.job("gleam", time.Hour, 0), "rejected import_watts")
	p.SetReading(0, wire.Output, site.Reading{Value: 1000, Quality: site.OK})
	equal(t, "in the sun", p.job("sun", time.Hour, 0), "placed")
}

func TestEmptyServersGoOffAtOnceWhereALimitNeedsTheirWatts(t *testing.T) {
	withDelay := func(feed site.Config) *plant {
		p := limited(t, feed)
		cfg := p.core.Config
		cfg.Bins.OffDelay = time.Hour
		p.rig = dark(t, cfg, newFakeDisk())
		return p
	}
	on := func(p *plant) string { return fmt.Sprint(p.power["a-1"], p.power["a-2"], p.power["a-3"]) }
	const three = `[{"id":1,"size":0.1,"bin":"a-1"},{"id":2,"size":0.1,"bin":"a-2"},{"id":3,"size":0.1,"bin":"a-3"}]`
	const released = `[{"op":"release","id":1},{"op":"release","id":2},{"op":"release","id":3}]`

	p := withDelay(site.Config{Limit: site.Limit{DrawWatts: 360}})
	p.send(three)
	p.send(released)
	p.wait(time.Minute)
	equal(t, "while nothing needs them", on(p), "true true true")
	p.want(append(p.send(`{"id":4,"size":1,"on":"a-1","wait":1}`), p.wait(time.Minute)...), "4 waiting, 4 placed a-1 open")
	equal(t, "for a job that is due", on(p), "true false true")

	p = withDelay(site.Config{Inputs: []wire.Input{wire.Signal}})
	p.read(wire.Signal, 1000)
	p.send(three)
	p.read(wire.Signal, 60)
	p.send(released)
	p.wait(time.Second)
	equal(t, "once their jobs have ended", on(p), "false false true")
	p.read(wire.Signal, 0)
	p.wait(time.Second)
	equal(t, "at a reading", on(p), "false false false")
}

package engine

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"greenpack/agent/internal/core"
	"greenpack/agent/internal/power"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/site"
	"greenpack/policy"
	"greenpack/policy/energy"
	"greenpack/transport/wire"
)

// These tests are of the places where two features meet. Package simulation looks for more.

func kind(watts, idleWatts float64, cpus int64) rack.Kind {
	return rack.Kind{Server: energy.Server{Watts: watts, IdleWatts: idleWatts}, MilliCPUs: 1000 * cpus}
}

// limitedTo has servers of 50 W idle and 200 W more.
func limitedTo(bins int, limit site.Limit, metered bool, how power.Switch) core.Config {
	cfg := testConfig(bins)
	cfg.Bins.Kind = kind(200, 50, 0)
	cfg.Bins.Metered, cfg.Feeds[0].Limit, cfg.Feeds[0].Switch = metered, limit, how
	return cfg
}

// floored has those on a battery of 5 kWh with a floor of 30%, and no grid.
func floored(t *testing.T, charge float64) *rig {
	cfg := limitedTo(4, site.Limit{NoGrid: true}, false, power.NoSwitch)
	f := &cfg.Feeds[0]
	f.Inputs, f.BatteryWh, f.Floor = []wire.Input{wire.BatteryCharge}, 5000, 0.3
	r := dark(t, cfg, newFakeDisk())
	r.charge(charge)
	return r
}

func (r *rig) charge(percent float64) {
	r.SetReading(0, wire.BatteryCharge, site.Reading{Value: percent, Quality: site.OK})
}

// again kills the agent, and starts it in the dark with a configuration.
func (r *rig) again(cfg core.Config) *rig {
	next := newRig(r.tb, cfg, r.disk)
	next.power = r.power
	next.SetTime(next.core.Now(), time.UnixMilli(r.core.UnixMilli()))
	next.shine(0, 0)
	return next
}

func (r *rig) handOver(err error) {
	r.send(`{"op":"enable","bin":"#"}`)
	for bin := range int32(r.core.Rack.Len()) {
		r.Switched(Switching{Bin: bin}, err)
	}
}

func TestAServerThatFailsToComeOnLoosensNoLimit(t *testing.T) {
	r := dark(t, limitedTo(5, site.Limit{DrawWatts: 600}, true, power.OnAndOff), newFakeDisk())
	r.handOver(nil)
	r.send(`{"id":"dead","size":1}`)
	r.Switched(Switching{Bin: 0, On: true}, errors.New("the BMC does not answer"))
	for i := range 30 {
		r.plug("a-1", 6+float64(i%2))
		r.wait(30 * time.Second)
	}
	r.ask(`[{"id":1,"size":1},{"id":2,"size":1}]`, "1 placed a-2 open, 2 rejected no_power")
}

func TestWhatHasBeenLearnedHoldsAJobForHoursAtMost(t *testing.T) {
	for otherWatts, within := range map[float64]time.Duration{0: 0, 100: 6 * time.Hour} {
		r := dark(t, limitedTo(1, site.Limit{DrawWatts: 255}, true, power.NoSwitch), newFakeDisk())
		r.send(`{"id":1,"size":1}`)
		for i := range 60 {
			r.plug("a-1", 250+otherWatts+float64(i%2))
			r.wait(30 * time.Second)
		}
		r.send(`{"op":"release","id":1}`)
		r.plug("a-1", 50)
		heard := append(slices.Clone(r.send(`{"id":2,"size":1,"wait":0.001}`)), r.wait(within+time.Second)...)
		r.want(heard[len(heard)-1:], "2 placed a-1 open")
	}
}

func TestAPlugThatRepeatsItsLastWattsCountsAsOff(t *testing.T) {
	r := dark(t, limitedTo(2, site.Limit{DrawWatts: 260}, true, power.OnAndOff), newFakeDisk())
	r.handOver(nil)
	r.send(`[{"id":1,"size":1},{"op":"release","id":1}]`)
	r.plug("a-1", 51.3)
	r.wait(10 * time.Minute)
	r.Switched(Switching{Bin: 0}, nil)
	for range 2 {
		r.plug("a-1", 51.3)
		equal(t, "the room", r.Status().Feeds[0].Limits.RoomWatts, 260)
		r = r.again(r.core.Config)
	}
	r.plug("a-1", 52)
	equal(t, "the room, once the reading moves", r.Status().Feeds[0].Limits.RoomWatts, 208)
}

func TestAFeedsMeterDoesNotOverruleThatOfItsOnlyServer(t *testing.T) {
	cfg := limitedTo(1, site.Limit{}, true, power.NoSwitch)
	cfg.Feeds[0].Metered = true
	r := dark(t, cfg, newFakeDisk())
	r.send(`[{"id":1,"size":1},{"op":"release","id":1}]`)
	r.plug("a-1", 150)
	r.plug("", 50)
	r.wait(time.Hour)
	equal(t, "its power", r.power["a-1"], true)
}

// emptied has a metered server whose job has ended, and whose off delay of five minutes has just begun.
func emptied(t *testing.T) *rig {
	r := dark(t, limitedTo(1, site.Limit{DrawWatts: 260}, true, power.OnAndOff), newFakeDisk())
	r.handOver(nil)
	r.send(`[{"id":1,"size":1},{"op":"release","id":1}]`)
	return r
}

func TestAnOffUnderWayIsWithdrawnOnceTheMeterShowsWork(t *testing.T) {
	r := emptied(t)
	r.plug("a-1", 50)
	r.wait(6 * time.Minute)
	r.Switched(Switching{Bin: 0}, errors.New("it will be tried again"))
	r.SetMeter(0, "a-1", site.Reading{Value: 150, Quality: site.OK})
	equal(t, "the offs that are withdrawn", fmt.Sprint(r.Step().Withdrawn), "[0]")
}

func TestADipInOtherWorkSwitchesNothingOff(t *testing.T) {
	for watts, lasts := range map[float64]time.Duration{55: 5 * time.Minute, 0.4: 6 * time.Minute} {
		r := emptied(t)
		r.plug("a-1", 150)
		r.wait(time.Hour)
		r.plug("a-1", watts)
		r.wait(lasts - time.Second)
		equal(t, fmt.Sprint("its power, shortly after ", watts, " W"), r.power["a-1"], true)
		r.wait(time.Minute)
		equal(t, "once that has lasted", r.power["a-1"], false)
	}
}

func TestWhatAServerDrawsWhileItShutsDownHoldsNoJob(t *testing.T) {
	r := emptied(t)
	r.plug("a-1", 50)
	r.wait(6 * time.Minute)
	r.Switched(Switching{Bin: 0}, nil)
	r.plug("a-1", 52)
	r.SetMeter(0, "a-1", site.Reading{Quality: site.Stale})
	equal(t, "the room", r.Status().Feeds[0].Limits.RoomWatts, 260)
}

func TestARestartKeepsTheServersThatCannotGoOff(t *testing.T) {
	for how, err := range map[power.Switch]error{power.OnOnly: nil, power.OnAndOff: errors.New("it fails")} {
		r := dark(t, limitedTo(4, site.Limit{DrawWatts: 550}, false, how), newFakeDisk())
		r.handOver(err)
		r.ask(`[{"id":1,"size":1},{"id":2,"size":1,"wait":60}]`, "1 placed a-1 open, 2 waiting")
		r.wait(time.Hour)
		r = r.again(r.core.Config)
		r.want(r.wait(time.Minute), "")
	}
}

func TestARestartKeepsAServerOnForARefusedRecord(t *testing.T) {
	cfg := testConfig(2)
	cfg.MaxJobs, cfg.Bins.OffDelay = 1, time.Second
	r := dark(t, cfg, newFakeDisk())
	r.send(`[{"id":1,"size":1,"bin":"a-2"},{"op":"release","id":1},{"id":2,"size":1,"on":"a-1"}]`)
	r.ask(`{"id":"r","size":1,"bin":"a-2","ttl":60}`, "r rejected too_many_jobs")
	r.wait(10 * time.Second)
	r = r.again(cfg)
	r.wait(40 * time.Second)
	equal(t, "within the record's ttl", r.power["a-2"], true)
	r.wait(30 * time.Second)
	equal(t, "after it", r.power["a-2"], false)
}

func TestTheImportWaitsForTheServersMetersAfterARestart(t *testing.T) {
	r := dark(t, limitedTo(2, site.Limit{ImportWatts: 520}, true, power.NoSwitch), newFakeDisk())
	r.send(`{"id":1,"size":1}`)
	r = r.again(r.core.Config)
	equal(t, "before a reading", r.job("a", 0, 0), "rejected import_watts")
	r.plug("a-1", 250)
	equal(t, "after it", r.job("b", 0, 0), "placed")
}

func TestTheFloorAllowsForOverrunsAtOnceAndThroughARestart(t *testing.T) {
	r := floored(t, 95)
	for i := range 5 {
		r.job(fmt.Sprint(i), time.Hour, 0)
		r.wait(3*time.Hour + time.Minute)
		r.send(fmt.Sprintf(`{"op":"release","id":"%d"}`, i))
	}
	for i := range 2 {
		r.charge(40)
		equal(t, "a job of 250 Wh by its word, with 500 above the floor", r.job(fmt.Sprint("x", i), time.Hour, 0), "rejected floor")
		r = r.again(r.core.Config)
	}
	r.charge(40)
	r.wait(72 * time.Hour)
	equal(t, "three days later", r.job("y", time.Hour, 0), "placed")
}

func TestTheFloorCountsARunningJobByWhatHasBeenLearnedSinceItStarted(t *testing.T) {
	cfg := limitedTo(2, site.Limit{NoGrid: true}, true, power.NoSwitch)
	f := &cfg.Feeds[0]
	f.Inputs, f.BatteryWh, f.Floor = []wire.Input{wire.BatteryCharge}, 5000, 0.3
	r := dark(t, cfg, newFakeDisk())
	read := func(watts float64) {
		r.charge(100)
		r.plug("a-1", watts)
		r.plug("a-2", 0)
	}
	read(0)
	r.ask(`{"id":1,"size":1,"duration":14400}`, "1 placed a-1 open")
	for i := range 60 {
		read(650 + float64(i%2))
		r.wait(30 * time.Second)
	}
	// At 650 W, the rest of the first job and all of the next take 3,900 Wh of 3,500.
	r.ask(`{"id":2,"size":1,"duration":9000}`, "2 rejected no_power")
	r = r.again(cfg)
	read(650)
	r.ask(`[{"id":3,"size":1,"duration":9000},{"id":4,"size":1,"duration":3600}]`, "3 rejected no_power, 4 placed a-2 open")
}

func TestOneWildOverrunHoldsNoJobThatFitsFourTimes(t *testing.T) {
	r := floored(t, 95)
	r.job("wild", time.Minute, 0)
	r.wait(3 * time.Hour)
	r.send(`{"op":"release","id":"wild"}`)
	equal(t, "a job of 250 Wh, with 3,250 above the floor", r.job("next", time.Hour, 0), "placed")
}

func TestAJumpOfTheDateAgesNoRunningJob(t *testing.T) {
	r := floored(t, 60)
	r.send(`{"id":"w","size":1,"duration":40000,"wait":400000}`)
	r = r.again(r.core.Config)
	r.charge(60)
	equal(t, "a job of 1,000 Wh, with 1,500 above the floor", r.job("a", 4*time.Hour, 0), "placed")
	r.wait(30 * time.Second)
	r.SetTime(r.core.Now(), time.UnixMilli(r.core.UnixMilli()).Add(3*time.Hour))
	equal(t, "another", r.job("b", 4*time.Hour, 0), "rejected floor")
}

func TestAStoppedJobTakesItsShareOfTheReferenceOnceCPUsAreCounted(t *testing.T) {
	r := dark(t, testConfig(2), newFakeDisk())
	r.send(`[{"id":"p","size":0.5,"pause":"stop","wait":3600,"bin":"a-1"},{"op":"paused","id":"p","turn":1}]`)
	cfg := testConfig(2)
	cfg.Bins.Kind, cfg.Servers = kind(100, 0, 8), []core.Server{{Kind: kind(400, 0, 64), Bins: []string{"a-2"}}}
	r = r.again(cfg)
	r.send(`[{"id":"a","cpus":8,"on":"a-1"},{"id":"b","cpus":60}]`)
	r.want(r.wait(2*time.Hour), "p placed a-2 fit")
	equal(t, "the CPUs in use", r.core.Rack.Bin(1).Held.CPUs(), 64)
}

func TestTheImportHoldsThroughAStaggerAndOnTwoFeeds(t *testing.T) {
	for _, stagger := range []time.Duration{0, time.Minute, 5 * time.Minute} {
		cfg := testConfig(12, 12)
		cfg.Bins.Kind = kind(250, 50, 0)
		for i := range cfg.Feeds {
			cfg.Feeds[i].Config = site.Config{Inputs: []wire.Input{wire.Grid}, Settle: 3 * time.Minute, Limit: site.Limit{ImportWatts: 6000, Stagger: stagger}}
		}
		r, peak := dark(t, cfg, newFakeDisk()), 0.0
		for step := range 720 {
			watts := 3000.0
			for _, on := range r.power {
				watts += 300 * oneIf(on)
			}
			peak = max(peak, watts)
			for feed := range cfg.Feeds {
				r.SetReading(feed, wire.Grid, site.Reading{Value: watts, Quality: site.OK})
			}
			if step < 24 {
				r.send(fmt.Sprintf(`{"id":%d,"size":1,"wait":1}`, step))
			}
			r.wait(10 * time.Second)
		}
		equal(t, fmt.Sprint("the peak with a stagger of ", stagger), peak, 6000)
	}
}

func TestGreenOnlyWorkGivesWayBesideAFreeServerThatPassesTheLimit(t *testing.T) {
	cfg := testConfig(2)
	cfg.Servers = []core.Server{{Kind: kind(80, 20, 8), Bins: []string{"a-1"}}, {Kind: kind(300, 100, 8), Bins: []string{"a-2"}}}
	cfg.Feeds[0].Limit.DrawWatts = 350
	r := dark(t, cfg, newFakeDisk())
	r.shine(0, 2000)
	r.ask(`{"id":"g","cpus":8,"pause":"stop","green_only":true}`, "g placed a-1 open")
	r.ask(`{"id":"now","cpus":8}`, "now waiting, g pausing a-1 gave_way")
	r.ask(`{"op":"paused","id":"g","turn":1}`, "g paused gave_way, now placed a-1 open")
}

func TestAJobTakesAServerThatIsOnAnyway(t *testing.T) {
	r := dark(t, limitedTo(2, site.Limit{DrawWatts: 270}, false, power.OnAndOff), newFakeDisk())
	r.send(`{"op":"enable","bin":"a-1"}`)
	r.Switched(Switching{Bin: 0}, nil)
	r.ask(`{"id":1,"size":1}`, "1 placed a-2 open")
}

func TestAJobThatDrawsMoreThanItSaidBacksOff(t *testing.T) {
	for _, limit := range []site.Limit{{DrawWatts: 300}, {ImportWatts: 300}} {
		r := dark(t, limitedTo(1, limit, true, power.NoSwitch), newFakeDisk())
		heard, turns := r.send(`{"id":1,"watts":100,"pause":"stop"}`), 0
		for runs := false; r.core.Now() < 24*time.Hour; heard = r.wait(10 * time.Second) {
			for _, d := range slices.Clone(heard) {
				if runs, turns = d.Status == wire.Placed, d.Turn; !runs {
					r.Receive(&message{payload: fmt.Appendf(nil, `{"op":"paused","id":1,"turn":%d}`, d.Turn)})
				}
			}
			r.SetMeter(0, "a-1", site.Reading{Value: 50*oneIf(r.power["a-1"]) + 300*oneIf(runs), Quality: site.OK})
		}
		if turns < 5 || turns > 15 {
			t.Errorf("%+v: %d turns in a day, want 5 to 15", limit, turns)
		}
	}
}

func TestAGreenOnlyJobThatFreezesStartsUnderANewFloorThatCarriesItsServer(t *testing.T) {
	for charge, want := range map[float64]string{90: "g placed a-1 open", 45: ""} {
		r := dark(t, limitedTo(4, site.Limit{}, false, power.NoSwitch), newFakeDisk())
		r.send(`{"id":"g","size":1,"pause":"freeze","green_only":true}`)
		r = r.again(floored(t, 0).core.Config)
		r.shine(0, 5000)
		r.charge(charge)
		r.want(r.wait(time.Hour), want)
	}
}

func TestAPlungeOfTheChargeStopsJobsOnlyIfItLasts(t *testing.T) {
	r := floored(t, 85)
	r.ask(`{"id":"p","size":1,"pause":"stop"}`, "p placed a-1 open")
	r.charge(0)
	equal(t, "a start meanwhile", r.job("new", time.Minute, 0), "rejected floor")
	r.want(r.wait(6*time.Second), "")
	r.charge(85)
	r.want(r.wait(time.Hour), "")
	r = r.again(r.core.Config)
	r.charge(0)
	r.want(r.wait(6*time.Second), "")
	r.charge(85)
	r.want(r.wait(time.Hour), "")
	r.charge(20)
	equal(t, "the alarm", r.Status().Feeds[0].Limits.BelowFloor, true)
	r.want(r.wait(2*time.Minute), "p pausing a-1 over_limit")
}

func TestAStrayFullChargeDelaysNoPause(t *testing.T) {
	r := floored(t, 40)
	r.ask(`{"id":"p","size":1,"pause":"stop"}`, "p placed a-1 open")
	r.charge(100)
	r.charge(29)
	r.want(r.commit(), "p pausing a-1 over_limit")
}

// besideGreenOnly runs the same jobs for some days, with a wait or without, while green-only work takes what they leave.
func besideGreenOnly(t *testing.T, wait float64) wire.Energy {
	cfg := limitedTo(12, site.Limit{}, false, power.NoSwitch)
	cfg.Policy.Name, cfg.Feeds[0].Sharing = policy.Lookahead, core.Pooled
	r, rng, ends := dark(t, cfg, newFakeDisk()), rand.New(rand.NewPCG(3, 3)), map[time.Duration][]string{}
	var hear func([]wire.Decision)
	hear = func(all []wire.Decision) {
		for _, d := range slices.Clone(all) {
			if end := r.core.Now().Truncate(5*time.Minute) + 2*time.Hour; d.Status == wire.Placed && d.Turn == 0 {
				ends[end] = append(ends[end], d.ID)
			} else if d.Status == wire.Pausing {
				hear(r.send(fmt.Sprintf(`{"op":"paused","id":%q,"turn":%d}`, d.ID, d.Turn)))
			}
		}
	}
	for i := range 8 {
		r.send(fmt.Sprintf(`{"id":"g%d","size":1,"pause":"stop","green_only":true}`, i))
	}
	for step := range 6 * 288 {
		hour := math.Mod(r.core.Now().Hours(), 24)
		r.shine(0, 1500*max(0, math.Sin((hour-6)/12*math.Pi)))
		if rng.IntN(12) == 0 && step < 4*288 && hour >= 8 && hour < 18 {
			hear(r.send(fmt.Sprintf(`{"id":%d,"size":1,"duration":7200,"wait":%v}`, step, wait)))
		}
		for _, id := range ends[r.core.Now()] {
			hear(r.send(fmt.Sprintf(`{"op":"release","id":%q}`, id)))
		}
		hear(r.wait(5 * time.Minute))
	}
	return r.Status().Total
}

func TestGreenOnlyWorkIsNoPartOfTheSaving(t *testing.T) {
	atOnce, waiting := besideGreenOnly(t, 0), besideGreenOnly(t, 86400)
	if ratio := waiting.SavedWh / (atOnce.GridWh - waiting.GridWh); math.Abs(ratio-1) > 0.1 {
		t.Errorf("%.0f Wh are reported as saved, which is %.2f times the truth", waiting.SavedWh, ratio)
	}
}

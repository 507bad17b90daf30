package engine

import (
	"fmt"
	"testing"
	"time"

	"greenpack/agent/internal/site"
	"greenpack/agent/internal/views"
	"greenpack/transport/wire"
)

// house is a plant with a meter, and 400 W of other loads unless it is told otherwise.
func house(t *testing.T, limit site.Limit) *plant {
	return limited(t, site.Config{Inputs: []wire.Input{wire.Grid}, Settle: 3 * time.Minute, Limit: limit})
}

// live lets time pass with so much left for the rack, and a meter that shows its draw.
func (p *plant) live(d time.Duration, surplus float64) (heard []wire.Decision) {
	for range d / (10 * time.Second) {
		p.read(wire.Output, 2000)
		p.read(wire.Grid, p.drawWatts()-surplus)
		heard = append(heard, p.wait(10*time.Second)...)
	}
	return heard
}

func (p *plant) restart() {
	date := time.UnixMilli(p.core.UnixMilli())
	p.rig = newRig(p.tb, p.core.Config, p.disk)
	p.SetTime(p.core.Now(), date)
}

const greenJob = `{"id":"g","size":1,"pause":"stop","green_only":true}`

func TestAGreenOnlyJobFollowsTheSurplusWithoutFlapping(t *testing.T) {
	p := house(t, site.Limit{})
	p.live(time.Minute, 299)
	p.ask(greenJob, "g waiting")
	p.want(p.live(30*time.Hour, 299), "")
	p.want(p.live(20*time.Second, 300), "g placed a-1 open")
	for range 5 { // a kettle
		p.want(p.live(3*time.Minute, -1500), "")
		p.want(p.live(10*time.Minute, 300), "")
	}
	p.want(p.live(270*time.Second, 200), "g pausing a-1 no_surplus")
	p.want(p.live(time.Hour, 0), "")
	if s := views.State(p.core); !p.power["a-1"] || s.Jobs != 1 || s.Unanswered != 1 {
		t.Errorf("a job that has not answered must count as running: %+v", s)
	}

	p.ask(`[{"op":"renew","id":"g"},{"op":"paused","id":"g","turn":2},{"op":"paused","id":"g","turn":1},{"op":"paused","id":"g","turn":1},{"op":"start","id":"g"}]`,
		"g pausing a-1 no_surplus again, g pausing a-1 no_surplus again, g paused no_surplus, g paused no_surplus again, g rejected invalid")
	equal(t, "the power", p.power["a-1"], false)
	p.want(p.live(10*time.Minute, 0), "")
	p.want(p.live(50*time.Second, 1000), "") // a gap in the clouds
	p.want(p.live(10*time.Minute, 0), "")
	got := p.live(3*time.Minute, 1000)
	p.want(got, "g placed a-1 open")
	equal(t, "the turn", fmt.Sprint(got[0].Turn, got[0].Late), "2 false")
	p.ask(`{"op":"paused","id":"g","turn":1}`, "g placed a-1 open again")

	p.live(3*time.Minute, 0)
	p.restart()
	p.want(p.live(90*time.Second, 0), "g pausing a-1 no_surplus")
	p.restart()
	p.ask(greenJob, "g pausing a-1 no_surplus again")
	equal(t, "what it saved", views.State(p.core).Total.SavedWh, 0)
}

func TestAGreenOnlyJobStopsWithoutItsMeter(t *testing.T) {
	p := house(t, site.Limit{})
	p.live(time.Minute, 1000)
	p.ask(greenJob, "g placed a-1 open")
	p.lose(wire.Grid)
	p.want(p.wait(270*time.Second), "g pausing a-1 no_surplus")
}

func TestAGreenOnlyJobLeavesTheBatteryItsCharge(t *testing.T) {
	p := limited(t, site.Config{Inputs: []wire.Input{wire.BatteryCharge}, BatteryWh: 5000, SpareAbove: 0.8})
	p.read(wire.Output, 1000)
	p.read(wire.BatteryCharge, 79)
	p.ask(greenJob, "g waiting")
	p.want(p.wait(time.Hour), "")
	p.read(wire.BatteryCharge, 81)
	p.want(p.wait(time.Minute), "g placed a-1 open")
	p.read(wire.Output, 0)
	p.want(p.wait(270*time.Second), "g pausing a-1 no_surplus")
}

func TestAGreenOnlyJobGivesWay(t *testing.T) {
	for name, c := range map[string]struct {
		limit site.Limit
		other string
	}{
		"its room to a job that may not wait":  {site.Limit{}, `{"id":"o","size":1,"on":"a-1"}`},
		"its room to a job that is planned":    {site.Limit{}, `{"id":"o","size":1,"on":"a-1","wait":86400}`},
		"its power to a job that may not wait": {site.Limit{DrawWatts: 400}, `{"id":"o","size":1}`},
		"its power to a job that is planned":   {site.Limit{DrawWatts: 400}, `{"id":"o","size":1,"wait":86400}`},
	} {
		t.Run(name, func(t *testing.T) {
			p := house(t, c.limit)
			p.live(time.Minute, 400)
			p.ask(greenJob, "g placed a-1 open")
			p.live(5*time.Minute, 400)
			p.want(append(p.send(c.other), p.live(time.Minute, 400)...), "o waiting, g pausing a-1 gave_way")
			p.want(append(p.send(`{"op":"paused","id":"g","turn":1}`), p.live(time.Hour, 400)...), "g paused gave_way, o placed a-1 open")
			p.want(append(p.send(`{"op":"release","id":"o"}`), p.live(time.Minute, 400)...), "o released a-1, g placed a-1 open")
		})
	}
}

func TestAPassedLimitPausesAsManyJobsAsItTakes(t *testing.T) {
	p := house(t, site.Limit{ImportWatts: 500})
	p.live(time.Minute, 1500)
	p.send(`[{"id":"rigid","size":1},{"id":"hurried","size":1,"pause":"stop"},{"id":"patient","size":1,"pause":"freeze","wait":86400,"bin":"a-8"}]`)
	p.live(5*time.Minute, 1500)
	p.ask(greenJob, "g placed a-3 open")
	p.live(5*time.Minute, 1500)

	p.read(wire.Grid, 500)
	p.want(p.commit(), "")
	p.read(wire.Grid, 900)
	got := p.commit()
	p.want(got, "g pausing a-3 over_limit, patient pausing a-8 over_limit")
	equal(t, "the limit", got[1].HeldBy, wire.ImportLimit)
	p.ask(`[{"op":"paused","id":"g","turn":1},{"op":"paused","id":"patient","turn":1}]`, "g paused over_limit, patient paused a-8 over_limit")
	equal(t, "the draw", p.drawWatts(), 650)
	p.read(wire.Grid, 900) // which lags
	p.want(p.commit(), "")

	p.restart()
	p.want(p.live(time.Hour, 300), "")
	equal(t, "the draw and the frozen job's power", fmt.Sprint(p.drawWatts(), p.power["a-8"], p.core.Rack.Level(7).Float()), "650 true 1")
	p.want(p.live(10*time.Second, 0), "hurried pausing a-2 over_limit")
	p.want(p.live(time.Minute, 950), "patient placed a-8 fit")
}

func TestAJobThatCanPauseUsesABatteryDownToItsFloor(t *testing.T) {
	p := limited(t, site.Config{Inputs: []wire.Input{wire.BatteryCharge}, BatteryWh: 3000, Floor: 0.3, Limit: site.Limit{NoGrid: true}})
	charge := 80.0
	p.read(wire.BatteryCharge, charge)
	p.ask(`[{"id":"rigid","size":1,"duration":86400},{"id":"p","size":1,"duration":86400,"pause":"stop"}]`, "rigid rejected no_power, p placed a-1 open")
	for ; len(p.wait(time.Minute)) == 0 && charge > 0; p.read(wire.BatteryCharge, charge) {
		charge -= 100 * 300.0 / 60 / 3000
	}
	if p.want(p.heard, "p pausing a-1 over_limit"); charge < 30 || charge > 33 {
		t.Errorf("asked at %.1f%%", charge)
	}
	p.ask(`{"op":"paused","id":"p","turn":1}`, "p paused over_limit")
	p.want(p.wait(time.Hour), "")
}

// belowItsFloor has a grid, a battery that is charged first, and four days of 1,000 W from 6 to 18 o'clock behind it.
func belowItsFloor(t *testing.T) (p *plant, shine func(watts float64)) {
	cfg := battery(wire.BatteryPower, wire.Grid)
	cfg.Floor, cfg.ChargeFirst = 0.3, 0.6
	p = limited(t, cfg)
	shine = func(watts float64) {
		p.shine(0, watts)
		p.read(wire.Grid, 0)
		p.read(wire.BatteryPower, p.drawWatts()-watts)
		p.read(wire.BatteryCharge, 25)
	}
	for hour := range 4*24 + 10 {
		shine(1000 * oneIf(hour%24 >= 6 && hour%24 < 18))
		p.wait(time.Hour)
	}
	p.ask(`{"id":"p","size":1,"duration":86400,"pause":"stop"}`, "p placed a-1 open")
	return p, shine
}

func TestAJobThatTheSunCoversIsNotPausedForTheFloor(t *testing.T) {
	p, shine := belowItsFloor(t)
	for range 30 {
		shine(1000)
		p.want(p.wait(time.Minute), "")
	}
	shine(200)
	p.want(p.wait(time.Minute), "p pausing a-1 over_limit")
}

func TestAJobPausesToLeaveTheSunToTheChargeThatAnotherJobNeeds(t *testing.T) {
	p, shine := belowItsFloor(t)
	p.ask(`{"id":"rigid","size":1,"duration":57600}`, "rigid placed a-2 open") // until 02:00
	var heard []wire.Decision
	for range 8 * 60 {
		if shine(1000); len(heard) == 0 {
			heard = p.wait(time.Minute)
		}
	}
	p.want(heard, "p pausing a-1 over_limit")
}

func TestAtTheFloorAJobPausesWhenTheBatterysPowerIsNotKnown(t *testing.T) {
	p, _ := belowItsFloor(t)
	p.lose(wire.BatteryPower)
	p.want(p.wait(time.Minute), "p pausing a-1 over_limit")
}

func TestOnItsFirstDayAJobPausesAtDuskAndKeepsItsWait(t *testing.T) {
	p := house(t, site.Limit{})
	p.live(time.Minute, 1000)
	p.ask(`{"id":"p","size":1,"duration":72000,"wait":36000,"pause":"stop"}`, "p placed a-1 open")
	p.live(time.Hour, 1000)
	p.want(append(p.live(4*time.Minute, 0), p.live(time.Hour, 1000)...), "")

	idle := time.Duration(0)
	for turn, dark := range []time.Duration{4 * time.Hour, 7 * time.Hour} {
		p.want(p.live(11*time.Minute, 0), "p pausing a-1 better_later")
		d := p.send(fmt.Sprintf(`{"op":"paused","id":"p","turn":%d}`, turn+1))[0]
		equal(t, "the wait that is left", int(d.WaitLeft/60), int((10*time.Hour - idle).Minutes()))
		p.restart()
		got := append(p.live(dark, 0), p.live(time.Hour, 1000)...)
		p.want(got, "p placed a-1 open")
		idle = time.Duration(got[0].Waited * float64(time.Second))
	}
	if idle > 10*time.Hour || idle < 10*time.Hour-time.Minute {
		t.Errorf("it was idle for %v", idle)
	}
	p.want(p.live(3*time.Hour, 0), "")
}

func TestPausingIsRefusedWhereItMakesNoSense(t *testing.T) {
	r := dark(t, testConfig(2), newFakeDisk())
	r.ask(`[{"id":1,"size":1,"green_only":true},{"id":2,"size":1,"pause":"stop","green_only":true,"wait":1},{"id":3,"size":1,"pause":"nap"}]`,
		"1 rejected invalid, 2 rejected invalid, 3 rejected invalid")
	r.ask(`[{"id":4,"size":1},{"op":"paused","id":4,"turn":1},{"id":4,"size":1,"pause":"stop"},{"op":"paused","id":5,"turn":1}]`,
		"4 placed a-1 open, 4 rejected invalid, 4 rejected id_conflict, 5 rejected unknown_job")
}

func TestALateRecordDoesNotRestartAPausedJob(t *testing.T) {
	const record = `{"id":"p","size":1,"pause":"stop","wait":3600,"bin":"a-2"}`
	r := dark(t, testConfig(2), newFakeDisk())
	r.ask("["+record+`,{"op":"paused","id":"p","turn":1},`+record+"]", "p placed a-2 open, p paused by_client, p paused by_client again")
}

func TestWorkThatFindsItsBinFullKeepsItOn(t *testing.T) {
	p := limited(t, site.Config{})
	p.ask(`[{"id":1,"size":1},{"id":2,"size":0.5,"bin":"a-1","ttl":60},{"op":"release","id":1}]`, "1 placed a-1 open, 2 rejected full, 1 released a-1")
	p.power["a-1"] = true
	p.wait(59 * time.Second)
	equal(t, "within its ttl", p.power["a-1"], true)
	p.wait(2 * time.Second)
	equal(t, "after it", p.power["a-1"], false)
}

func TestAGreenOnlyJobGivesWayToWorkThatRunsAlready(t *testing.T) {
	p := house(t, site.Limit{})
	p.live(time.Minute, 400)
	p.ask(greenJob, "g placed a-1 open")
	p.ask(`{"id":"pod","size":0.5,"bin":"a-1"}`, "pod rejected full, g pausing a-1 gave_way")
	p.ask(`{"op":"paused","id":"g","turn":1}`, "g paused gave_way")
	equal(t, "the power", p.power["a-1"], true)
}

func TestAJobThatKeepsPassingTheImportRestsEverLonger(t *testing.T) {
	p := house(t, site.Limit{ImportWatts: 500})
	p.live(time.Minute, 0)
	p.ask(`{"id":"p","size":1,"pause":"stop"}`, "p placed a-1 open")
	for turn, minutes := range []int{1, 2, 4, 8, 16, 32} {
		p.want(p.live(10*time.Second, -300), "p pausing a-1 over_limit")
		p.send(fmt.Sprintf(`{"op":"paused","id":"p","turn":%d}`, turn+1))
		p.want(p.live(time.Duration(minutes)*time.Minute-10*time.Second, 0), "")
		p.want(p.live(20*time.Second, 0), "p placed a-1 open")
	}
}

func TestFreezingOnABattery(t *testing.T) {
	p := limited(t, site.Config{Inputs: []wire.Input{wire.BatteryCharge}, BatteryWh: 3000, Floor: 0.3, Limit: site.Limit{NoGrid: true}})
	p.read(wire.BatteryCharge, 80)
	p.ask(`[{"id":"g","size":1,"pause":"freeze","green_only":true},{"id":"long","size":1,"duration":86400,"pause":"freeze"},{"id":"p","size":1,"duration":14400,"pause":"freeze"}]`,
		"g rejected invalid, long rejected no_power, p placed a-1 open")
	p.read(wire.BatteryCharge, 31)
	p.want(p.wait(time.Hour), "")
	p.lose(wire.BatteryCharge)
	p.want(p.commit(), "p pausing a-1 over_limit")
	p.ask(`{"op":"paused","id":"p","turn":1}`, "p paused a-1 over_limit")
	p.read(wire.BatteryCharge, 45)
	p.want(p.wait(5*time.Minute), "p placed a-1 fit")
}

func TestNoPowerIsKeptThatOnlyFrozenJobsCouldFree(t *testing.T) {
	p := limited(t, site.Config{Inputs: []wire.Input{wire.Signal}})
	p.read(wire.Signal, 1000)
	p.send(`[{"id":1,"size":1,"duration":3600,"pause":"stop"},{"id":2,"size":0.2,"duration":3600,"pause":"freeze"}]`)
	p.read(wire.Signal, 0)
	p.commit()
	p.send(`[{"op":"paused","id":1,"turn":1},{"op":"paused","id":2,"turn":1}]`)
	p.read(wire.Signal, 320)
	p.want(p.wait(2*time.Minute), "2 placed a-2 fit")
}

func TestAGreenOnlyJobGivesItsSunToAJobThatStarts(t *testing.T) {
	p := house(t, site.Limit{})
	p.live(time.Minute, 400)
	p.ask(greenJob, "g placed a-1 open")
	p.live(10*time.Minute, 400)
	p.ask(`{"id":"small","size":0.1}`, "small placed a-2 open")
	p.want(p.live(10*time.Minute, 400), "")
	p.ask(`{"id":"large","size":0.9}`, "large placed a-2 fit")
	p.want(p.live(20*time.Second, 400), "g pausing a-1 gave_way")
}

func TestALimitCountsTheIdleWattsOfTheServersThatAPauseEmpties(t *testing.T) {
	p := limited(t, site.Config{Inputs: []wire.Input{wire.Signal}})
	p.read(wire.Signal, 2000)
	for i := range 4 {
		p.send(fmt.Sprintf(`{"id":%d,"size":0.1,"pause":"stop","on":"a-%[1]d"}`, i+1))
	}
	p.read(wire.Signal, 230)
	p.want(p.commit(), "1 pausing a-1 over_limit")
	p.ask(`{"op":"paused","id":1,"turn":1}`, "1 paused over_limit")
	p.want(p.wait(time.Hour), "")
	equal(t, "the draw", p.drawWatts(), 225)
}

func TestTheFirstGreenOnlyJobRidesOutACloud(t *testing.T) {
	p := house(t, site.Limit{})
	p.live(10*time.Minute, 1000)
	p.ask(greenJob, "g placed a-1 open")
	p.want(p.live(3*time.Minute, 0), "")
}

func TestStartEndsThePausesOfAJobThatRuns(t *testing.T) {
	p := house(t, site.Limit{})
	p.live(time.Minute, 1000)
	p.ask(`{"id":"p","size":1,"duration":72000,"wait":36000,"pause":"stop"}`, "p placed a-1 open")
	p.live(time.Hour, 1000)
	got := p.send(`{"op":"start","id":"p"}`)
	p.want(got, "p placed a-1 open again")
	equal(t, "the wait that is left", got[0].WaitLeft, 0)
	p.want(p.live(time.Hour, 0), "")
	p.restart()
	p.want(p.live(time.Hour, 0), "")
}

func TestAtTheFloorAnEmptyServerGoesOffAtOnce(t *testing.T) {
	p := limited(t, site.Config{Inputs: []wire.Input{wire.BatteryCharge}, BatteryWh: 3000, Floor: 0.3, Limit: site.Limit{NoGrid: true}})
	cfg := p.core.Config
	cfg.Bins.OffDelay = time.Hour
	p.rig = dark(t, cfg, newFakeDisk())
	p.read(wire.BatteryCharge, 80)
	p.ask(`[{"id":1,"size":1,"duration":60},{"op":"release","id":1}]`, "1 placed a-1 open, 1 released a-1")
	p.read(wire.BatteryCharge, 31)
	p.wait(time.Minute)
	equal(t, "above it", p.power["a-1"], true)
	p.read(wire.BatteryCharge, 30)
	p.wait(time.Minute)
	equal(t, "at it", p.power["a-1"], false)
}

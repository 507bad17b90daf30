package engine

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"greenpack/agent/internal/core"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/site"
	"greenpack/policy"
	"greenpack/policy/energy"
	"greenpack/transport/wire"
)

// The simulated site of this file is a closed loop: what the agent starts changes what it reads. It runs for longer than
// the week that a floor learns from, and follows the true charge, which package simulation does not.
const (
	loopStep      = 20 * time.Second
	loopDays      = 9
	panelWatts    = 2500
	inverterWatts = 1300 // it trips above this
	kettleWatts   = 300  // the most that other loads take
	batteryWh     = 6000
	floorShare    = 0.3
	importWatts   = 700
	stagger       = 7 * time.Second
	serverWatts   = 200
	idleWatts     = 40
)

// flows is the truth at one step.
type flows struct{ output, meter, discharge, charge, signal, rack float64 }

type loopJob struct {
	size     float64
	life     time.Duration
	bin      string
	placedAt time.Duration

	pause     wire.Pause
	greenOnly bool
	turn      int
	stopAt    time.Duration // once it has been asked; otherwise 0
}

type closedLoop struct {
	*rig
	t    *testing.T
	rand *rand.Rand

	noGrid, battery bool
	lag             int  // steps
	wrongSign       bool // of the meter
	untrue          bool // the charge reads too high, and jobs outlast their durations

	now      time.Duration
	weather  float64
	chargeWh float64
	past     []flows // the latest last
	absent   map[wire.Input]time.Duration
	jobs     map[string]*loopJob
	running  []string
	held     map[wire.Limit]int
	starts   int
	pauses   int

	drainFor   time.Duration
	pausableAt time.Duration // when such a job last ran
}

func newClosedLoop(t *testing.T, seed int) *closedLoop {
	l := &closedLoop{
		t: t, rand: rand.New(rand.NewPCG(uint64(seed), 2)), chargeWh: 0.6 * batteryWh,
		absent: map[wire.Input]time.Duration{}, jobs: map[string]*loopJob{}, held: map[wire.Limit]int{},
		noGrid: seed%2 == 0, wrongSign: seed%6 == 5, untrue: seed%6 == 4,
	}
	l.battery = l.noGrid || seed%6 == 1
	l.lag = l.rand.IntN(5)
	cfg := testConfig(8)
	cfg.Policy.Name = policy.Names()[l.rand.IntN(len(policy.Names()))]
	cfg.MaxJobs = 1000
	cfg.Bins = core.Bins{Kind: rack.Kind{Server: energy.Server{Watts: serverWatts, IdleWatts: idleWatts}}, OffDelay: time.Duration(l.rand.IntN(6)) * time.Minute}
	f := &cfg.Feeds[0]
	f.Sharing = core.Pooled
	f.Config = site.Config{Settle: 3 * time.Minute, Limit: site.Limit{DrawWatts: inverterWatts - kettleWatts, NoGrid: l.noGrid, Stagger: stagger}}
	if !l.noGrid {
		f.Inputs = []wire.Input{wire.Grid, wire.Signal}
		f.Limit.ImportWatts = importWatts
	}
	if l.battery {
		f.Inputs = append(f.Inputs, wire.BatteryCharge, wire.BatteryPower)
		f.BatteryWh = batteryWh
		f.SpareAbove, f.Floor = 0.8, floorShare
		f.ChargeFirst = 0.5 * float64(l.rand.IntN(2))
	}
	l.boot(cfg, newFakeDisk(), map[string]bool{})
	return l
}

func (l *closedLoop) boot(cfg core.Config, disk *fakeDisk, power map[string]bool) {
	l.rig = newRig(l.t, cfg, disk)
	l.power = power
	l.SetTime(l.core.Now(), midnight.Add(l.now))
}

// draw returns what the servers draw, and what they will once every job that has been placed does.
func (l *closedLoop) draw() (now, soon float64) {
	busy := map[string]bool{}
	for _, id := range l.running {
		j := l.jobs[id]
		soon += j.size * serverWatts
		busy[j.bin] = true
		if l.power[j.bin] && l.now >= j.placedAt+loopStep {
			now += j.size * serverWatts
		}
	}
	for _, bin := range l.core.Config.Feeds[0].Bins {
		now += idleWatts * oneIf(l.power[bin])
		soon += idleWatts * oneIf(l.power[bin] || busy[bin])
	}
	return now, soon
}

// flow moves the energy of one step.
func (l *closedLoop) flow() {
	const day = 24 * time.Hour
	if l.now%day == 0 {
		l.weather = 0.3 + 0.7*l.rand.Float64()*oneIf(l.now/day%6 != 0) // each week has its worst day
	}
	hour := (l.now % day).Hours()
	other := 150 + (kettleWatts-150)*oneIf(hour >= 18 && hour < 19)
	f := flows{output: panelWatts * l.weather * max(0, -math.Cos(hour*math.Pi/12)), signal: 5000}
	if hour >= 11 && hour < 13 {
		f.signal = 400
	}
	f.rack, _ = l.draw()
	if f.rack+other > inverterWatts+1e-6 {
		l.t.Fatalf("at %v the inverter trips, with %v W for the rack", l.now, f.rack)
	}
	need := f.rack + other - f.output
	if l.battery {
		f.discharge = min(l.chargeWh/loopStep.Hours(), max(need, (l.chargeWh-batteryWh)/0.9/loopStep.Hours()))
		l.chargeWh -= max(f.discharge, 0.9*f.discharge) * loopStep.Hours()
	}
	if l.noGrid {
		f.output += min(0, need-f.discharge) // the charger holds the panels back
	} else {
		f.meter = need - f.discharge
	}
	f.charge = 100 * l.chargeWh / batteryWh
	l.past = append(l.past[max(0, len(l.past)-l.lag):], f)

	// The charge that a lagging sensor has not shown is no fault of the agent's.
	unseenWh := inverterWatts * float64(l.lag+1) * loopStep.Hours()
	// Nor is the evening's kettle, for a job that started before one had been seen.
	foreseeable := !l.untrue && l.now > day+7*time.Hour
	drains := l.battery && foreseeable && f.rack > 0 && f.discharge > 0 && l.chargeWh < floorShare*batteryWh-unseenWh
	l.drainFor = (l.drainFor + loopStep) * time.Duration(oneIf(drains))
	// A job that can pause runs until the sun no longer covers it. Then it takes time to stop, and its server to go off.
	const toPause = 9 * time.Minute
	if drains && (l.drainFor > toPause || l.now > l.pausableAt+toPause) {
		l.t.Fatalf("at %v the rack draws %v W from a battery at %.1f%%", l.now, f.rack, f.charge)
	}
}

func (l *closedLoop) sense() {
	f := l.past[0]
	if l.wrongSign {
		f.meter = -f.meter
	}
	if l.untrue {
		f.charge = min(100, f.charge+20)
	}
	values := []float64{f.output, f.meter, f.charge, f.discharge, f.signal}
	for i, input := range []wire.Input{wire.Output, wire.Grid, wire.BatteryCharge, wire.BatteryPower, wire.Signal} {
		if l.rand.IntN(5000) == 0 {
			l.absent[input] = l.now + time.Duration(l.rand.IntN(3600))*time.Second
		}
		r := site.Reading{Value: values[i], Quality: site.OK}
		if l.now < l.absent[input] {
			r = site.Reading{Quality: site.Stale}
		}
		l.SetReading(0, input, r)
	}
}

// hear holds each start to the truth, as of the time that the sensors tell of.
func (l *closedLoop) hear(decisions []wire.Decision) {
	for _, d := range decisions {
		l.held[d.HeldBy]++
		j := l.jobs[d.ID]
		if d.Status == wire.Pausing && j.stopAt == 0 {
			j.stopAt = l.now + time.Duration(l.rand.IntN(4))*loopStep
		}
		if d.Status != wire.Placed || j == nil || j.bin != "" || j.turn == d.Turn && d.Turn > 0 {
			continue
		}
		j.turn = d.Turn
		j.bin = d.Bin
		j.placedAt = l.now
		l.running = append(l.running, d.ID)
		l.starts++
		then := l.past[0]
		_, draw := l.draw()
		for _, input := range []wire.Input{wire.Grid, wire.BatteryCharge, wire.Signal} {
			if l.now < l.absent[input] && slices.Contains(l.core.Config.Feeds[0].Inputs, input) {
				l.t.Fatalf("at %v job %s started without the %s", l.now, d.ID, input)
			}
		}
		imported := then.meter + draw - then.rack
		if l.wrongSign { // which may hide the other loads, but no more
			imported = draw - then.output
		}
		if !l.noGrid && (draw > then.signal+1e-6 || imported > importWatts+1e-6) {
			l.t.Fatalf("at %v job %s takes the draw to %v W and the import to %v W: %+v", l.now, d.ID, draw, imported, then)
		}
	}
}

func (l *closedLoop) act() {
	for _, id := range slices.Clone(l.running) {
		if j := l.jobs[id]; l.now+loopStep > j.placedAt+j.life {
			l.running = slices.DeleteFunc(l.running, func(other string) bool { return other == id })
			l.hear(l.send(fmt.Sprintf(`{"op":"release","id":%q}`, id)))
		} else if j.stopAt > 0 && l.now >= j.stopAt {
			l.running = slices.DeleteFunc(l.running, func(other string) bool { return other == id })
			j.life -= l.now - j.placedAt
			j.bin, j.stopAt = "", 0
			l.pauses++
			l.hear(l.send(fmt.Sprintf(`{"op":"paused","id":%q,"turn":%d}`, id, j.turn)))
		}
	}
	if slices.ContainsFunc(l.running, func(id string) bool { return l.jobs[id].pause != "" }) {
		l.pausableAt = l.now
	}
	if l.rand.IntN(300) == 0 {
		for range 1 + l.rand.IntN(6) {
			l.submit()
		}
	}
	if l.rand.IntN(100) == 0 {
		l.hear(l.send(fmt.Sprintf(`{"op":"start","id":"%d"}`, len(l.jobs)-1-l.rand.IntN(5))))
	}
}

func (l *closedLoop) submit() {
	id := fmt.Sprint(len(l.jobs))
	duration := time.Duration(1+l.rand.IntN(1+l.rand.IntN(400))) * time.Minute
	j := &loopJob{size: float64(1+l.rand.IntN(10)) / 10, life: duration}
	if l.untrue {
		j.life *= 2
	}
	l.jobs[id] = j
	wait := []int{0, 600, 6 * 3600, 24 * 3600}[l.rand.IntN(4)]
	if l.rand.IntN(3) == 0 {
		j.pause = []wire.Pause{wire.Stop, wire.Stop, wire.Freeze}[l.rand.IntN(3)]
		if l.battery { // a frozen job keeps its server on, and no floor comes before that
			j.pause = wire.Stop
		}
		j.greenOnly = wait == 0 && j.pause == wire.Stop
	}
	l.hear(l.send(fmt.Sprintf(`{"id":%q,"size":%v,"duration":%v,"wait":%d,"pause":%q,"green_only":%v}`, id, j.size, duration.Seconds(), wait, j.pause, j.greenOnly)))
}

func (l *closedLoop) run() {
	for ; l.now < loopDays*24*time.Hour; l.now += loopStep {
		l.flow()
		if l.rand.IntN(4000) == 0 {
			l.boot(l.core.Config, l.disk, l.power)
			l.hear(l.commit()) // before any reading
		}
		l.sense()
		l.hear(l.commit())
		l.act()
		l.hear(l.wait(loopStep))
	}
}

func TestSimulationOfASiteWithLimits(t *testing.T) {
	held := map[wire.Limit]int{}
	eachSeed(t, 1, func(t *testing.T, seed int) {
		l := newClosedLoop(t, seed)
		l.run()
		t.Logf("seed %d: %d starts and %d pauses of %d jobs; decisions by limit: %v", seed, l.starts, l.pauses, len(l.jobs), l.held)
		if !l.wrongSign && (l.starts-l.pauses < len(l.jobs)/4 || l.pauses == 0) {
			t.Error("too few did")
		}
		for limit, n := range l.held {
			held[limit] += n
		}
	})
	if len(held) != 5 && !t.Failed() {
		t.Errorf("not every limit has held a job: %v", held)
	}
}

package agent_test

import (
	"cmp"
	"fmt"
	"math"
	"testing"
	"time"

	"greenpack/agent"
	"greenpack/configs"
	"greenpack/internal/testenv"
	"greenpack/sensors"
	"greenpack/transport"
	"greenpack/transport/wire"
)

// This file has a made-up house around a core, for the tests beside it.

const (
	day                    = 24 * time.Hour
	houseStep              = 30 * time.Second
	houseWatts, noonWatts  = 400, 6000
	batteryWh, emptyCharge = 10_000, 0.1
)

var firstMidnight = time.Date(2027, 6, 1, 0, 0, 0, 0, time.UTC)

// bench is a core with eight servers of 50 + 250 W on one feed, and its clock.
type bench struct {
	*agent.Core
	now       time.Duration
	peakWatts float64
}

func newBench(t *testing.T, feed string) *bench {
	t.Helper()
	cfg, err := configs.Load(testenv.Write(t, "c.toml", "name='r'\n[bins]\nwatts=250\nidle_watts=50\noff_delay='0s'\n[[feed]]\nname='f'\nbins=8\nsharing='pooled'\n"+feed))
	testenv.Must(t, err)
	core, err := agent.NewCore(cfg)
	testenv.Must(t, err)
	b := &bench{Core: core, peakWatts: noonWatts}
	b.pass(0)
	return b
}

func sensorTables(names ...string) (tables string) {
	for _, name := range names {
		tables += fmt.Sprintf("[feed.%s]\ntype='mqtt'\ntopic='%[1]s'\n", name)
	}
	return tables
}

func (b *bench) pass(d time.Duration) {
	b.now += d
	b.SetTime(b.now, firstMidnight.Add(b.now))
}

func (b *bench) read(input wire.Input, value float64) {
	b.SetInput(0, input, sensors.Sample{Watts: value, Quality: sensors.OK})
}

func (b *bench) decide(r transport.Request) (d transport.Decision) {
	b.Decide(&r, &d)
	return d
}

// startDue starts what is due, and pauses what is asked to. It returns the ids of the jobs that have started.
func (b *bench) startDue() (ids []string) {
	var d transport.Decision
	for b.NextStart() <= b.now && b.StartNext(&d) {
		if id := string([]byte(d.ID)); d.Status == wire.Pausing {
			b.decide(transport.Request{Op: wire.ConfirmPause, ID: id, Turn: d.Turn})
		} else {
			ids = append(ids, id)
		}
	}
	return ids
}

func (b *bench) drawWatts() float64 { return b.Usage(0).IdleWatts + 250*b.Usage(0).Load }

func (b *bench) hour() float64 { return math.Mod(b.now.Hours(), 24) }

func (b *bench) sunWatts() float64 { return b.peakWatts * max(0, math.Sin((b.hour()-6)/13*math.Pi)) }

// house is the hardware. The zero value exports, and has a grid meter and no battery.
type house struct {
	full                     float64 // where its battery stops charging; 0 for no battery
	noExport, pyranometer    bool
	cutsOff, sells, noSensor bool    // of the battery
	lacksKeys                bool    // the owner has not set can_export and full
	peakWatts, setpointWatts float64 // 0 for noonWatts; what its inverter holds the meter at
	clouds                   bool
	jobsFrom                 float64 // the hour at which green-only jobs come each day; 0 for once

	charge float64
	cut    bool
}

func (h *house) config() (feed string) {
	if h.noExport && !h.lacksKeys {
		feed = "can_export=false\n"
	}
	if feed += sensorTables("sensor", "grid") + fmt.Sprintln("setpoint_watts =", h.setpointWatts); h.full == 0 {
		return feed
	}
	if feed += fmt.Sprintln("[feed.battery]\ncapacity_wh =", batteryWh); !h.lacksKeys {
		feed += fmt.Sprintln("full =", h.full)
	}
	if feed += sensorTables("battery.charge"); !h.noSensor {
		feed += sensorTables("battery.power")
	}
	return feed
}

// flow moves a step's energy, and gives the core its readings.
func (h *house) flow(b *bench) {
	if b.peakWatts = cmp.Or(h.peakWatts, noonWatts); h.clouds && b.now%(37*time.Minute) < 11*time.Minute {
		b.peakWatts /= 5
	}
	load, output, discharge := houseWatts+b.drawWatts(), b.sunWatts(), 0.0
	if h.cut = h.cutsOff && (h.charge > h.full-0.0001 || h.cut && h.charge > h.full-0.02); h.cut {
		output = 0
	}
	if h.full > 0 {
		wanted, wattsOfAll := load-output, batteryWh/houseStep.Hours()
		if h.sells && b.hour() >= 19 && b.hour() < 21.5 && h.charge > 0.3 {
			wanted += 2000
		}
		discharge = min(max(wanted, (h.charge-h.full)*wattsOfAll), max(0, h.charge-emptyCharge)*wattsOfAll)
		h.charge -= discharge / wattsOfAll
	}
	imported := load - output - discharge
	if h.noExport && imported < h.setpointWatts {
		output, imported = output+imported-h.setpointWatts, h.setpointWatts
	}
	if h.pyranometer {
		output = b.sunWatts()
	}
	b.read(wire.Output, output)
	b.read(wire.Grid, imported)
	b.read(wire.BatteryCharge, math.Round(100*h.charge))
	b.read(wire.BatteryPower, discharge)
}

// week is what a house's last seven of ten days have brought.
type week struct {
	rackWh, inSunWh float64
	turns           int
	meterWasStale   bool
	hint            string
}

// live gives a house four green-only jobs, or four each evening that take two hours and may wait for a day.
func (h house) live(t *testing.T, greenOnly bool) (w week) {
	b, ends := newBench(t, h.config()), map[string]time.Duration{}
	for h.charge = 0.5; b.now < 10*day; b.pass(houseStep) {
		h.flow(b)
		var started []string
		place := func(r transport.Request) {
			if b.decide(r).Status == wire.Placed {
				started = append(started, r.ID)
			}
		}
		for i := range 4 {
			switch id := fmt.Sprint("job", i); {
			case !greenOnly && b.hour() == 22:
				place(transport.Request{ID: fmt.Sprint(id, b.now), Size: 1, Duration: 7200, Wait: 86400})
			case greenOnly && b.hour() == h.jobsFrom:
				place(transport.Request{ID: id, Size: 1, Pause: wire.Stop, GreenOnly: true})
			case greenOnly && h.jobsFrom > 0 && b.hour() == 20:
				b.decide(transport.Request{Op: wire.Release, ID: id})
			}
		}
		for id, end := range ends {
			if !greenOnly && b.now >= end {
				b.decide(transport.Request{Op: wire.Release, ID: id})
				delete(ends, id)
			}
		}
		started = append(started, b.startDue()...)
		for _, id := range started {
			ends[id] = b.now + 2*time.Hour
		}
		if b.now < 3*day {
			continue
		}
		w.turns += len(started)
		w.rackWh += b.drawWatts() * houseStep.Hours()
		w.inSunWh += min(b.drawWatts(), max(0, b.sunWatts()-houseWatts)) * houseStep.Hours()
		if b.now%time.Hour == 0 {
			feed := b.State().Feeds[0]
			w.meterWasStale, w.hint = w.meterWasStale || feed.Inputs[wire.Grid].Quality != "ok", cmp.Or(feed.Hint, w.hint)
		}
	}
	return w
}

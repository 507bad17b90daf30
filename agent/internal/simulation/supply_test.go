package simulation

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"greenpack/agent/internal/site"
	"greenpack/transport/wire"
)

// This file has the sun, the batteries, the grid, and the sensors on them.

const (
	noSignal                = 1e5
	calmSunWatts            = 2e4
	houseWatts, kettleWatts = 100, 400
)

var feedInputs = [...]wire.Input{wire.Output, wire.Grid, wire.BatteryCharge, wire.BatteryPower, wire.Signal}

type feed struct {
	name      string
	kinds     []*kind
	servers   []*server
	grid      *grid // its meter, or nil
	noGrid    bool
	hasSignal bool
	metered   bool
	plug      plug
	peakWatts float64
	batteryWh float64
	limits

	noPanels, noExport bool
	priced, hasCarbon  bool
	siteWatts          float64
	full               float64 // 0 for all
	cutsOff, cut       bool    // the charger switches the panels off at a full battery, and has
	heldBack           bool

	weather, signalWatts        float64
	chargeWh                    float64
	outputWatts, dischargeWatts float64
	lastOn                      time.Duration
	overSince, darkSince        time.Duration

	staleUntil map[wire.Input]time.Duration
	told       map[wire.Input]float64 // the inputs that this run of the agent has, with their values
	mostOutput float64                // that any run has been told
	glitch     bool                   // the charge reads 0
}

// grid is a meter with a house behind it.
type grid struct {
	number      int
	feeds       []*feed
	kettleUntil time.Duration
	importWatts float64
	// The servers that were on and the jobs that were busy, when importWatts was measured.
	servers map[*server]bool
	jobs    map[*job]bool
}

func priceAt(t time.Time) float64  { return 0.1 + 0.2*oneIf(t.UTC().Hour() >= 6) }
func carbonAt(t time.Time) float64 { return 300 - 200*oneIf(t.UTC().Hour()/4 == 3) }

// flow moves the energy of one step.
func (w *world) flow() {
	for _, g := range w.grids {
		if w.about(3 * time.Hour) {
			g.kettleUntil = w.within(20 * time.Minute)
		}
		g.importWatts = houseWatts + kettleWatts*oneIf(w.now < g.kettleUntil)
		g.servers, g.jobs = map[*server]bool{}, map[*job]bool{}
	}
	for _, f := range w.feeds {
		if w.about(time.Hour) {
			f.weather = pick(w, 1, 1, 0.6, 0.1)
		}
		if w.about(3 * time.Hour) {
			f.signalWatts = pick(w, 0, 300, 700, noSignal, noSignal)
		}
		f.outputWatts = f.peakWatts * f.weather * max(0, -math.Cos(w.now.Hours()*math.Pi/12))
		if w.calm {
			f.outputWatts, f.signalWatts = calmSunWatts*oneIf(!f.noPanels), noSignal
		}
		fullWh, sun := cmp.Or(f.full, 1)*f.batteryWh, f.outputWatts
		if f.cut = f.cutsOff && !w.calm && f.chargeWh >= fullWh-0.02*f.batteryWh*oneIf(f.cut)-1e-6; f.cut {
			f.outputWatts = 0
		}
		need := w.feedDraws(f) - f.outputWatts
		f.dischargeWatts = min(f.chargeWh/w.step.Hours(), max(need, (f.chargeWh-fullWh)/w.step.Hours()))
		f.chargeWh = max(0, f.chargeWh-f.dischargeWatts*w.step.Hours())
		if f.noGrid || f.noExport { // the inverter holds the panels back
			unused := min(0, need-f.dischargeWatts)
			if f.grid != nil {
				unused = min(0, unused+f.grid.importWatts)
			}
			f.outputWatts, need = f.outputWatts+unused, need-unused
		}
		f.heldBack = f.outputWatts < sun
		if f.grid == nil {
			continue
		}
		f.grid.importWatts += need - f.dischargeWatts
		for _, s := range f.servers {
			f.grid.servers[s] = s.on
			for _, j := range s.jobs {
				f.grid.jobs[j] = w.busy(j, s)
			}
		}
	}
}

func (w *world) feedDraws(f *feed) (watts float64) {
	for _, s := range f.servers {
		watts += w.draws(s)
	}
	return watts
}

func (f *feed) value(input wire.Input) (value float64, has bool) {
	switch input {
	case wire.Grid:
		if f.grid == nil {
			return 0, false
		}
		return f.grid.importWatts, true
	case wire.BatteryCharge:
		return 100 * f.chargeWh / max(1, f.batteryWh) * oneIf(!f.glitch), f.batteryWh > 0
	case wire.BatteryPower:
		return f.dischargeWatts, f.batteryWh > 0
	case wire.Signal:
		return f.signalWatts, f.hasSignal
	}
	return f.outputWatts, !f.noPanels
}

// sense gives the agent the readings of a step.
func (w *world) sense() {
	for _, f := range w.feeds {
		for _, input := range feedInputs {
			if w.about(3 * day) {
				f.staleUntil[input] = w.within(time.Hour)
				w.note(fmt.Sprint("feed ", f.name, " loses its ", input))
			}
		}
	}
	w.readInputs()
	w.readPlugs(false)
	w.settle()
}

func (w *world) readInputs() {
	for i, f := range w.feeds {
		for _, input := range feedInputs {
			switch value, has := f.value(input); {
			case has && w.now < f.staleUntil[input]:
				delete(f.told, input)
				w.agent.SetReading(i, input, site.Reading{Quality: site.Stale})
			case has:
				f.told[input] = value
				w.agent.SetReading(i, input, site.Reading{Value: value, Quality: site.OK})
			}
		}
		f.mostOutput = max(f.mostOutput, f.outputWatts)
	}
}

// glitchCharge has a full battery read 0 for six seconds.
func (w *world) glitchCharge(f *feed) {
	if f.told[wire.BatteryCharge] < 60 {
		return
	}
	f.glitch = true
	w.readInputs()
	w.runAgent(w.now + 6*time.Second)
	f.glitch = false
	w.readInputs()
}

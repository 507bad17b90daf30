package site

import (
	"errors"
	"time"

	"greenpack/transport/wire"
)

// Quality says whether a reading can be trusted.
type Quality string

// The qualities, as package sensors and the state spell them. An input that is not configured has none.
const (
	Starting Quality = "starting"
	OK       Quality = "ok"
	Stale    Quality = "stale"
)

// Reading is what an input says, scaled and smoothed.
type Reading struct {
	Value   float64 // in the unit of its wire.Input
	Lag     float64 // how far the latest reading is above it
	Quality Quality
	Clipped bool  // the sensor is at the end of its range
	Err     error // why the latest attempt failed
}

// missing reports whether the input is configured, and says nothing.
func (r *Reading) missing() bool { return r.Quality != "" && r.Quality != OK }

// least returns the lower of the latest reading and the smoothed value.
func (r *Reading) least() float64 { return r.Value + min(0, r.Lag) }

// Feed is one source, and what else is behind its meter.
type Feed struct {
	cfg           Config
	capacityWatts float64

	// Each has the value 0 unless it is OK.
	output, meter, charge, discharge, signal Reading
	forecast                                 *timeline // or nil
	price, carbon                            rate

	// The charge that is believed, the sign of a leap from it, and for how long that has yet to last.
	believedCharge float64
	chargeKnown    bool
	leap           int
	leapLeft       time.Duration

	unmeasured   bool // the bins' own meters have yet to be read
	supplyUnread bool // see Site.noteUnread

	greenWatts float64
	// Within the time that a start takes to show: what the bins have drawn, and what the site has made.
	recentDraw, recentSupply recent
	// otherWatts is the estimate of the other loads, which starting a job must not change, and withheldWatts is
	// what else of the output is not for the bins. Both are from when the flows were last balanced, if otherKnown.
	otherWatts, withheldWatts float64
	otherKnown                bool
	buildingWatts             float64 // otherWatts for people to read, which does not begin at its worst
	signCheck
	curtailment
	suspicion

	greenWh, gridWh float64
}

func newFeed(cfg Config) Feed {
	f := Feed{cfg: cfg, output: Reading{Quality: Starting}, price: rate{Table: cfg.Tariff}, carbon: rate{Table: cfg.Carbon}}
	if cfg.NoOutput {
		f.output.Quality = OK
	}
	for _, input := range cfg.Inputs {
		switch sensor := f.sensor(input); {
		case sensor != nil:
			sensor.Quality = Starting
		case input == wire.Forecast:
			f.forecast = new(timeline)
		case f.rate(input).At == nil:
			f.rate(input).series = new(timeline)
		}
	}
	return f
}

func (f *Feed) sensor(input wire.Input) *Reading {
	switch input {
	case wire.Output:
		return &f.output
	case wire.Grid:
		return &f.meter
	case wire.BatteryCharge:
		return &f.charge
	case wire.BatteryPower:
		return &f.discharge
	case wire.Signal:
		return &f.signal
	}
	return nil
}

var (
	errNegativeCharge = errors.New("a charge cannot be below 0%; check the sensor and its scale")
	errNegativeSignal = errors.New("a limit cannot be below 0 W; check the sensor and its scale")
)

func (f *Feed) setReading(input wire.Input, r Reading, draw float64) bool {
	sensor := f.sensor(input)
	if sensor == nil || sensor.Quality == "" || input == wire.Output && f.cfg.NoOutput {
		return false
	}
	if input == wire.BatteryCharge && r.Value < 0 {
		r = Reading{Quality: Stale, Err: errNegativeCharge}
	}
	if input == wire.Signal && r.Value < 0 {
		r = Reading{Quality: Stale, Err: errNegativeSignal}
	}
	if r.Quality != OK {
		r.Value = 0
		r.Lag = 0
	}
	if input == wire.BatteryCharge && r.Quality == OK {
		f.noteCharge(r.Value)
	}
	*sensor = r
	if input == wire.Grid {
		f.recentDraw.note(draw)
	}
	f.followOtherLoads(draw)
	f.greenWatts = f.green(draw)
	return true
}

// Output returns the last reading of the source.
func (f *Feed) Output() Reading { return f.output }

// GreenWatts returns the part of the output that is there for the bins.
func (f *Feed) GreenWatts() float64 { return f.greenWatts }

// Energy splits what the bins have drawn since the feed was made.
func (f *Feed) Energy() (greenWh, gridWh float64) { return f.greenWh, f.gridWh }

// green returns the watts that are there for the bins while they draw so many. What a battery gives is not
// output, and what it takes could go to the bins instead.
func (f *Feed) green(draw float64) float64 {
	output := max(0, f.output.Value)
	switch {
	case f.meter.Quality == Starting:
		return 0
	case f.balanced():
		// The bins can have what they draw now, and whatever goes to the grid or the battery that need not.
		return min(output, max(0, draw-f.meter.Value-f.discharge.Value-f.withheldCharging()))
	case f.otherKnown:
		return max(0, output-max(f.cfg.ReserveWatts, f.otherWatts+f.withheldWatts))
	case f.discharge.Value > f.restingWatts(): // so there is no surplus, and a hybrid inverter's output includes this
		return max(0, min(output-f.cfg.ReserveWatts, draw-f.discharge.Value))
	}
	return max(0, output-f.cfg.ReserveWatts)
}

// supplyWatts is what the source and the battery give.
func (f *Feed) supplyWatts() float64 { return max(0, f.output.Value) + max(0, f.discharge.Value) }

// settle returns how long a start may take to show in the readings.
func (f *Feed) settle() time.Duration {
	if f.meter.Quality == "" {
		return max(leastTrial, f.cfg.Settle)
	}
	return f.cfg.Settle
}

// ownWatts returns the most of a draw that the site can be supplying. Without the output's sensor, the meter alone says.
func (f *Feed) ownWatts(draw float64) float64 {
	if f.output.Quality != OK && f.meter.Quality == OK && !f.doubted() {
		return draw
	}
	return f.greenWatts + f.storedWatts(draw)
}

// pass counts a time in which nothing changed, and returns the watts that came from the grid.
func (f *Feed) pass(d time.Duration, draw float64) (gridWatts float64) {
	green := min(draw, f.greenWatts)
	if len(f.cfg.Inputs) > 0 || f.cfg.NoExport {
		green = min(draw, f.ownWatts(draw), max(0, draw-f.meter.Value))
		f.passCurtailment(d, draw)
		f.recentDraw.pass(d, draw, f.settle())
		f.recentSupply.pass(d, f.supplyWatts(), f.settle())
		f.passDoubt(d)
		f.passGap(d, draw)
		f.leapLeft = max(0, f.leapLeft-d)
	}
	if f.cfg.Limit.NoGrid {
		green = draw
	}
	hours := d.Hours()
	f.greenWh += green * hours
	f.gridWh += (draw - green) * hours
	return draw - green
}

package site

import (
	"math"
	"time"

	"greenpack/policy/planner"
	"greenpack/transport/wire"
)

// Limit is what a feed can give. Watts of 0 are no limit.
type Limit struct {
	DrawWatts, ImportWatts float64
	NoGrid                 bool
	Stagger                time.Duration
}

// Floored reports whether jobs have to be carried by the feed's own output and battery.
func (c *Config) Floored() bool { return c.Floor > 0 || c.Limit.NoGrid }

// Floored is that of the feed's Config.
func (f *Feed) Floored() bool { return f.cfg.Floored() }

// Limited reports whether the feed has any limit that can hold a job.
func (f *Feed) Limited() bool {
	return f.cfg.Limit.DrawWatts > 0 || f.cfg.Limit.ImportWatts > 0 || f.signal.Quality != "" || f.cfg.Floored()
}

// Blind returns a limit whose input is missing, or "". starting says that this input has yet to have its first chance.
func (f *Feed) Blind() (limit wire.Limit, starting bool) {
	switch {
	case f.signal.missing():
		return wire.SignalLimit, f.signal.Quality == Starting
	case f.cfg.Limit.ImportWatts > 0 && (f.meter.missing() || f.doubted()):
		return wire.ImportLimit, f.meter.Quality == Starting
	case f.cfg.Floored() && f.charge.missing():
		return wire.FloorLimit, f.charge.Quality == Starting
	case f.unmeasured && (f.cfg.Limit.DrawWatts > 0 || f.signal.Quality != ""):
		return wire.DrawLimit, true
	}
	return "", false
}

// SetUnmeasured says whether the bins' own meters have yet to be read, and reports whether that is news.
func (f *Feed) SetUnmeasured(unmeasured bool) bool {
	news := f.unmeasured != unmeasured
	f.unmeasured = unmeasured
	return news
}

// Awaited reports whether a limit depends on an input that has yet to have its first chance.
func (f *Feed) Awaited() bool {
	_, starting := f.Blind()
	needsOutput := f.cfg.Floored() || f.cfg.Limit.ImportWatts > 0
	return starting || needsOutput && f.output.Quality == Starting || f.cfg.Floored() && f.discharge.Quality == Starting
}

// DrawLimit returns the lower of draw_watts and the signal, and which that is; without either, infinity. A signal
// that is missing allows nothing.
func (f *Feed) DrawLimit() (watts float64, limit wire.Limit) {
	if f.signal.missing() {
		return 0, wire.SignalLimit
	}
	return f.KnownDrawLimit()
}

// KnownDrawLimit is DrawLimit without a signal that is missing.
func (f *Feed) KnownDrawLimit() (watts float64, limit wire.Limit) {
	watts = math.Inf(1)
	if f.cfg.Limit.DrawWatts > 0 {
		watts, limit = f.cfg.Limit.DrawWatts, wire.DrawLimit
	}
	if f.signal.Quality == OK && f.signal.Value < watts {
		watts, limit = f.signal.Value, wire.SignalLimit
	}
	return watts, limit
}

// ImportRoom returns how much more the bins may draw before the import passes its limit; without one, infinity.
// Jobs that the meter may not have shown yet count in full. Whatever it says, the import is at least what the
// bins draw beyond the site's supply.
func (f *Feed) ImportRoom(draw float64) (watts float64) {
	switch {
	case f.cfg.Limit.ImportWatts == 0:
		return math.Inf(1)
	case f.meter.Quality == "":
		return f.cfg.Limit.ImportWatts - (draw + f.cfg.ReserveWatts - f.output.least())
	}
	shown, _ := f.recentDraw.bounds(draw)
	supply := max(0, f.output.least()) + max(0, f.discharge.least())
	return f.cfg.Limit.ImportWatts - max(f.meter.most()+draw-shown, draw-supply)
}

// ImportExcess returns how far the import has passed its limit, as far as is known. What the bins have just given up
// counts as gone, though the meter may not have shown it yet.
func (f *Feed) ImportExcess(draw float64) (watts float64) {
	switch {
	case f.cfg.Limit.ImportWatts == 0 || f.meter.missing() || f.doubted() || f.Awaited():
		return math.Inf(-1)
	case f.meter.Quality == "":
		return -f.ImportRoom(draw)
	}
	_, before := f.recentDraw.bounds(draw)
	latest := f.meter.Value + f.meter.Lag
	expected := f.otherWatts + draw - max(0, f.output.Value) - f.discharge.Value
	return max(latest-(before-draw), min(latest, expected)) - f.cfg.Limit.ImportWatts
}

func (f *Feed) addLimits(supply *planner.Site, draw float64) {
	if blind, _ := f.Blind(); blind != "" {
		supply.Closed = true
	}
	if watts, limit := f.DrawLimit(); limit != "" {
		supply.DrawLimit = planner.Limit{Watts: watts, Set: true}
	}
	other := f.otherLoads(draw)
	if limit := f.cfg.Limit.ImportWatts; limit > 0 {
		// What the output leaves of the other loads is imported before the bins draw anything.
		supply.ImportLimit = planner.Limit{Watts: limit - max(0, other-f.output.Value), Set: true}
	}
	supply.AboveFloorWh, supply.MostAboveFloorWh = f.above(f.cfg.Floor)
	supply.OtherWatts = other
	supply.NetWatts = f.netWatts(draw)
}

// netWatts returns what the other loads leave of the output, or NaN while a reading that this needs is missing.
func (f *Feed) netWatts(draw float64) float64 {
	if f.output.Quality != OK || f.discharge.Quality != "" && f.discharge.Quality != OK || f.doubted() {
		return math.NaN()
	}
	return f.output.Value - f.otherLoads(draw)
}

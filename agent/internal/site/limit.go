package site

import (
	"cmp"
	"math"
	"time"

	"greenpack/policy/planner"
	"greenpack/transport/wire"
)

// Limit is what a feed can give. Watts of 0 are no limit.
type Limit struct {
	DrawWatts, ImportWatts, SiteWatts float64
	NoGrid                            bool
	Stagger                           time.Duration
}

// Rating returns the lower of draw_watts and site_watts, which no job may pass by itself, and which that is; without either, infinity.
func (l *Limit) Rating() (watts float64, limit wire.Limit) {
	draw, site := cmp.Or(l.DrawWatts, math.Inf(1)), cmp.Or(l.SiteWatts, math.Inf(1))
	if site < draw {
		return site, wire.SiteLimit
	}
	return draw, wire.DrawLimit
}

// Floored reports whether jobs have to be carried by the feed's own output and battery.
func (c *Config) Floored() bool { return c.Floor > 0 || c.Limit.NoGrid }

// Floored is that of the feed's Config.
func (f *Feed) Floored() bool { return f.cfg.Floored() }

// Limited reports whether the feed has any limit that can hold a job.
func (f *Feed) Limited() bool {
	return f.cfg.Limit.DrawWatts > 0 || f.cfg.Limit.ImportWatts > 0 || f.cfg.Limit.SiteWatts > 0 || f.signal.Quality != "" || f.cfg.Floored()
}

// HasGridMeter reports whether one is configured.
func (f *Feed) HasGridMeter() bool { return f.meter.Quality != "" }

// Limit returns the feed's limits.
func (f *Feed) Limit() *Limit { return &f.cfg.Limit }

// MissingInput returns a limit whose input is missing, or "".
func (f *Feed) MissingInput() wire.Limit {
	switch {
	case f.signal.missing():
		return wire.SignalLimit
	case f.unread(wire.ImportLimit):
		return wire.ImportLimit
	case f.unread(wire.SiteLimit):
		return wire.SiteLimit
	case f.cfg.Floored() && f.charge.missing():
		return wire.FloorLimit
	}
	return ""
}

// Unmeasured returns a limit that rests on the servers' own meters while those have yet to be read, or "".
func (f *Feed) Unmeasured() wire.Limit {
	switch {
	case !f.unmeasured:
	case f.cfg.Limit.DrawWatts > 0 || f.signal.Quality != "":
		return wire.DrawLimit
	case f.cfg.Limit.ImportWatts > 0 && !f.HasGridMeter():
		return wire.ImportLimit
	case f.cfg.Limit.SiteWatts > 0 && !f.Measures(wire.SiteLimit):
		return wire.SiteLimit
	case f.cfg.Floored():
		return wire.FloorLimit
	}
	return ""
}

// Blind returns a limit that lets no job start for either reason, or "".
func (f *Feed) Blind() wire.Limit { return cmp.Or(f.MissingInput(), f.Unmeasured()) }

// SetUnmeasured says whether the bins' own meters have yet to be read, and reports whether that is news.
func (f *Feed) SetUnmeasured(unmeasured bool) bool {
	news := f.unmeasured != unmeasured
	f.unmeasured = unmeasured
	return news
}

// Awaited reports whether a limit depends on an input or a meter that has yet to have its first chance.
func (f *Feed) Awaited() bool { return f.starting() || f.Unmeasured() != "" }

// starting is Awaited for the feed's own inputs.
func (f *Feed) starting() bool {
	imports := f.cfg.Limit.ImportWatts > 0 && (f.meter.Quality == Starting || f.output.Quality == Starting)
	floor := f.cfg.Floored() && (f.charge.Quality == Starting || f.discharge.Quality == Starting || f.output.Quality == Starting)
	loads := (f.meter.Quality == Starting || f.discharge.Quality == Starting || f.output.Quality == Starting) && f.Measures(wire.SiteLimit)
	return f.signal.Quality == Starting || imports || floor || loads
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

func (f *Feed) addLimits(supply *planner.Site, draw float64) {
	if f.Blind() != "" {
		supply.Closed = true
	}
	if watts, limit := f.DrawLimit(); limit != "" {
		supply.DrawLimit = planner.Limit{Watts: watts, Set: true}
	}
	other := f.otherLoads(draw)
	if limit := f.cfg.Limit.SiteWatts; limit > 0 && (!supply.DrawLimit.Set || limit-other < supply.DrawLimit.Watts) {
		supply.DrawLimit = planner.Limit{Watts: limit - other, Set: true}
	}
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

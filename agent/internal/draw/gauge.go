package draw

import (
	"time"

	"greenpack/agent/internal/clock"
)

// failedFor is how long limits count the last reading of a meter that has failed.
const failedFor = 6 * time.Hour

// estimate is what a server or a feed should draw: for plans, for limits, and by the configuration alone.
type estimate struct{ likely, most, configured float64 }

func (e estimate) plus(f estimate) estimate {
	return estimate{e.likely + f.likely, e.most + f.most, e.configured + f.configured}
}

func (e estimate) minus(f estimate) estimate {
	return estimate{e.likely - f.likely, e.most - f.most, e.configured - f.configured}
}

// gauge corrects an estimate by a meter's last reading. What has changed since goes by the estimate.
type gauge struct {
	watts float64  // the reading
	at    estimate // when it was made
	fresh bool
	// ceiling is the reading for limits, while it is held. It has the other work that new jobs may hide.
	ceiling   float64
	held      bool
	heldUntil time.Duration // clock.Never unless the meter has failed
}

func (g *gauge) likely(e estimate) float64 {
	if !g.fresh {
		return e.likely
	}
	return max(0, g.watts+e.likely-g.at.likely)
}

// most is never below the estimate, since a job may be about to get busy.
func (g *gauge) most(e estimate) float64 { return max(e.most, g.carried(e)) }

func (g *gauge) carried(e estimate) float64 {
	if !g.held {
		return 0
	}
	return g.ceiling + max(e.most-g.at.most, e.configured-g.at.configured)
}

// read takes a reading, which may lack so many watts of new jobs. Work that showed before may then still be there.
func (g *gauge) read(watts float64, e estimate, unshownWatts float64) {
	*g = gauge{watts: watts, at: e, fresh: true, ceiling: max(watts, min(g.carried(e), watts+unshownWatts)), held: true, heldUntil: clock.Never}
}

// Excess is what limits count for a meter above the configured watts, and for how long if the meter says no more.
type Excess struct {
	Watts float64
	For   time.Duration
}

func (g *gauge) excess(e estimate, now time.Duration) Excess {
	if watts := g.carried(e) - e.configured; watts > 0 {
		return Excess{watts, min(failedFor, g.heldUntil-now)}
	}
	return Excess{}
}

// fail gives up the reading for plans, and leaves limits an excess.
func (g *gauge) fail(x Excess, e estimate, now time.Duration) {
	*g = gauge{at: e, ceiling: e.configured + x.Watts, held: x.Watts > 0, heldUntil: now + min(x.For, failedFor)}
}

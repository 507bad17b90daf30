package rack

import (
	"cmp"
	"os"
	"strconv"
	"time"
)

func env(name string, x float64) float64 {
	if v, err := strconv.ParseFloat(os.Getenv(name), 64); err == nil {
		return v
	}
	return x
}

var (
	// ownIdleShare is the part of a bin's idle watts that counts against a job which keeps it on, besides the job's
	// share of it. Others will join, and pay the rest.
	ownIdleShare  = env("K1", 0.3)
	openIdleShare = env("K2", 0.3)
	shareWeight   = env("K3", 1)
)

const (
	// usualLife stands in for the duration of a job that gives none.
	usualLife = time.Hour
	// greenWeight is what a watt of surplus counts for between feeds, so that thrift still decides in the sun.
	greenWeight = 0.1
)

// ends says how long a bin's jobs keep it on, without a list of them.
type ends struct {
	last, second time.Duration // running times, of those that gave a duration
	unstated     int32         // the others
}

func (e *ends) add(n *Need) {
	if n.Duration == 0 {
		e.unstated++
		return
	}
	end := n.Start + n.Duration
	e.second = max(e.second, min(e.last, end))
	e.last = max(e.last, end)
}

func (e *ends) remove(n *Need) {
	if n.Duration == 0 {
		e.unstated--
	} else if n.Start+n.Duration == e.last {
		e.last = e.second
	}
}

// StaysOn returns for how long a bin should stay on without another job.
func (r *Rack) StaysOn(bin int32, now time.Duration) time.Duration {
	switch b := &r.bins[bin]; {
	case !b.On:
		return 0
	case b.Held.CPU == 0:
		return max(0, b.EmptiedAt+r.cfg.OffDelay-now)
	case b.ends.unstated > 0:
		return max(usualLife, b.ends.last-now) + r.cfg.OffDelay
	default:
		// A job that has overrun should stay as long again.
		return (b.ends.last - now).Abs() + r.cfg.OffDelay
	}
}

// addedWatts returns the energy that a job adds in a bin, over its life: its own watts, and the idle watts for
// as long as it alone keeps the bin on.
func (r *Rack) addedWatts(g *group, bin int32, n *Need) float64 {
	life := cmp.Or(n.Duration, usualLife)
	alone := float64(max(0, life+r.cfg.OffDelay-r.StaysOn(bin, n.Start))) / float64(life)
	own := ownIdleShare
	if r.bins[bin].Held.CPU > 0 {
		own = openIdleShare
	}
	share := own + float64(shareWeight*(1-own)*inBins(g.share(n)))
	return g.jobWatts(n) + float64(g.kind.SwitchedIdleWatts()*alone*share)
}

// gridWatts weighs some watts on a feed by how far its present surplus covers them.
func gridWatts(watts, surplus float64) float64 {
	return watts - float64((1-greenWeight)*min(watts, max(0, surplus)))
}

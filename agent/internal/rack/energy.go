package rack

import (
	"cmp"
	"time"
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

// lifeWatts returns the energy that a job adds in a bin, over its life: its own watts, and its part of the idle watts
// for as long as it alone keeps the bin on. Others will share those: the bin's jobs, one more like this one, and in time
// the successors of the jobs on less thrifty servers. So a busy rack opens a large server, and a quiet one a small one.
func (r *Rack) lifeWatts(g *group, bin int32, n *Need) float64 {
	life := cmp.Or(n.Duration, usualLife)
	alone := float64(max(0, life+r.cfg.OffDelay-r.StaysOn(bin, n.Start))) / float64(life)
	sharing := float64(2*n.CPU + r.bins[bin].Held.CPU)
	for i := 0; alone > 0 && i < len(r.groups); i++ {
		if other := &r.groups[i]; other.wattsPerCPU > g.wattsPerCPU {
			sharing += float64(other.held.CPU)
		}
	}
	part := float64(n.CPU) / min(float64(g.capacity.CPU), sharing)
	return g.jobWatts(n) + float64(g.kind.SwitchedIdleWatts()*alone*part)
}

// gridWatts weighs some watts on a feed by how far its present surplus covers them.
func gridWatts(watts, surplus float64) float64 {
	return watts - float64((1-greenWeight)*min(watts, max(0, surplus)))
}

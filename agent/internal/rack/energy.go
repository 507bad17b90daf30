package rack

import (
	"cmp"
	"time"

	"greenpack/policy/estimate"
)

// greenWeight is what a watt of surplus counts for between feeds, so that efficiency still decides in the sun.
const greenWeight = 0.1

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

// TimeUntilOff returns for how long a bin should stay on without another job.
func (r *Rack) TimeUntilOff(bin int32, now time.Duration) time.Duration {
	switch b, s := &r.bins[bin], r.cfg.Power.Server(bin); {
	case !s.On():
		return 0
	case b.Held.CPU == 0:
		return max(0, s.EmptiedAt+r.cfg.OffDelay-now)
	case b.ends.unstated > 0:
		return max(estimate.ExpectedLife, b.ends.last-now) + r.cfg.OffDelay
	default:
		return estimate.Expected(b.ends.last-now, 0) + r.cfg.OffDelay
	}
}

// lifeWatts returns the energy that a job adds in a bin, over its life: its own watts, and its part of the idle watts
// for as long as it alone keeps the bin on. Others will share those: the bin's jobs, one more like this one, and in time
// the successors of the jobs on less efficient servers. So a busy rack opens a large server, and a quiet one a small one.
func (r *Rack) lifeWatts(g *Group, bin int32, n *Need) float64 {
	life := cmp.Or(n.Duration, estimate.ExpectedLife)
	alone := float64(max(0, life+r.cfg.OffDelay-r.TimeUntilOff(bin, n.Start))) / float64(life)
	sharing := float64(2*n.CPU + r.bins[bin].Held.CPU)
	for i := 0; alone > 0 && i < len(r.groups); i++ {
		if other := r.groups[i]; other.wattsPerCPU > g.wattsPerCPU {
			sharing += float64(other.Held.CPU)
		}
	}
	part := float64(n.CPU) / min(float64(g.capacity.CPU), sharing)
	return g.jobWatts(n) + float64(g.Kind.SwitchedIdleWatts()*alone*part)
}

// gridWatts weighs some watts on a feed by how far its present surplus covers them.
func gridWatts(watts, surplus float64) float64 {
	return watts - float64((1-greenWeight)*min(watts, max(0, surplus)))
}

// EfficiencyRatio returns a job's watts on the most efficient kind of a feed that suits it, over its watts in a bin there.
// Both have the job's part of the idle watts.
func (r *Rack) EfficiencyRatio(bin int32, n *Need) float64 {
	watts := func(g *Group) float64 { return g.jobWatts(n) + inBins(g.share(n))*g.Kind.SwitchedIdleWatts() }
	here := watts(r.GroupOf(bin))
	least := here
	for _, g := range r.FeedOf(bin).groups {
		if r.Eligible(g, n) > 0 {
			least = min(least, watts(g))
		}
	}
	return least / here
}

package gate

import (
	"math"

	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/site"
	"greenpack/agent/internal/slots"
	"greenpack/transport/wire"
)

// This file judges the whole rack for a job, and a whole feed by its limits.

// Nearest returns the verdict in the bin that comes nearest to taking a job. It visits every bin.
func (g *Gate) Nearest(r *Request) Verdict {
	nearest, inService := Verdict{Obstacle: Unsuited}, false
	for bin := range int32(g.Rack.Len()) {
		v := g.Judge(r, bin)
		if v.Obstacle < nearest.Obstacle {
			nearest = v
		}
		inService = inService || v.Obstacle != Unsuited && !g.Rack.Drained(bin)
	}
	if nearest.Obstacle == DrainedRoom && !inService {
		nearest.Obstacle = Drained
	}
	return nearest
}

// NeverFitsRack is NeverFits for every bin that suits a job, or for any if the agent does not choose its servers.
func (g *Gate) NeverFitsRack(n *rack.Need) wire.Limit {
	limit := wire.DrawLimit
	for _, group := range g.Rack.Groups() {
		if g.Rack.Eligible(group, n) == 0 {
			continue
		}
		if limit = g.NeverFits(n, group.Bins[0]); (limit == "") == (n.Nodes == 0) {
			break
		}
	}
	return limit
}

// WithoutRoom returns the verdict on a job that has found no room. It has a limit that would hold the job on every
// feed, even in a bin that is on: a client that hears only of the lack of room might go round it.
func (g *Gate) WithoutRoom(r *Request) (v Verdict) {
	for feed := range g.Site.Len() {
		bin, _ := g.Rack.LeastWatts(&r.Need, feed)
		if bin == slots.None {
			continue
		}
		watts := g.Rack.WattsIn(bin, &r.Need)
		if v = g.limits(r, bin, watts, watts); v.Obstacle == None {
			break
		}
	}
	v.Obstacle = NoCPUs
	return v
}

func (g *Gate) drawRoom(feed int) (float64, wire.Limit) {
	watts, limit := g.Site.Feed(feed).DrawLimit()
	return watts - g.Draw.MostWatts(feed) - g.Draw.DispatchedWatts(feed), limit
}

// sharedRoom is drawRoom for one of the site.SharedLimits.
func (g *Gate) sharedRoom(limit wire.Limit, feed int) float64 {
	watts := g.Site.Room(limit, feed)
	for other := 0; other < g.Site.Len() && !math.IsInf(watts, 1); other++ {
		if g.Site.Share(limit, feed, other) {
			watts -= g.Draw.DispatchedWatts(other)
		}
	}
	return watts
}

// Headroom returns how much more a feed's bins may draw, and the limit on watts that says so, or "".
func (g *Gate) Headroom(feed int) (watts float64, limit wire.Limit) {
	if blind := g.Site.Feed(feed).Blind(); blind != "" {
		return 0, blind
	}
	watts, limit = g.drawRoom(feed)
	for _, shared := range site.SharedLimits {
		if room := g.sharedRoom(shared, feed); room < watts {
			watts, limit = room, shared
		}
	}
	return max(0, watts), limit
}

// Excess returns by how many watts a feed has passed a limit on watts, and which. One whose input is missing is not passed.
func (g *Gate) Excess(feed int) (watts float64, limit wire.Limit) {
	most, limit := g.Site.Feed(feed).KnownDrawLimit()
	watts = min(g.Draw.Watts(feed), g.Draw.MostWatts(feed)) - most // or a job that has passed the gate would pause
	for _, shared := range site.SharedLimits {
		if over := g.Site.Excess(shared, feed); over > watts {
			watts, limit = over, shared
		}
	}
	return watts, limit
}

// Exceeded is Excess as a verdict on a feed's running jobs.
func (g *Gate) Exceeded(feed int) Verdict {
	watts, limit := g.Excess(feed)
	return g.onFeed(feed, limit, watts)
}

// Overdrawn is the verdict of a battery's floor on a feed's running jobs. Once they would take the charge below that, all
// that they take of it is too much. If they take none yet, the charge that they need later has to be gained, one job at a time.
func (g *Gate) Overdrawn(feed int) Verdict {
	switch drain, atFloor := g.Site.Drain(feed); {
	case drain > 0 && (atFloor || !g.Planner.Carried(feed)):
		return g.onFeed(feed, wire.FloorLimit, drain)
	case g.Site.Refillable(feed) && !g.Planner.Carried(feed):
		return g.onFeed(feed, wire.FloorLimit, 2*SlackWatts)
	}
	return Verdict{}
}

func (g *Gate) onFeed(feed int, limit wire.Limit, excessWatts float64) Verdict {
	if excessWatts <= SlackWatts {
		return Verdict{}
	}
	return heldBy(limit, jobs.Exceeded, g.Rack.Feed(feed).FirstBin(), excessWatts)
}

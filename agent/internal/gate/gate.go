// Package gate says whether a job may start now in a bin, by the site's limits. Every start passes it, whatever
// its cause. It changes nothing, allocates nothing, and is not safe for concurrent use.
package gate

import (
	"math"

	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/site"
	"greenpack/agent/internal/slots"
	"greenpack/policy/planner"
	"greenpack/transport/wire"
)

// SlackWatts allows for rounding, so that jobs which add up exactly to a limit pass.
const SlackWatts = 1e-6

// Gate reads the three parts. The planner has to be informed of the present.
type Gate struct {
	Rack    *rack.Rack
	Site    *site.Site
	Planner *planner.Planner
}

// Hold is why a job may not start. The zero Hold lets it.
type Hold struct {
	By   jobs.Hold
	Feed int
	Bin  int32 // in which it was judged
	// ExcessWatts is how much less the feed's bins would have to draw; infinite where that alone would not do.
	ExcessWatts float64
}

// Check judges the start of a job in a bin that has room.
func (g *Gate) Check(n *rack.Need, bin int32) Hold {
	// A bin that may still be on has its idle watts in the draw already, but perhaps not at the meter.
	margin := 1 + g.Rack.Margin(bin)
	toImport := g.Rack.AddedWatts(bin, n)
	toDraw := toImport * margin
	if g.Rack.Bin(bin).Lingering {
		toDraw -= float64(g.Rack.KindOf(bin).IdleWatts * margin)
	}
	return g.check(n, bin, toDraw, toImport)
}

// CheckWithoutRoom judges a job as if a bin that is on had room for it on a feed, and reports whether any there suits it.
func (g *Gate) CheckWithoutRoom(n *rack.Need, feed int) (hold Hold, suits bool) {
	bin, _ := g.Rack.LeastWatts(n, feed)
	if bin == slots.None {
		return Hold{}, false
	}
	watts := g.Rack.WattsIn(bin, n)
	return g.check(n, bin, watts, watts), true
}

func (g *Gate) check(n *rack.Need, bin int32, toDraw, toImport float64) Hold {
	feed := int(g.Rack.Bin(bin).Feed)
	supply := g.Site.Feed(feed)
	if limit, _ := supply.Blind(); limit != "" {
		return Hold{jobs.HoldOf(limit, jobs.Blind), feed, bin, math.Inf(1)}
	}
	drawRoom, drawLimit := g.drawRoom(feed)
	overDraw := toDraw - drawRoom
	overImport := toImport - supply.ImportRoom(g.Rack.DrawWatts(feed))
	switch {
	case overDraw > SlackWatts && overDraw >= overImport:
		return Hold{jobs.HoldOf(drawLimit, jobs.Passed), feed, bin, overDraw}
	case overImport > SlackWatts:
		return Hold{jobs.HoldOf(wire.ImportLimit, jobs.Passed), feed, bin, overImport}
	case !supply.Floored() || g.Planner.Carries(g.Rack.ForPlanner(n, bin), bin):
		return Hold{}
	case n.Duration == 0:
		return Hold{jobs.HoldOf(wire.FloorLimit, jobs.NoDuration), feed, bin, math.Inf(1)}
	}
	return Hold{jobs.HoldOf(wire.FloorLimit, jobs.Passed), feed, bin, math.Inf(1)}
}

// Beyond reports whether a job passes a feed's draw_watts all by itself, or no bin there suits it.
func (g *Gate) Beyond(n *rack.Need, feed int, drawWatts float64) bool {
	bin, watts := g.Rack.LeastWatts(n, feed)
	return bin == slots.None || drawWatts > 0 && watts+g.Rack.Feed(feed).AlwaysOnWatts() > drawWatts+SlackWatts
}

// Futile reports whether a job passes draw_watts all by itself in one bin. What holds it in another says more.
func (g *Gate) Futile(n *rack.Need, bin int32, drawWatts float64) bool {
	watts := g.Rack.WattsIn(bin, n) + g.Rack.KindOf(bin).SwitchedIdleWatts() + g.Rack.FeedOf(bin).AlwaysOnWatts()
	return drawWatts > 0 && watts > drawWatts+SlackWatts
}

func (g *Gate) drawRoom(feed int) (float64, wire.Limit) {
	watts, limit := g.Site.Feed(feed).DrawLimit()
	return watts - g.Rack.MostDrawWatts(feed), limit
}

// Room returns how much more a feed's bins may draw, and the limit on watts that says so, or "".
func (g *Gate) Room(feed int) (watts float64, limit wire.Limit) {
	supply := g.Site.Feed(feed)
	if blind, _ := supply.Blind(); blind != "" {
		return 0, blind
	}
	watts, limit = g.drawRoom(feed)
	if room := supply.ImportRoom(g.Rack.DrawWatts(feed)); room < watts {
		watts, limit = room, wire.ImportLimit
	}
	return max(0, watts), limit
}

// Excess returns by how many watts a feed has passed a limit on watts, and which. One whose input is missing is not passed.
func (g *Gate) Excess(feed int) (watts float64, limit wire.Limit) {
	supply, draw := g.Site.Feed(feed), g.Rack.DrawWatts(feed)
	most, limit := supply.KnownDrawLimit()
	watts = draw - most
	if over := supply.ImportExcess(draw); over > watts {
		return over, wire.ImportLimit
	}
	return watts, limit
}

// Overdrawn is Excess with the battery's floor: once the running jobs would take the charge below that, all that they
// take of it is too much. If they take none yet, the charge that they need later has to be gained, one job at a time.
func (g *Gate) Overdrawn(feed int) (watts float64, limit wire.Limit) {
	watts, limit = g.Excess(feed)
	if drain, atFloor := g.Site.Drain(feed); drain > max(0, watts) && (atFloor || !g.Planner.Carried(feed)) {
		return drain, wire.FloorLimit
	}
	if watts <= SlackWatts && g.Site.Refillable(feed) && !g.Planner.Carried(feed) {
		return 2 * SlackWatts, wire.FloorLimit
	}
	return watts, limit
}

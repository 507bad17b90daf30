// Package gate says whether a job may start now in a bin, by the site's limits. Every start passes it, whatever
// its cause. It changes nothing, allocates nothing, and is not safe for concurrent use.
package gate

import (
	"math"

	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/site"
	"greenpack/agent/internal/slots"
	"greenpack/policy/planner"
	"greenpack/transport/wire"
)

// slackWatts allows for rounding, so that jobs which add up exactly to a limit pass.
const slackWatts = 1e-6

// Gate reads the three parts. The planner has to be informed of the present.
type Gate struct {
	Rack    *rack.Rack
	Site    *site.Site
	Planner *planner.Planner
}

// Hold is why a job may not start. The zero Hold lets it.
type Hold struct {
	Limit wire.Limit
	Feed  int
	// ExcessWatts is how much less the feed's bins would have to draw; infinite where that alone would not do.
	ExcessWatts float64
}

// Check judges the start of a job in a bin that has room.
func (g *Gate) Check(job planner.Job, bin int32) Hold {
	feed := int(g.Rack.Bin(bin).Feed)
	if hold := g.checkWatts(feed, job, bin); hold.Limit != "" {
		return hold
	}
	if g.Site.Feed(feed).Floored() && !g.Planner.Carries(job, bin) {
		return Hold{wire.FloorLimit, feed, math.Inf(1)}
	}
	return Hold{}
}

// CheckFeed judges a job for which the feed has no room, as if a bin that is on had some.
func (g *Gate) CheckFeed(job planner.Job, feed int) Hold {
	if hold := g.checkWatts(feed, job, slots.None); hold.Limit != "" {
		return hold
	}
	return g.Check(job, g.Rack.Feed(feed).FirstBin()).only(wire.FloorLimit)
}

func (h Hold) only(limit wire.Limit) Hold {
	if h.Limit != limit {
		return Hold{}
	}
	return h
}

func (g *Gate) checkWatts(feed int, job planner.Job, bin int32) Hold {
	supply := g.Site.Feed(feed)
	if limit, _ := supply.Blind(); limit != "" {
		return Hold{limit, feed, math.Inf(1)}
	}
	// A bin that may still be on has its idle watts in the draw already, but perhaps not at the meter.
	var surelyOff, perhapsOff float64
	if bin != slots.None && !g.Rack.Bin(bin).On {
		perhapsOff = 1
		if !g.Rack.Bin(bin).Lingering {
			surelyOff = 1
		}
	}
	server := g.Rack.Server()
	drawRoom, drawLimit := g.drawRoom(feed)
	overDraw := server.Draw(surelyOff, job.Size) - drawRoom
	overImport := server.Draw(perhapsOff, job.Size) - supply.ImportRoom(g.Rack.DrawWatts(feed))
	switch {
	case max(overDraw, overImport) <= slackWatts:
		return Hold{}
	case overDraw >= overImport:
		return Hold{drawLimit, feed, overDraw}
	}
	return Hold{wire.ImportLimit, feed, overImport}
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

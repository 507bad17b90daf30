package planner

import (
	"math"
	"time"

	"greenpack/policy/energy"
	"greenpack/policy/internal/forecast"
)

// feed is what the planner knows and expects of one supply.
type feed struct {
	Feed
	number, firstBin int
	server           energy.Server
	site             Site
	// dispatchedMilliWatts is what the jobs without a bin will draw.
	dispatchedMilliWatts int64

	output, foretold forecast.Output // as measured, and as the Future's Forecast had it
	weighed          int             // the phase at which trust was, plus 1
	trust            float64
	poor             poorDay
	commitment       commitment

	ledger      ledger
	ensemble    forecast.Ensemble
	informed    bool    // the ledger has more than a guess that it stays dark
	export      float64 // as the ledger's tariffs count
	binsPerLoad float64
	loadWatts   float64 // what a bin's load draws, with its share of idle watts

	// What the last plan took the supply for.
	plannedGreen, plannedSurplus float64
	// The surplus and the room in open bins before it started any job, and the load that it has started.
	firstSurplus, firstRoom, startedLoad float64
	pausedWatts                          float64 // of the running jobs that it wants to pause
	// spareLeftWh is the spare charge that the running jobs will not need, if spareKnown.
	spareLeftWh float64
	spareKnown  bool
}

func newFeed(cfg Feed, number, firstBin int, server energy.Server) feed {
	return feed{
		Feed: cfg, number: number, firstBin: firstBin, server: server, ledger: newLedger(), binsPerLoad: 1, loadWatts: server.Draw(1, 1),
		commitment: commitment{outlook: newOutlook(), changesLeft: -1},
		site:       Site{GreenWatts: math.NaN(), ForecastWatts: math.NaN(), NetWatts: math.NaN()},
	}
}

func (f *feed) has(bin int32) bool { return int(bin) >= f.firstBin && int(bin) < f.firstBin+f.Bins }

// histories goes through all that the feed keeps by the time of day, in the order in which they are stored.
func (f *feed) histories(yield func(*forecast.Output) bool) {
	_ = yield(&f.output) && yield(&f.foretold) && yield(&f.poor.surplus) && yield(&f.poor.deficit)
}

func (f *feed) observe(d time.Duration) {
	watts := f.site.GreenWatts
	if f.site.Throttled && watts+f.site.OtherWatts > 0 {
		watts = f.greenNow() // what it could have been; so each such day tries a little more
	}
	f.output.Observe(watts, d)
	if f.Future != nil {
		f.foretold.Observe(f.site.ForecastWatts, d)
	}
	if f.Floored {
		f.poor.observe(f.site.NetWatts, d)
	}
}

func (f *feed) weighForecast() float64 {
	if phase := f.output.Phase() + 1; phase != f.weighed {
		f.weighed = phase
		f.trust = f.output.Follows(&f.foretold)
	}
	return f.trust
}

// priced reports whether some slots of the ledger can cost more than others.
func (f *feed) priced() bool { return f.informed || f.site.DrawLimit.Set || f.site.ImportLimit.Set }

// draw leaves out the empty bins that are about to go off.
func (f *feed) draw() float64 {
	if d := &f.site.Draw; d.Known {
		return d.FixedWatts + d.OpenWatts
	}
	return f.server.Draw(float64(f.site.Open), f.site.Load)
}

// expectedDraw adds the dispatched jobs and so many more watts, as far as the servers can draw those.
func (f *feed) expectedDraw(moreWatts float64) float64 {
	draw := f.draw()
	if moreWatts += float64(f.dispatchedMilliWatts) / 1000; moreWatts == 0 {
		return draw
	}
	most := f.server.Draw(float64(f.site.Bins), float64(f.site.Bins))
	if d := &f.site.Draw; d.Known {
		most = d.FixedWatts + d.FullWatts
	}
	if float64(f.site.GreenWatts*(1+1e-6)) >= most { // no job can then take the output from another
		return draw
	}
	return max(draw, min(most, draw+moreWatts))
}

func (f *feed) emptyWatts() float64 {
	if f.site.Draw.Known {
		return f.site.Draw.EmptyWatts
	}
	return f.server.Draw(float64(f.site.Powered-f.site.Open), 0)
}

// fullLoad is the load of the bins in service, if they were full.
func (f *feed) fullLoad() float64 {
	if f.site.Draw.Known {
		return f.site.Draw.FullWatts / f.loadWatts
	}
	return float64(f.site.Bins)
}

// greenNow is the output to count on. Only more load can show whether throttled panels have more to give, and
// the battery or the grid covers it if they have not.
func (f *feed) greenNow() float64 {
	if !f.site.Throttled {
		return f.site.GreenWatts
	}
	return max(f.site.GreenWatts, f.draw()+max(f.server.Draw(1, 1), f.site.Draw.LargestWatts))
}

// outputSurplus is in watts, below 0 where the bins draw more than the output, and NaN where that is not known.
func (f *feed) outputSurplus() float64 { return f.greenNow() - f.expectedDraw(0) }

// surplus tells a plan that more may be able to start. To that end alone, spare charge counts as spent in an hour.
func (f *feed) surplus() float64 {
	return max(0, f.outputSurplus(), f.site.GreenWatts+f.site.SpareWh-f.expectedDraw(0))
}

// changed reports whether the supply differs from what the last plan took it for, by about so many watts.
func (f *feed) changed(least float64) bool {
	return f.surplus() > f.plannedSurplus+float64(least/2) || math.Abs(f.site.GreenWatts-f.plannedGreen) > max(least, f.plannedGreen/8)
}

// lackingWatts returns by how much a job would pass the surplus, or NaN. It goes by the jobs that this plan has
// started, which may not be in the Site yet, and by the Site, which also has those that no plan started.
func (f *feed) lackingWatts(size float64) float64 {
	lacking := func(load, room, surplus float64) float64 {
		newBins := math.Ceil(max(0, load-room) - 1e-6)
		return f.server.Draw(newBins, load) - float64(surplus*(1+1e-6))
	}
	byPlan := lacking(f.startedLoad+size, f.firstRoom, f.firstSurplus)
	if f.site.Throttled { // whose surplus is a guess that each start would renew
		return byPlan
	}
	return max(byPlan, lacking(size, float64(f.site.Open)-f.site.Load, f.outputSurplus()))
}

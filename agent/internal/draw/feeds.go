package draw

import (
	"time"

	"greenpack/agent/internal/power"
)

// on returns how many of a group's servers the agent wants on.
func (g *group) on() int { return g.states[power.InUse] + g.states[power.Idle] }

// line returns what a group's jobs are likely to draw by its line, with so many servers on.
func (g *group) line(on int) float64 { return g.Kind.Draw(float64(on), g.share()) + g.otherWatts() }

func (g *group) likelyWatts() float64 {
	return g.line(g.on()+g.states[power.KeptOn]) + g.bend + g.residual
}

// estimate sums up a feed's servers, with their own meters.
func (f *feed) estimate() (e estimate) {
	for _, g := range f.groups {
		configured := g.Configured.Draw(float64(len(g.Bins)-g.states[power.Off]), g.share()) + g.otherWatts()
		e = e.plus(estimate{g.likelyWatts(), configured + g.margin, configured})
	}
	return e
}

// residual returns what a feed's own meter adds to the likely draw of its servers.
func (f *feed) residual() float64 {
	if !f.gauge.fresh {
		return 0
	}
	e := f.estimate()
	return f.gauge.likely(e) - e.likely
}

// Watts returns what a feed's servers are likely to draw.
func (m *Model) Watts(feed int) float64 {
	return max(0, m.feeds[feed].residual()+m.BinsWatts(feed))
}

// BinsWatts is Watts without the meter of the whole feed.
func (m *Model) BinsWatts(feed int) (watts float64) {
	for _, g := range m.feeds[feed].groups {
		watts += g.likelyWatts()
	}
	return watts
}

// MostWatts returns what limits count for them.
func (m *Model) MostWatts(feed int) float64 {
	return m.feeds[feed].gauge.most(m.feeds[feed].estimate())
}

// UnexplainedWatts returns the part of MostWatts that is above the configured watts.
func (m *Model) UnexplainedWatts(feed int) float64 {
	return m.MostWatts(feed) - m.feeds[feed].estimate().configured
}

// UnshownWatts returns what has started on a feed, and its grid meter may not show yet. The time that this takes
// begins when a server is switched on.
func (m *Model) UnshownWatts(feed int) float64 {
	f := &m.feeds[feed]
	return f.pending() + f.imports.sum(m.now, f.Settle)
}

func (f *feed) pending() (watts float64) {
	for _, g := range f.groups {
		watts += g.pending
	}
	return watts
}

// LeavingWatts returns the idle watts of a feed's servers that are GoingOff.
func (m *Model) LeavingWatts(feed int) (watts float64) {
	for _, g := range m.feeds[feed].groups {
		watts += float64(g.states[power.GoingOff]) * g.Configured.IdleWatts
	}
	return watts
}

// ChangedAt returns the running time at which the jobs or the power of a feed with a meter last changed.
func (m *Model) ChangedAt(feed int) time.Duration { return m.feeds[feed].changedAt }

// MeasureFeed gives what the meter of all a feed's servers has just read.
func (m *Model) MeasureFeed(feed int, watts float64) {
	f := &m.feeds[feed]
	f.gauge.read(watts, f.estimate(), f.pending()+f.starts.sum(m.now, gettingBusy))
}

// FeedExcess is BinExcess for that meter.
func (m *Model) FeedExcess(feed int) Excess {
	return m.feeds[feed].gauge.excess(m.feeds[feed].estimate(), m.now)
}

// UnmeasureFeed is Unmeasure for that meter.
func (m *Model) UnmeasureFeed(feed int, x Excess) {
	f := &m.feeds[feed]
	f.gauge.fail(x, f.estimate(), m.now)
	m.lapse(&f.gauge)
}

package draw

import (
	"greenpack/agent/internal/power"
	"greenpack/agent/internal/rack"
	"greenpack/policy/planner"
)

// This file divides a feed's likely draw, for the planner, the account and the views.

// Powered returns how many of a group's servers the agent wants on.
func (m *Model) Powered(g *rack.Group) int { return m.groups[g.Number].on() }

// Totals sums up a feed's servers.
type Totals struct {
	Powered       int
	IdleWatts     float64 // of those
	JobWatts      float64 // above the idle watts
	FullWatts     float64 // if all were full
	MeasuredWatts float64 // the part of the draw that rests on a meter
	ExcessWatts   float64 // what meters show beyond the estimate, which may be other work
	FixedWatts    float64 // the part of the draw that would be there without any job, with that excess
}

// Totals returns those of a feed.
func (m *Model) Totals(feed int) (t Totals) {
	f := &m.feeds[feed]
	t.ExcessWatts = max(0, f.residual())
	t.FixedWatts = t.ExcessWatts
	for _, g := range f.groups {
		idle := g.Kind.IdleWatts
		t.Powered += g.on()
		t.IdleWatts += float64(g.on()) * idle
		t.JobWatts += g.line(0)
		t.FullWatts += float64(len(g.Bins)) * g.Kind.FullWatts()
		t.MeasuredWatts += g.measured
		t.ExcessWatts += max(0, g.jobless) + g.besideJobs
		t.FixedWatts += float64(g.fixed())*idle + g.jobless + g.besideJobs + f.unsaved*float64(g.on()+g.states[power.KeptOn]-g.fixed())*idle
	}
	if f.gauge.fresh {
		t.MeasuredWatts = m.Watts(feed)
	}
	t.MeasuredWatts, t.FixedWatts = max(0, t.MeasuredWatts), max(0, t.FixedWatts)
	return t
}

// fixed returns how many servers are on whatever their jobs do.
func (g *group) fixed() int {
	if g.Kind.AlwaysOn {
		return len(g.Bins)
	}
	return g.staying
}

// Unit returns the watts and the idle watts of a feed's most efficient kind. The idle watts are 0 where its servers stay on anyway.
func (m *Model) Unit(feed int) (watts, idleWatts float64) {
	f := &m.feeds[feed]
	g := f.groups[0]
	for _, other := range f.groups[1:] {
		if other.Kind.WattsPerCPU() < g.Kind.WattsPerCPU() {
			g = other
		}
	}
	return g.Kind.Watts, g.Kind.IdleWatts * (1 - f.unsaved) * (1 - float64(g.fixed())/float64(len(g.Bins)))
}

// Describe tells the planner of a feed's servers.
func (m *Model) Describe(feed int, s *planner.Site) {
	f, d := &m.feeds[feed], &s.Draw
	for _, g := range f.groups {
		idle, keptOn := g.Kind.SwitchedIdleWatts(), g.states[power.KeptOn]
		fixed := g.Kind.IdleWatts - idle
		full := g.Kind.FullWatts() - fixed
		s.Powered += g.on()
		d.FixedWatts += float64(len(g.Bins))*fixed + float64(keptOn)*idle + g.jobless
		d.OpenWatts += g.line(0) + float64(g.Open)*idle + g.bend + g.residual - g.jobless
		d.OtherWorkWatts += g.besideJobs
		d.EmptyWatts += float64(g.on()-g.Open) * idle
		d.FrozenWatts += float64(g.Frozen) * idle
		d.FullWatts += float64(len(g.Bins)-g.Drained) * full
		d.LargestWatts = max(d.LargestWatts, full)
		d.Known = d.Known || g.otherMicroWatts != 0 || g.Frozen > 0 || keptOn > 0
	}
	residual := f.residual()
	d.FixedWatts += max(0, residual)
	d.OpenWatts = max(0, d.OpenWatts+min(0, residual))
}

// NoteDrawWhenOff notes what share of their idle watts the servers that count as off are seen to draw, so that the account
// does not take it as saved. The feed's own meter counts where nothing switches them off; else its excess is other gear.
func (m *Model) NoteDrawWhenOff(feed int) {
	f := &m.feeds[feed]
	var idleWatts, seen float64
	for _, g := range f.groups {
		idleWatts += float64(len(g.Bins)-g.on()-g.states[power.KeptOn]) * g.Kind.IdleWatts
		seen += g.off
	}
	if how := m.power.Server(f.groups[0].Bins[0]).Switch; how == power.NoSwitch || how == power.OnOnly {
		seen += f.residual()
	}
	if idleWatts > 0 {
		f.unsaved = max(0, min(1, seen/idleWatts))
	}
}

package draw

import (
	"time"

	"greenpack/agent/internal/power"
	"greenpack/agent/internal/rack"
)

// bin is a server that is tracked by itself.
type bin struct {
	load
	gauge     gauge
	readIn    power.State // for which the gauge has its estimate
	starts    starts
	changedAt time.Duration
	corrections
}

// corrections are what tracking adds to a line: for one server, or summed over a group.
type corrections struct {
	bend, residual float64 // what the learned curve, and then the meter, add to the likely draw
	margin         float64 // what both add to the configured watts, for limits
	// The residual of a server without jobs, of one that counts as off, and as far as it is above 0, of one with jobs.
	jobless, off, besideJobs float64
	measured                 float64 // the likely draw, where it rests on a meter
	pending                  float64 // the most, where the server has yet to be switched on
}

func (c *corrections) add(d *corrections, sign float64) {
	c.bend += sign * d.bend
	c.residual += sign * d.residual
	c.margin += sign * d.margin
	c.jobless += sign * d.jobless
	c.off += sign * d.off
	c.besideJobs += sign * d.besideJobs
	c.measured += sign * d.measured
	c.pending += sign * d.pending
}

func (g *group) estimate(l load, state power.State) estimate {
	return estimate{g.likely.watts(l, state.Draws()), g.most.watts(l, state != power.Off), g.configured.watts(l, state != power.Off)}
}

func (m *Model) estimate(bin int32) estimate {
	return m.groupOf(bin).estimate(m.bins[bin].load, m.power.Server(bin).State)
}

// rise returns the most that a server's draw grows by, from one load to a higher one.
func (g *group) rise(from, to load) float64 {
	return max(g.most.watts(to, true)-g.most.watts(from, true), g.configured.watts(to, true)-g.configured.watts(from, true))
}

// poweredUp returns a bin's gauge once its server is in a state. Idle watts that the estimate lacked at the reading are
// taken to be in the reading, so that they do not count twice. A reading of less than those no longer holds.
func (g *group) poweredUp(b *bin, state power.State) gauge {
	after, idle := b.gauge, g.estimate(load{}, state).minus(g.estimate(load{}, b.readIn))
	if idle.likely > 0 {
		after.at.likely += idle.likely
		after.fresh = after.fresh && after.watts > after.at.likely
	}
	if idle.most > 0 || idle.configured > 0 {
		after.at.most += idle.most
		after.at.configured += idle.configured
	}
	return after
}

// correct works out a bin's corrections anew, after any change of it.
func (m *Model) correct(bin int32) {
	g, b, s, e := m.groupOf(bin), &m.bins[bin], m.power.Server(bin), m.estimate(bin)
	c := corrections{residual: b.gauge.likely(e) - e.likely, margin: b.gauge.most(e) - e.configured}
	if g.Learned {
		c.bend = g.likely.watts(load{shares: b.shares}, true) - g.Kind.Draw(1, b.share())
	}
	if b.load == (load{}) {
		c.jobless = c.residual
	} else {
		c.besideJobs = max(0, c.residual)
	}
	if !s.State.Draws() {
		c.off = c.residual
	}
	if b.gauge.fresh {
		c.measured = e.likely + c.residual
	}
	if s.OnPending {
		c.pending = e.most
	}
	g.add(&b.corrections, -1)
	g.add(&c, 1)
	b.corrections = c
}

// Use returns what the draw of a bin with a meter on it follows from, and when that or its power last changed.
func (m *Model) Use(bin int32) (share, otherWatts float64, changedAt time.Duration) {
	b := &m.bins[bin]
	return b.share(), b.otherWatts(), b.changedAt
}

// BinWatts returns what such a bin is likely to draw.
func (m *Model) BinWatts(bin int32) float64 { return m.bins[bin].gauge.likely(m.estimate(bin)) }

// Split returns how a bin with jobs draws its likely watts: so many for being on, and scale times what its kind gives for the jobs.
func (m *Model) Split(bin int32) (idleWatts, scale float64) {
	g := m.groupOf(bin)
	if !g.tracked {
		return g.Kind.IdleWatts, 1
	}
	all, jobs := m.BinWatts(bin), g.Kind.Draw(0, m.bins[bin].share())+m.bins[bin].otherWatts()
	if jobs <= 0 || all <= g.Kind.IdleWatts {
		return all, 0
	}
	return g.Kind.IdleWatts, (all - g.Kind.IdleWatts) / jobs
}

// Measure gives what a bin's meter has just read.
func (m *Model) Measure(bin int32, watts float64) {
	b := &m.bins[bin]
	b.gauge.read(watts, m.estimate(bin), b.pending+b.starts.sum(m.now, gettingBusy))
	b.readIn = m.power.Server(bin).State
	m.correct(bin)
}

// BinExcess returns what limits count for a bin's meter.
func (m *Model) BinExcess(bin int32) Excess { return m.bins[bin].gauge.excess(m.estimate(bin), m.now) }

// Unmeasure says that a bin's last reading no longer holds. Limits count an excess in its place.
func (m *Model) Unmeasure(bin int32, x Excess) {
	m.bins[bin].gauge.fail(x, m.estimate(bin), m.now)
	m.bins[bin].readIn = m.power.Server(bin).State
	m.lapse(&m.bins[bin].gauge)
	m.correct(bin)
}

// Added returns the watts that a job would add in a bin: to the most that its feed draws, and at most to a meter's reading.
func (m *Model) Added(bin int32, n *rack.Need) (toMost, toMeter float64) {
	g, s, l := m.groupOf(bin), m.power.Server(bin), m.loadOf(bin, n)
	if !g.tracked {
		watts := m.ConfiguredWatts(bin, n)
		return watts + g.Configured.IdleWatts*oneIf(s.State == power.Off), watts + g.Configured.IdleWatts*oneIf(!s.On())
	}
	b := &m.bins[bin]
	before, after, gauge := g.estimate(b.load, s.State), g.estimate(b.plus(l, 1), power.InUse), g.poweredUp(b, power.InUse)
	toMost = gauge.most(after) - b.gauge.most(before)
	toMeter = g.rise(b.load, b.plus(l, 1)) + g.most[0]*oneIf(!s.On())
	if f := &m.feeds[g.Feed]; f.gauge.held {
		e := f.estimate()
		toMost = max(e.most+toMost, f.gauge.carried(e)+toMeter) - f.gauge.most(e)
	}
	return toMost, toMeter
}

// LikelyAdded returns the watts that a job is likely to add in a bin, with the idle ones unless its server is wanted on.
func (m *Model) LikelyAdded(bin int32, n *rack.Need) float64 {
	g, l := m.groupOf(bin), load{}
	if g.tracked {
		l = m.bins[bin].load
	}
	return g.likely.watts(l.plus(m.loadOf(bin, n), 1), true) - g.likely.watts(l, m.power.Server(bin).On())
}

// ConfiguredWatts returns what a job draws in a bin by the configuration, above the idle watts.
func (m *Model) ConfiguredWatts(bin int32, n *rack.Need) float64 {
	l := m.loadOf(bin, n)
	return m.groupOf(bin).Configured.Draw(0, l.share()) + l.otherWatts()
}

// Margin returns the share by which limits count more than plans do for a job in a bin, with the idle watts. It may be below 0.
func (m *Model) Margin(bin int32, n *rack.Need) float64 {
	g := m.groupOf(bin)
	if !g.Learned {
		return 0
	}
	l := m.loadOf(bin, n)
	return g.most.watts(l, true)/max(1, g.Kind.Draw(1, l.share())+l.otherWatts()) - 1
}

// Alone returns what a feed would draw by its configuration with a job in one bin, and nothing else that can end.
func (m *Model) Alone(bin int32, n *rack.Need) float64 {
	g := m.groupOf(bin)
	watts := m.ConfiguredWatts(bin, n) + g.Configured.SwitchedIdleWatts()
	if n.Nodes > 0 {
		watts = m.spread(n, only(g.Feed), configuredCurve, m.eligible)
	}
	for _, each := range m.feeds[g.Feed].groups {
		watts += float64(len(each.Bins)) * (each.Configured.IdleWatts - each.Configured.SwitchedIdleWatts())
	}
	return watts
}

func oneIf(yes bool) float64 {
	if yes {
		return 1
	}
	return 0
}

// Package draw is the model of what the servers draw: their kinds' watts and their jobs, corrected by their meters.
//
// It gives two figures. The likely one serves plans and the account, and follows what has been learned and read, up or
// down. The most serves limits: it is never below the configured watts, counts a server until that is known to be off,
// and keeps what a meter has shown while new jobs may hide it. A Model is not safe for concurrent use.
package draw

import (
	"math"
	"time"

	"greenpack/agent/internal/clock"
	"greenpack/agent/internal/power"
	"greenpack/agent/internal/rack"
	"greenpack/policy"
)

// FeedConfig says which meters see a feed's servers together.
type FeedConfig struct {
	Metered bool // they have one of their own
	// Imports says that a limit rests on sensors of the whole site, which take Settle to show a start.
	Imports bool
	Settle  time.Duration
}

// Model follows a rack and its power.
type Model struct {
	rack   *rack.Rack
	power  *power.Table
	groups []group
	feeds  []feed
	bins   []bin // empty while no group is tracked

	now, lapseAt time.Duration // running times; the second is when a failed meter's excess next ends
}

// load is what jobs draw: the shares of a server that do so by its kind's watts, and the rest.
type load struct{ shares, otherMicroWatts int64 }

func (l load) share() float64      { return float64(l.shares) / float64(policy.Full) }
func (l load) otherWatts() float64 { return float64(l.otherMicroWatts) / 1e6 }

func (l load) plus(m load, sign int64) load {
	return load{l.shares + sign*m.shares, l.otherMicroWatts + sign*m.otherMicroWatts}
}

// group is the servers of one kind on one feed. Their draw is a line, and where they are tracked one by one, its corrections.
type group struct {
	*rack.Group
	load
	states  [power.States]int
	staying int // those that are on whatever their jobs do

	tracked                  bool
	likely, most, configured Curve
	corrections
}

type feed struct {
	FeedConfig
	groups []*group
	gauge  gauge
	// The starts that its own meter, and its grid meter, may not show yet.
	starts, imports starts
	changedAt       time.Duration
	unsaved         float64 // see NoteDrawWhenOff
	// dispatchedMilliWatts is the most that the jobs without a bin will add.
	dispatchedMilliWatts int64
}

// New returns the model of a rack without jobs.
func New(bins *rack.Rack, servers *power.Table, feeds []FeedConfig) *Model {
	m := &Model{rack: bins, power: servers, groups: make([]group, len(bins.Groups())), lapseAt: clock.Never}
	for _, cfg := range feeds {
		m.feeds = append(m.feeds, feed{FeedConfig: cfg})
	}
	for i, of := range bins.Groups() {
		f, g, line := &m.feeds[of.Feed], &m.groups[i], lineOf(of.Configured.Server)
		*g = group{Group: of, tracked: of.Kind.Metered || f.Metered || f.Imports, likely: line, most: line, configured: line}
		g.states[servers.Server(of.Bins[0]).State] = len(of.Bins)
		f.groups = append(f.groups, g)
		if g.tracked && m.bins == nil {
			m.bins = make([]bin, bins.Len())
		}
	}
	return m
}

func (m *Model) groupOf(bin int32) *group { return &m.groups[m.rack.GroupOf(bin).Number] }

func (m *Model) loadOf(bin int32, n *rack.Need) load { return loadOf(m.rack.GroupOf(bin).Watts(n)) }

func loadOf(shares int64, otherWatts float64) load {
	if otherWatts == 0 {
		return load{shares: shares}
	}
	return load{shares, int64(math.Round(min(otherWatts, 1e6) * 1e6))}
}

// SetTime gives the running time, and drops what failed meters have shown too long ago.
func (m *Model) SetTime(now time.Duration) {
	if m.now = now; now < m.lapseAt {
		return
	}
	m.lapseAt = clock.Never
	for i := range m.feeds {
		m.lapse(&m.feeds[i].gauge)
	}
	for bin := range m.bins {
		if g := &m.bins[bin].gauge; g.held {
			m.lapse(g)
			m.correct(int32(bin))
		}
	}
}

func (m *Model) lapse(g *gauge) {
	if g.held = g.held && m.now < g.heldUntil; g.held {
		m.lapseAt = min(m.lapseAt, g.heldUntil)
	}
}

// Count follows a job into a bin whose server is on, or with −1 out of it.
func (m *Model) Count(bin int32, n *rack.Need, sign int64) {
	g := m.groupOf(bin)
	l := loadOf(g.Watts(n))
	if g.load = g.plus(l, sign); g.tracked {
		m.track(g, bin, n, l, sign)
	}
}

// track is Count for a server that is followed by itself.
func (m *Model) track(g *group, bin int32, n *rack.Need, l load, sign int64) {
	b, s := &m.bins[bin], m.power.Server(bin)
	before := b.load
	b.load = b.plus(l, sign)
	switch at := max(n.Start, s.SwitchedAt); {
	case !s.Up():
	case sign > 0:
		m.noteStart(bin, g.rise(before, b.load), at)
	default:
		m.noteStart(bin, -m.ConfiguredWatts(bin, n), at)
	}
	m.changed(bin)
}

// PowerChanged follows a change of a server's power.
func (m *Model) PowerChanged(bin int32, before *power.Server) {
	g, s := m.groupOf(bin), m.power.Server(bin)
	g.states[before.State]--
	g.states[s.State]++
	if before.StaysOn() {
		g.staying--
	}
	if s.StaysOn() {
		g.staying++
	}
	if !g.tracked || before.State == s.State && before.OnPending == s.OnPending {
		return
	}
	b := &m.bins[bin]
	if s.Up() && !before.Up() {
		m.noteStart(bin, g.most[0]+g.rise(load{}, b.load), m.now)
	}
	// A server that only may have been on may be no part of its feed's reading.
	if f := &m.feeds[g.Feed]; f.gauge.fresh && !before.On() && before.State != power.Off && (s.On() || s.State == power.Off) {
		f.gauge.ceiling += g.most[0]
	}
	if s.State.Draws() || b.readIn == power.Off {
		b.gauge, b.readIn = g.poweredUp(b, s.State), s.State
	}
	m.changed(bin)
}

func (m *Model) noteStart(bin int32, watts float64, at time.Duration) {
	f := &m.feeds[m.groupOf(bin).Feed]
	m.bins[bin].starts.add(watts, at, gettingBusy)
	f.starts.add(watts, at, gettingBusy)
	f.imports.add(watts, at, f.Settle)
}

func (m *Model) changed(bin int32) {
	m.bins[bin].changedAt, m.feeds[m.groupOf(bin).Feed].changedAt = m.now, m.now
	m.correct(bin)
}

// Learn gives a group the curve that its servers have been found to follow. Limits count only the part that binds. What has
// been measured stays as it was.
func (m *Model) Learn(number int, c, binding *Curve) {
	g := &m.groups[number]
	f := &m.feeds[g.Feed]
	before, old := f.estimate(), *g
	g.likely, g.most, g.corrections = *c, g.configured.raisedTo(binding), corrections{}
	m.rack.SetWatts(g.Group, c[0], c[len(c)-1]-c[0])
	for _, bin := range g.Bins {
		b, state := &m.bins[bin], m.power.Server(bin).State
		b.gauge.at = b.gauge.at.plus(g.estimate(b.load, state).minus(old.estimate(b.load, state)))
		b.corrections = corrections{}
		m.correct(bin)
	}
	f.gauge.at = f.gauge.at.plus(f.estimate().minus(before))
}

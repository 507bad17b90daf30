package meters

import (
	"math"
	"time"

	"greenpack/agent/internal/draw"
	"greenpack/agent/internal/rack"
	"greenpack/policy/energy"
	"greenpack/policy/estimate"
)

const (
	// A reading teaches only once a server has booted and its jobs have got going, and a meter at most once in sampleEvery.
	booting, settling, sampleEvery = 3 * time.Minute, 45 * time.Second, time.Minute
	// restless is for how long a feed's meter is passed over because some job has just changed. On a large rack one always has.
	restless = 10 * time.Minute
	// A curve is used after so many readings under load.
	leastSamples = 6
	// A curve above the configured one binds limits for so many times as long as readings have borne it out.
	bindsFor = 10
	// ratioFollows is the time of lower readings in which the ratio that binds falls most of the way to theirs.
	ratioFollows = 24 * time.Hour
	// running is the share of a server's configured idle watts below which it is in standby.
	running = 1.0 / 3
	// mostKinds bounds those that a feed's meter can tell apart.
	mostKinds = 8
	// leastChange is the share of a server's full watts by which a curve has to move before it is used anew.
	leastChange = 0.01
)

// learner is a kind of server on one feed.
type learner struct {
	*rack.Group
	filter  *kalman // nil where nothing can be learned
	place   int     // in that
	samples uint32  // under load
	inUse   draw.Curve

	// Until bindsUntil, limits count the curve up to ratio times the configured watts: the most that has been borne out of late.
	// One number serves all loads, so that light jobs cannot keep alive what was learned of a heavy one.
	ratio, ratioInUse float64
	bindsUntil        time.Duration
	readRatio         float64 // scratch: the highest among the loaded servers of a reading
}

// nominal returns the configured watts at a share, for a ratio.
func (l *learner) nominal(share float64) float64 {
	return leastIdle(l.Configured) + l.Configured.Draw(0, share)
}

func (m *Meters) addLearners() {
	groups := m.rack.Groups()
	m.learners = make([]learner, len(groups))
	shared := make([][]*learner, len(m.feeds))
	for i, g := range groups {
		l := &m.learners[i]
		l.Group = g
		m.feeds[g.Feed].learners = append(m.feeds[g.Feed].learners, l)
		if g.Kind.Metered {
			own := newKalman([]energy.Server{g.Configured.Server})
			l.filter = &own
		} else if m.feeds[g.Feed].present {
			shared[g.Feed] = append(shared[g.Feed], l)
		}
	}
	for feed, learners := range shared {
		if len(learners) == 0 || len(learners) > mostKinds {
			continue
		}
		var kinds []energy.Server
		for place, l := range learners {
			l.filter, l.place = &m.feeds[feed].filter, place
			kinds = append(kinds, l.Configured.Server)
		}
		m.feeds[feed].filter = newKalman(kinds)
	}
}

// teaches reports whether a meter is due for a sample, and its reading has moved since what it measures last changed.
// It returns the time that the sample stands for.
func (m *Meters) teaches(meter *meter, changedAt time.Duration) (time.Duration, bool) {
	passed := m.now - meter.sampledAt
	if passed < sampleEvery || meter.movedAt < changedAt {
		return 0, false
	}
	meter.sampledAt = m.now
	return min(passed, firstReading), true
}

func (m *Meters) learnFromBin(bin int32) {
	s, meter, l := m.power.Server(bin), &m.bins[bin], &m.learners[m.rack.GroupOf(bin).Number]
	share, otherWatts, changedAt := m.draw.Use(bin)
	booted := m.now >= s.SwitchedAt+booting && meter.watts > running*leastIdle(l.Configured)
	if booted && s.State.Draws() && !s.OnPending && meter.jobless {
		m.noteResting(bin)
	}
	if !s.Up() || !booted || m.now < changedAt+settling || otherWatts > 0 {
		return
	}
	if passed, ok := m.teaches(meter, changedAt); ok {
		l.count(share)
		m.noteSample(l, share > 0, l.filter.read(meter.watts), passed)
	}
}

// leastIdle stands in for idle watts that are not configured.
func leastIdle(k *rack.Kind) float64 { return max(k.IdleWatts, k.Watts/10) }

// count adds a server to the reading that is being made.
func (l *learner) count(share float64) {
	l.filter.count(l.place, share)
	if watts := l.filter.at(l.place, share); share > 0 && watts > l.Configured.Draw(1, share)*(1+draw.Margin) {
		l.readRatio = max(l.readRatio, 1+draw.Margin, watts/l.nominal(share))
	}
}

func (m *Meters) noteSample(l *learner, loaded, bearsOut bool, passed time.Duration) {
	if loaded && l.samples < math.MaxUint16 {
		l.samples++
	}
	if m.now >= l.bindsUntil {
		l.ratio = 0
	}
	if bearsOut && l.readRatio > 0 {
		l.ratio = max(l.readRatio, l.ratio-(l.ratio-l.readRatio)*float64(passed)/float64(ratioFollows))
		l.bindsUntil = min(m.now+estimate.Lasts, max(m.now, l.bindsUntil)+bindsFor*passed)
	}
	l.readRatio = 0
}

// learnFromFeed leaves out the servers that have a meter of their own, and those that have yet to be switched on.
func (m *Meters) learnFromFeed(feed int) {
	meter, changedAt := &m.feeds[feed], m.draw.ChangedAt(feed)
	if m.now >= meter.sampledAt+restless {
		changedAt = min(changedAt, m.now-restless)
	}
	if meter.filter.watts == nil || m.now < changedAt+settling {
		return
	}
	passed, ok := m.teaches(&meter.meter, changedAt)
	if !ok {
		return
	}
	watts := meter.watts
	var loaded [mostKinds]bool
	for _, l := range meter.learners {
		for _, bin := range l.Bins {
			share, otherWatts, _ := m.draw.Use(bin)
			if s := m.power.Server(bin); l.Kind.Metered {
				watts -= m.draw.BinWatts(bin)
			} else if s.State.Draws() && !s.OnPending {
				watts -= otherWatts
				l.count(share)
				loaded[l.place] = loaded[l.place] || share > 0
			}
		}
	}
	bearsOut := meter.filter.read(watts)
	for _, l := range meter.learners {
		m.noteSample(l, !l.Kind.Metered && loaded[l.place], bearsOut, passed)
	}
}

// teach puts the curves to use that have moved, or have begun or ceased to bind, and reports whether any has.
func (m *Meters) teach() (taught bool) {
	for i := range m.learners {
		l := &m.learners[i]
		if l.filter == nil || l.samples < leastSamples {
			continue
		}
		if m.now >= l.bindsUntil {
			l.ratio = 0
		}
		c, moved := l.filter.curve(l.place), math.Abs(l.ratio-l.ratioInUse) > leastChange
		for knot := range c {
			moved = moved || math.Abs(c[knot]-l.inUse[knot]) > leastChange*c[knots-1]
		}
		if !moved {
			continue
		}
		l.inUse, l.ratioInUse, taught = c, l.ratio, true
		for knot, share := range draw.Knots {
			c[knot] = min(c[knot], l.ratio*l.nominal(share))
		}
		m.draw.Learn(i, &l.inUse, &c)
	}
	return taught
}

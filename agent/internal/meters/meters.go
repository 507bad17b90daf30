// Package meters takes the readings of what servers draw. It tells the rack of those that can be believed, learns each
// kind's curve from them, and says when a server without jobs is at work all the same. It is told the running time, and
// is not safe for concurrent use.
package meters

import (
	"errors"
	"time"

	"greenpack/agent/internal/rack"
)

const (
	// firstReading is how long a meter is waited for. A plug may report only every five minutes.
	firstReading = 6 * time.Minute
	// shuttingDown is how long a server may still draw after its off.
	shuttingDown = 2 * time.Minute
	// teachEvery is how often what has been learned is put to use.
	teachEvery = 5 * time.Minute
	longAgo    = -time.Hour
)

// Meters has those of all bins and feeds.
type Meters struct {
	rack     *rack.Rack
	bins     []meter // empty where no bin has one
	feeds    []feedMeter
	learners []learner // by the rack's groups

	startedAt, taughtAt time.Duration
}

type meter struct {
	watts         float64 // of its last reading
	at, sampledAt time.Duration
	failedAt      time.Duration // when err began
	heard, fresh  bool          // it has shown a draw since the start; its last reading holds
	missed        bool          // what it measures was on at the start, and it has not been heard
	jobless       bool          // its bin was, at that reading
	err           error
}

type feedMeter struct {
	meter
	present bool
	filter  filter
	unheard int // how many are missed, of its own meter and its bins'
}

// New returns meters without a reading. metered says which feeds have one.
func New(bins *rack.Rack, metered []bool) *Meters {
	m := &Meters{rack: bins}
	for _, present := range metered {
		m.feeds = append(m.feeds, feedMeter{meter: meter{sampledAt: longAgo}, present: present})
	}
	m.addLearners()
	for i := range m.learners {
		if m.learners[i].Kind.Metered && m.bins == nil {
			m.bins = make([]meter, bins.Len())
		}
	}
	return m
}

// Start gives the running time at which this run began, once the rack is restored.
func (m *Meters) Start(now time.Duration) {
	m.startedAt = now
	for bin := range int32(m.rack.Len()) {
		b, kind := m.rack.Bin(bin), m.rack.KindOf(bin)
		f := &m.feeds[b.Feed]
		switch {
		case !b.On && !kind.AlwaysOn:
		case kind.Metered:
			m.bins[bin].missed = true
			f.unheard++
		case f.present && !f.missed:
			f.missed = true
			f.unheard++
		}
	}
}

// Missed reports whether a feed has servers that were on before a restart, and whose meter may yet say what they draw.
func (m *Meters) Missed(feed int, now time.Duration) bool {
	return m.feeds[feed].unheard > 0 && now < m.startedAt+firstReading
}

func (f *feedMeter) found(m *meter) {
	if m.missed {
		m.missed = false
		f.unheard--
	}
}

var (
	errZero     = errors.New("it reads 0 W while a server is on, so the draw is estimated")
	errNegative = errors.New("it reads below 0 W: set scale = -1")
)

// take reports whether a reading can be believed.
func (m *meter) take(watts float64, err error, on bool, now time.Duration) bool {
	const noise = 1
	switch {
	case err != nil:
	case watts < -noise:
		err = errNegative
	case !(watts > 0) && on:
		err = errZero
	default:
		m.watts, m.at = max(0, watts), now
	}
	if m.err == nil {
		m.failedAt = now
	}
	m.heard, m.fresh, m.err = m.heard || err == nil && watts > 0, err == nil, err
	return m.fresh
}

// ReadBin takes a fresh reading of a bin's meter, or why it has gone stale. It reports whether the rack's watts have been relearned.
func (m *Meters) ReadBin(bin int32, watts float64, err error, now time.Duration) (taught bool) {
	b, meter := m.rack.Bin(bin), &m.bins[bin]
	_, _, busy := m.Busy(bin, now)
	if !meter.take(watts, err, b.On || busy, now) {
		m.rack.Doubt(bin)
		return false
	}
	m.feeds[b.Feed].found(meter)
	meter.jobless = b.Held.CPU == 0
	m.rack.Measure(bin, meter.watts)
	m.learnFromBin(bin, now)
	return m.teachIfDue(now)
}

// ReadFeed is ReadBin for the meter of all a feed's bins.
func (m *Meters) ReadFeed(feed int, watts float64, err error, now time.Duration) (taught bool) {
	meter := &m.feeds[feed]
	if !meter.present || !meter.take(watts, err, m.rack.Feed(feed).Count().Powered > 0, now) {
		m.rack.DoubtFeed(feed)
		return false
	}
	meter.found(&meter.meter)
	m.rack.MeasureFeed(feed, meter.watts)
	m.learnFromFeed(feed, now)
	return m.teachIfDue(now)
}

func (m *Meters) teachIfDue(now time.Duration) bool {
	if now < m.taughtAt+teachEvery {
		return false
	}
	m.taughtAt = now
	return m.teach()
}

// Awaited returns until when a bin's off has to wait for its meter; that may have passed. It does so after a start,
// and where the meter has failed under a job. The error is the meter's, if it has one.
func (m *Meters) Awaited(bin int32) (time.Duration, error) {
	if !m.rack.KindOf(bin).Metered {
		return 0, nil
	}
	switch meter := &m.bins[bin]; {
	case !meter.heard:
		return m.startedAt + firstReading, meter.err
	case meter.err != nil && !meter.jobless && meter.watts > 0:
		return max(meter.failedAt, m.rack.Bin(bin).EmptiedAt) + firstReading, meter.err
	}
	return 0, nil
}

// Busy reports whether a bin's server draws well above its idle watts, and returns both. Once it has been seen to do so
// without a job, only a lower reading ends that, or 0 W that lasts.
func (m *Meters) Busy(bin int32, now time.Duration) (watts, idleWatts float64, busy bool) {
	if !m.rack.KindOf(bin).Metered {
		return 0, 0, false
	}
	meter, l := &m.bins[bin], &m.learners[m.rack.GroupOf(bin)]
	kind := l.Configured
	if l.samples >= trustedSamples {
		kind = l.Kind
	}
	well := min(kind.Watts/2, max(10, 0.3*kind.IdleWatts))
	gone := errors.Is(meter.err, errZero) && now >= meter.failedAt+firstReading
	return meter.watts, kind.IdleWatts, (meter.fresh || meter.jobless && !gone) && meter.watts > kind.IdleWatts+well
}

// Objects reports whether a bin's meter stands in the way of its off.
func (m *Meters) Objects(bin int32, now time.Duration) bool {
	_, _, busy := m.Busy(bin, now)
	until, _ := m.Awaited(bin)
	return busy || until > now
}

// ShowsOff reports whether a bin's meter says that its server is off.
func (m *Meters) ShowsOff(bin int32) bool {
	return m.rack.KindOf(bin).Metered && m.bins[bin].fresh && m.bins[bin].watts <= m.standbyWatts(bin)
}

func (m *Meters) standbyWatts(bin int32) float64 { return max(5, m.rack.KindOf(bin).IdleWatts/2) }

// SwitchedOff says that a bin's server has been. Its plug may say nothing more.
func (m *Meters) SwitchedOff(bin int32) {
	if m.rack.KindOf(bin).Metered {
		meter := &m.bins[bin]
		meter.fresh, meter.jobless, meter.watts = false, false, 0
		m.feeds[m.rack.Bin(bin).Feed].found(meter)
		m.rack.Unmeasure(bin)
	}
}

// DrawWhenOff returns the watts of a server that has been switched off and draws more than standby; otherwise 0.
func (m *Meters) DrawWhenOff(bin int32) float64 {
	b := m.rack.Bin(bin)
	if !m.rack.KindOf(bin).Metered || b.On || b.Lingering {
		return 0
	}
	if meter := &m.bins[bin]; meter.fresh && meter.at >= b.Use.PoweredAt+shuttingDown && meter.watts > m.standbyWatts(bin) {
		return meter.watts
	}
	return 0
}

// BinError returns why a bin that has long been on has no reading, or nil.
func (m *Meters) BinError(bin int32, now time.Duration) error {
	if b := m.rack.Bin(bin); m.rack.KindOf(bin).Metered && b.On && now >= b.Use.PoweredAt+firstReading {
		return m.bins[bin].err
	}
	return nil
}

// FeedError returns why a feed's meter has no reading, or nil.
func (m *Meters) FeedError(feed int) error { return m.feeds[feed].err }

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
	atWork        bool          // see SetAtWork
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
		case !b.On && !b.Lingering && !kind.AlwaysOn:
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
	errTiny     = errors.New("it reads far too little for a server with a job, so the draw is estimated: if it is in kW, set scale = 1000")
)

// tiny is the share of a server's configured idle watts that no working one draws.
const tiny = 0.05

// take reports whether a reading can be believed. leastWatts is above 0 while it measures a job.
func (m *meter) take(watts float64, err error, on bool, leastWatts float64, now time.Duration) bool {
	const noise = 1
	switch {
	case err != nil:
	case watts < -noise:
		err = errNegative
	case !(watts > 0) && on:
		err = errZero
	case watts > 0 && watts < leastWatts:
		err = errTiny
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
	var leastWatts float64
	if kind := m.learners[m.rack.GroupOf(bin)].Configured; b.Held.CPU > 0 {
		leastWatts = tiny * max(kind.IdleWatts, kind.Watts/10)
	}
	if !meter.take(watts, err, b.On || busy, leastWatts, now) {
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
	meter, bins := &m.feeds[feed], m.rack.Feed(feed)
	count := bins.Count()
	var leastWatts float64
	if count.Open > 0 {
		leastWatts = tiny * max(bins.IdleWatts(), bins.JobWatts()/10) * float64(count.Open) / float64(count.Powered)
	}
	if !meter.present || !meter.take(watts, err, count.Powered > 0, leastWatts, now) {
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

// BinError returns why a bin that has long been on has no reading, or nil.
func (m *Meters) BinError(bin int32, now time.Duration) error {
	if b := m.rack.Bin(bin); m.rack.KindOf(bin).Metered && b.On && now >= b.Use.PoweredAt+firstReading {
		return m.bins[bin].err
	}
	return nil
}

// FeedError returns why a feed's meter has no reading, or nil.
func (m *Meters) FeedError(feed int) error { return m.feeds[feed].err }

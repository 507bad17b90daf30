// Package meters takes the readings of what servers draw. It passes those that can be believed to the model of the draw,
// learns each kind's curve from them, and says when a server without jobs is at work all the same.
//
// What it learns serves the plan. It loosens no safety decision, and where it tightens one, that lapses unless readings
// bear it out. It is told the running time, and is not safe for concurrent use.
//
// Each kind has a curve, since real servers draw most of their power at small loads. A feed's meter can tell up to eight
// kinds apart. A reading teaches nothing while its server boots, waits for its switch or draws only standby watts, or if
// the reading has not moved since the jobs changed. Learned watts count for limits where they are over 3% above the
// configured ones, for ten times as long as readings have borne them out and for three days at most.
//
// The idle watts by which a server is judged busy are never raised, since steady other work looks the same to a meter.
// They are lowered for three days, down to half, where a server has been seen to idle on less. A meter that reads 0 W or
// a twentieth of the idle watts while its server works is not believed, and the draw is then estimated.
package meters

import (
	"errors"
	"fmt"
	"time"

	"greenpack/agent/internal/draw"
	"greenpack/agent/internal/power"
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
	power    *power.Table
	draw     *draw.Model
	bins     []meter // empty where no bin has one
	feeds    []feedMeter
	learners []learner // by the rack's groups

	now, startedAt, taughtAt time.Duration
}

type meter struct {
	watts         float64 // of its last reading
	at, sampledAt time.Duration
	movedAt       time.Duration // when a reading last differed from the one before
	failedAt      time.Duration // when err began
	heard, fresh  bool          // it has shown a draw since the start; its last reading holds
	missed        bool          // what it measures was on at the start, and it has not been heard
	jobless       bool          // its bin was, at that reading
	err           error

	quietUntil    time.Duration // the end of the off delay after its last other work
	repeatedWatts float32       // the last reading before its server went off
	restingWatts  float64       // see noteResting
	restingUntil  time.Duration
	stored        shown
}

type feedMeter struct {
	meter
	present  bool
	filter   kalman
	learners []*learner
	unheard  int // how many are missed, of its own meter and its bins'
}

// New returns meters without a reading.
func New(bins *rack.Rack, servers *power.Table, model *draw.Model, feeds []draw.FeedConfig) *Meters {
	m := &Meters{rack: bins, power: servers, draw: model}
	for _, f := range feeds {
		m.feeds = append(m.feeds, feedMeter{meter: meter{sampledAt: longAgo}, present: f.Metered})
	}
	m.addLearners()
	for i := range m.learners {
		if m.learners[i].Kind.Metered && m.bins == nil {
			m.bins = make([]meter, bins.Len())
		}
	}
	return m
}

// SetTime gives the running time, and reports whether the watts of some kind have been learned anew.
func (m *Meters) SetTime(now time.Duration) (taught bool) {
	if m.now = now; now < m.taughtAt+teachEvery {
		return false
	}
	m.taughtAt = now
	return m.teach()
}

// Start begins a run, once the rack is restored.
func (m *Meters) Start() {
	m.startedAt = m.now
	for bin := range int32(m.rack.Len()) {
		b, kind := m.rack.Bin(bin), m.rack.KindOf(bin)
		f := &m.feeds[b.Feed]
		switch {
		case m.power.Server(bin).State == power.Off:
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
func (m *Meters) Missed(feed int) bool {
	return m.feeds[feed].unheard > 0 && m.now < m.startedAt+firstReading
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
	errTiny     = errors.New("it reads far too little for a server at work, so the draw is estimated: if it is in kW, set scale = 1000")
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
		if watts != m.watts {
			m.movedAt = now
		}
		m.watts, m.at = max(0, watts), now
	}
	if m.err == nil {
		m.failedAt = now
	}
	m.heard, m.fresh, m.err = m.heard || err == nil && watts > 0, err == nil, err
	return m.fresh
}

// ReadBin takes a fresh reading of a bin's meter, or why it has gone stale. It reports whether the reading holds.
func (m *Meters) ReadBin(bin int32, watts float64, err error) bool {
	b, s, meter := m.rack.Bin(bin), m.power.Server(bin), &m.bins[bin]
	_, _, busy := m.Busy(bin)
	var leastWatts float64
	if b.Held.CPU > 0 || busy || s.On() && errors.Is(meter.err, errTiny) {
		leastWatts = tiny * leastIdle(m.rack.GroupOf(bin).Configured)
	}
	if !meter.take(watts, err, s.On() || busy, leastWatts, m.now) {
		m.draw.Unmeasure(bin, m.lastingExcess(bin))
		return false
	}
	wasAtWork := busy && meter.jobless
	m.feeds[b.Feed].found(meter)
	meter.jobless = b.Held.CPU == 0
	if wasAtWork {
		meter.quietUntil = m.now + m.power.OffDelay()
	}
	if s.State == power.Off && watts > 0 && float32(watts) == meter.repeatedWatts {
		m.draw.Unmeasure(bin, draw.Excess{})
		return true
	}
	meter.repeatedWatts = 0
	m.draw.Measure(bin, meter.watts)
	m.learnFromBin(bin)
	return true
}

// lastingExcess returns what limits go on counting for a bin's meter once that has failed. What a server drew while it
// shut down is no part of that.
func (m *Meters) lastingExcess(bin int32) draw.Excess {
	if s, meter := m.power.Server(bin), &m.bins[bin]; s.State == power.Off && meter.heard && meter.at < s.SwitchedAt+shuttingDown {
		return draw.Excess{}
	}
	return m.draw.BinExcess(bin)
}

// ReadFeed is ReadBin for the meter of all a feed's bins.
func (m *Meters) ReadFeed(feed int, watts float64, err error) bool {
	meter, all := &m.feeds[feed], m.draw.Totals(feed)
	if !meter.present {
		return false
	}
	var leastWatts float64
	if open := m.rack.Feed(feed).Count().Open; open > 0 {
		leastWatts = tiny * max(all.IdleWatts, all.JobWatts/10) * float64(open) / float64(all.Powered)
	}
	// A server that only may be on makes 0 W suspect if the meter has shown more than is configured.
	unexplained := m.draw.UnexplainedWatts(feed)
	suspect := unexplained > 1 && m.draw.MostWatts(feed) > unexplained+1
	if !meter.take(watts, err, all.Powered > 0 || suspect, leastWatts, m.now) {
		m.draw.UnmeasureFeed(feed, m.draw.FeedExcess(feed))
		return false
	}
	meter.found(&meter.meter)
	m.draw.MeasureFeed(feed, meter.watts)
	m.learnFromFeed(feed)
	return true
}

// BinError returns why a bin's meter has no reading, if its server has long been on or limits still count its last.
func (m *Meters) BinError(bin int32) error {
	if !m.rack.KindOf(bin).Metered {
		return nil
	}
	s, x := m.power.Server(bin), m.draw.BinExcess(bin)
	if x.Watts < 1 && (!s.On() || m.now < s.SwitchedAt+firstReading) {
		return nil
	}
	return withExcess(m.bins[bin].err, x)
}

// FeedError returns why a feed's meter has no reading, or nil.
func (m *Meters) FeedError(feed int) error {
	return withExcess(m.feeds[feed].err, m.draw.FeedExcess(feed))
}

func withExcess(err error, x draw.Excess) error {
	if err == nil || x.Watts < 1 {
		return err
	}
	return fmt.Errorf("%w; for up to six hours, limits count the %.0f W more than configured that it last read", err, x.Watts)
}

package meters

import (
	"cmp"
	"errors"
	"time"
)

var errUnread = errors.New("it has not been read since the server went on")

// Awaited returns until when a bin's off has to wait for its meter; that may have passed. It does so after a start,
// and where no reading has held since a job. The error is the meter's, if it has one.
func (m *Meters) Awaited(bin int32) (time.Duration, error) {
	if !m.rack.KindOf(bin).Metered {
		return 0, nil
	}
	switch meter, emptiedAt := &m.bins[bin], m.rack.Bin(bin).EmptiedAt; {
	case !meter.heard:
		return m.startedAt + firstReading, meter.err
	case meter.err != nil && !meter.jobless && meter.watts > 0:
		return max(meter.failedAt, emptiedAt) + firstReading, meter.err
	case !meter.fresh && emptiedAt > meter.at:
		return emptiedAt + firstReading, cmp.Or(meter.err, errUnread)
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

// Heard reports whether a metered bin has shown a draw since the start.
func (m *Meters) Heard(bin int32) bool { return m.bins[bin].heard }

// SetAtWork notes whether a metered bin was Busy when it was last to go off.
func (m *Meters) SetAtWork(bin int32, atWork bool) { m.bins[bin].atWork = atWork }

// AtWork returns that, for any bin.
func (m *Meters) AtWork(bin int32) bool { return m.bins != nil && m.bins[bin].atWork }

// ResumeAtWork is for a bin that was AtWork before a restart. Until its meter is read, it counts as on and fully loaded.
func (m *Meters) ResumeAtWork(bin int32) {
	kind := m.rack.KindOf(bin)
	if !kind.Metered {
		return
	}
	m.bins[bin] = meter{watts: kind.FullWatts(), jobless: true, atWork: true}
	m.rack.SetLingering(bin, true)
	m.rack.SetStaysOn(bin, true)
	m.rack.Measure(bin, kind.FullWatts())
	m.rack.Doubt(bin)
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

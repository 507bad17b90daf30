package meters

import (
	"cmp"
	"errors"
	"time"

	"greenpack/agent/internal/draw"
	"greenpack/agent/internal/power"
	"greenpack/policy/estimate"
)

var errUnread = errors.New("it has not been read since the server went on")

// Showing reports whether a bin's meter shows work, and until when its off has to wait for a reading.
func (m *Meters) Showing(bin int32) (atWork bool, awaitedUntil time.Duration) {
	_, _, atWork = m.Busy(bin)
	awaitedUntil, _ = m.Awaited(bin)
	return atWork, awaitedUntil
}

// Awaited returns until when a bin's off has to wait for its meter; that may have passed. It does so after a start,
// where no reading has held since a job, and for the off delay after other work. The error is the meter's, if it has one.
func (m *Meters) Awaited(bin int32) (time.Duration, error) {
	if !m.rack.KindOf(bin).Metered {
		return 0, nil
	}
	switch meter, emptiedAt := &m.bins[bin], m.power.Server(bin).EmptiedAt; {
	case !meter.heard && meter.err != nil:
		return max(m.startedAt, emptiedAt) + firstReading, meter.err
	case !meter.heard:
		return m.startedAt + firstReading, nil
	case meter.err != nil && !meter.jobless && meter.watts > 0:
		return max(meter.failedAt, emptiedAt) + firstReading, meter.err
	case !meter.fresh && emptiedAt > meter.at:
		return emptiedAt + firstReading, cmp.Or(meter.err, errUnread)
	default:
		return meter.quietUntil, nil
	}
}

// Busy reports whether a bin's server draws well above its idle watts, and returns both. Once it has been seen to do so
// without a job, only a lower reading ends that, or next to 0 W that lasts.
//
// Nothing raises the idle watts above the configured ones, since steady other work looks the same to a meter.
func (m *Meters) Busy(bin int32) (watts, idleWatts float64, busy bool) {
	if !m.rack.KindOf(bin).Metered {
		return 0, 0, false
	}
	meter, kind := &m.bins[bin], m.rack.GroupOf(bin).Configured
	if idleWatts = kind.IdleWatts; m.now < meter.restingUntil {
		idleWatts = min(idleWatts, meter.restingWatts)
	}
	well := min(kind.Watts/2, max(10, 0.3*idleWatts))
	gone := (errors.Is(meter.err, errZero) || errors.Is(meter.err, errTiny)) && m.now >= meter.failedAt+firstReading
	return meter.watts, idleWatts, (meter.fresh || meter.jobless && !gone) && meter.watts > idleWatts+well
}

// noteResting takes the reading of a server without jobs. One that idles on less than it should, down to half, may
// have other work below the configured watts.
func (m *Meters) noteResting(bin int32) {
	meter, idleWatts := &m.bins[bin], m.rack.GroupOf(bin).Configured.IdleWatts
	if m.now >= meter.restingUntil {
		meter.restingWatts = idleWatts
	}
	if meter.watts >= idleWatts/2 && meter.watts <= min(idleWatts*(1-draw.Margin), meter.restingWatts*(1+draw.Margin)) {
		meter.restingWatts, meter.restingUntil = min(meter.restingWatts, meter.watts), m.now+estimate.Lasts
	}
}

// Heard reports whether a metered bin has shown a draw since the start.
func (m *Meters) Heard(bin int32) bool { return m.bins[bin].heard }

// ShowsOff reports whether a bin's meter says that its server is off.
func (m *Meters) ShowsOff(bin int32) bool {
	return m.rack.KindOf(bin).Metered && m.bins[bin].fresh && m.bins[bin].watts <= m.standbyWatts(bin)
}

// ShowsOn reports whether a bin's meter says that its server is on.
func (m *Meters) ShowsOn(bin int32) bool {
	return m.rack.KindOf(bin).Metered && m.bins[bin].fresh && m.bins[bin].watts > m.standbyWatts(bin)
}

func (m *Meters) standbyWatts(bin int32) float64 {
	return max(5, m.rack.GroupOf(bin).Configured.IdleWatts/2)
}

// SwitchedOff drops a server's last reading once it is off. Its plug may say nothing more, or repeat that reading.
func (m *Meters) SwitchedOff(bin int32) {
	if !m.rack.KindOf(bin).Metered {
		return
	}
	meter := &m.bins[bin]
	meter.repeatedWatts, meter.fresh, meter.jobless, meter.watts = float32(meter.watts), false, false, 0
	m.feeds[m.rack.Bin(bin).Feed].found(meter)
	var x draw.Excess
	if m.power.Server(bin).State == power.MaybeOn {
		x = m.draw.BinExcess(bin)
	}
	m.draw.Unmeasure(bin, x)
}

// DrawWhenOff returns the watts of a server that has been switched off and draws more than standby; otherwise 0.
func (m *Meters) DrawWhenOff(bin int32) float64 {
	s := m.power.Server(bin)
	if !m.rack.KindOf(bin).Metered || s.State != power.Off {
		return 0
	}
	if meter := &m.bins[bin]; meter.fresh && meter.at >= s.SwitchedAt+shuttingDown && meter.watts > m.standbyWatts(bin) {
		return meter.watts
	}
	return 0
}

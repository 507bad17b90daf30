package meters

import (
	"encoding/binary"
	"errors"
	"math"
	"time"

	"greenpack/agent/internal/draw"
	"greenpack/agent/internal/power"
	"greenpack/policy/estimate"
)

// This file keeps what the meters have learned and shown through a restart. Each state is a list of float32.

var errStored = errors.New("what the meters had learned cannot be read")

func appendNumbers(state []byte, numbers []float32) []byte {
	for _, x := range numbers {
		state = binary.LittleEndian.AppendUint32(state, math.Float32bits(x))
	}
	return state
}

// readNumbers fills in as many as the state has, which has to be at least least.
func readNumbers(state []byte, numbers []float32, least int) error {
	if len(state)%4 != 0 || len(state) < 4*least || len(state) > 4*len(numbers) {
		return errStored
	}
	for i := range len(state) / 4 {
		numbers[i] = math.Float32frombits(binary.LittleEndian.Uint32(state[4*i:]))
		if !(numbers[i] >= 0 && numbers[i] <= math.MaxFloat32) {
			return errStored
		}
	}
	return nil
}

func (m *Meters) secondsUntil(at time.Duration) float32 { return float32(max(0, at-m.now).Seconds()) }

func span(seconds float32) time.Duration {
	return time.Duration(min(float64(seconds), estimate.Lasts.Seconds())) * time.Second
}

// lesson is what is stored of a kind: the configured idle and busy watts, the count of readings, the curve, and the
// seconds for which that binds limits, with its ratio. A journal of version 3 lacks the last two, and binds in full up to four times.
type lesson [3 + knots + 2]float32

// AppendLearned calls store for each kind of which something has been learned, with its first bin's name and its state.
func (m *Meters) AppendLearned(scratch []byte, store func(name string, state []byte)) {
	for i := range m.learners {
		l := &m.learners[i]
		if l.samples == 0 {
			continue
		}
		numbers, c := lesson{float32(l.Configured.IdleWatts), float32(l.Configured.Watts), float32(l.samples)}, l.inUse
		if !l.Learned {
			c = l.filter.curve(l.place)
		}
		for knot, watts := range c {
			numbers[3+knot] = float32(watts)
		}
		numbers[3+knots], numbers[4+knots] = m.secondsUntil(l.bindsUntil), float32(l.ratioInUse)
		store(m.rack.Bin(l.Bins[0]).Name, appendNumbers(scratch[:0], numbers[:]))
	}
}

// LoadLearned gives new meters what AppendLearned stored. A kind whose configured watts have changed since starts anew.
func (m *Meters) LoadLearned(stored map[string][]byte) error {
	for i := range m.learners {
		l := &m.learners[i]
		var state []byte
		for _, bin := range l.Bins {
			if state == nil {
				state = stored[m.rack.Bin(bin).Name]
			}
		}
		if state == nil || l.filter == nil {
			continue
		}
		numbers := lesson{3 + knots: math.MaxFloat32, 4 + knots: 4}
		if err := readNumbers(state, numbers[:], 3+knots); err != nil {
			return err
		}
		if numbers[0] != float32(l.Configured.IdleWatts) || numbers[1] != float32(l.Configured.Watts) {
			continue
		}
		var c draw.Curve
		for knot := range c {
			c[knot] = float64(numbers[3+knot])
		}
		l.samples, l.bindsUntil = uint32(min(math.MaxUint16, numbers[2])), m.now+span(numbers[3+knots])
		l.ratio = float64(numbers[4+knots])
		l.filter.resume(l.place, &c)
	}
	m.teach()
	return nil
}

// shown is what is stored of a meter, in the order of the constants.
type shown [6]float32

const (
	excessWatts, excessSeconds   = 0, 1
	failedAtWork                 = 2 // 1 if it has failed after showing work without a job
	repeatedWatts                = 3
	restingWatts, restingSeconds = 4, 5
)

// differs reports whether a state is worth storing in place of an earlier one. Seconds that only run down are not, for a while.
func (s shown) differs(was shown) bool {
	const while = 1800
	renewed, old := s[restingSeconds] > was[restingSeconds], s[excessSeconds] <= was[excessSeconds]-while
	s[restingSeconds], s[excessSeconds] = was[restingSeconds], was[excessSeconds]
	return renewed || old || s != was
}

// AppendShown appends the state of a bin's meter, or with slots.None that of a feed's own. Unless all, it appends
// nothing where no safety decision would lose by the state that it gave last.
func (m *Meters) AppendShown(state []byte, feed int, bin int32, all bool) []byte {
	var meter *meter
	var x draw.Excess
	var atWork float32
	switch {
	case bin < 0 && m.feeds[feed].present:
		meter, x = &m.feeds[feed].meter, m.draw.FeedExcess(feed)
	case bin >= 0 && m.rack.KindOf(bin).Metered:
		meter, x = &m.bins[bin], m.draw.BinExcess(bin)
		if _, _, busy := m.Busy(bin); busy && !meter.fresh {
			atWork = 1
		}
	default:
		return state
	}
	now := shown{float32(x.Watts), float32(x.For.Seconds()), atWork, meter.repeatedWatts, float32(meter.restingWatts), m.secondsUntil(meter.restingUntil)}
	if !all && !now.differs(meter.stored) || all && now == (shown{}) {
		return state
	}
	meter.stored = now
	return appendNumbers(state, now[:])
}

// LoadShown gives a meter what AppendShown stored, if anything, once the jobs and the power are restored. A server that
// was at work counts as fully loaded until its meter is read.
func (m *Meters) LoadShown(state []byte, feed int, bin int32) error {
	var was shown
	if err := readNumbers(state, was[:], 0); err != nil {
		return err
	}
	x := draw.Excess{Watts: float64(was[excessWatts]), For: span(was[excessSeconds])}
	if bin < 0 && m.feeds[feed].present {
		m.feeds[feed].stored = was
		m.draw.UnmeasureFeed(feed, x)
	}
	if bin < 0 || !m.rack.KindOf(bin).Metered {
		return nil
	}
	meter, kind := &m.bins[bin], m.rack.GroupOf(bin).Configured
	meter.stored, meter.repeatedWatts, meter.restingWatts, meter.restingUntil = was, was[repeatedWatts], float64(was[restingWatts]), m.now+span(was[restingSeconds])
	if s := m.power.Server(bin); was[failedAtWork] > 0 || s.Reason == power.OtherWork {
		meter.watts, meter.jobless = kind.FullWatts(), true
		if x.Watts == 0 || was[failedAtWork] == 0 && s.State == power.KeptOn {
			x = draw.Excess{Watts: max(x.Watts, kind.FullWatts()-kind.IdleWatts), For: estimate.Lasts}
		}
	}
	m.draw.Unmeasure(bin, x)
	return nil
}

package meters

import (
	"encoding/binary"
	"errors"
	"math"
	"time"

	"greenpack/agent/internal/rack"
	"greenpack/policy/energy"
)

const (
	// A reading teaches only once a server has booted and its jobs have got going, and a meter at most once in sampleEvery.
	booting, settling, sampleEvery = 3 * time.Minute, 45 * time.Second, time.Minute
	// restless is for how long a feed's meter is passed over because some job has just changed. On a large rack one always has.
	restless = 10 * time.Minute
	// A curve is used after so many readings under load. Its idle watts decide on an off after trustedSamples.
	leastSamples, trustedSamples = 6, 72
	// mostKinds bounds those that a feed's meter can tell apart.
	mostKinds = 8
	// leastChange is the share of a server's full watts by which a curve has to move before it is used anew.
	leastChange = 0.01
)

// learner is a kind of server on one feed.
type learner struct {
	rack.Group
	filter  *filter // nil where nothing can be learned
	place   int     // in that
	samples uint32  // under load
	inUse   rack.Curve
}

func (m *Meters) addLearners() {
	groups := m.rack.Groups()
	m.learners = make([]learner, len(groups))
	shared := make([][]*learner, len(m.feeds))
	for i, g := range groups {
		l := &m.learners[i]
		l.Group = g
		if g.Kind.Metered {
			own := newFilter([]energy.Server{g.Configured.Server})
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
		m.feeds[feed].filter = newFilter(kinds)
	}
}

func (m *Meters) learnFromBin(bin int32, now time.Duration) {
	b, meter, l := m.rack.Bin(bin), &m.bins[bin], &m.learners[m.rack.GroupOf(bin)]
	settled := now >= b.Use.PoweredAt+booting && now >= b.Use.ChangedAt+settling
	if !b.On || !settled || b.Use.OtherWatts > 0 || now < meter.sampledAt+sampleEvery {
		return
	}
	meter.sampledAt = now
	l.filter.count(0, b.Use.Share)
	l.filter.read(meter.watts)
	l.noteSample(b.Use.Share > 0)
}

func (l *learner) noteSample(loaded bool) {
	if loaded && l.samples < math.MaxUint16 {
		l.samples++
	}
}

// learnFromFeed leaves out the servers that have a meter of their own.
func (m *Meters) learnFromFeed(feed int, now time.Duration) {
	meter := &m.feeds[feed]
	settled := now >= m.rack.Feed(feed).ChangedAt()+settling || now >= meter.sampledAt+restless
	if meter.filter.watts == nil || !settled || now < meter.sampledAt+sampleEvery {
		return
	}
	meter.sampledAt = now
	watts := meter.watts
	for i := range m.learners {
		l := &m.learners[i]
		if l.Feed != feed {
			continue
		}
		loaded := false
		for _, bin := range l.Bins {
			if b := m.rack.Bin(bin); l.Kind.Metered {
				watts -= m.rack.BinWatts(bin)
			} else if b.On || b.StaysOn {
				watts -= b.Use.OtherWatts
				meter.filter.count(l.place, b.Use.Share)
				loaded = loaded || b.Use.Share > 0
			}
		}
		l.noteSample(loaded)
	}
	meter.filter.read(watts)
}

// teach gives the rack the curves that have moved, and reports whether any has.
func (m *Meters) teach() (taught bool) {
	for i := range m.learners {
		l := &m.learners[i]
		if l.filter == nil || l.samples < leastSamples {
			continue
		}
		c, moved := l.filter.curve(l.place), false
		for knot := range c {
			moved = moved || math.Abs(c[knot]-l.inUse[knot]) > leastChange*c[knots-1]
		}
		if moved {
			l.inUse, taught = c, true
			m.rack.Learn(i, &l.inUse)
		}
	}
	return taught
}

// storedNumbers are the configured idle and busy watts, the count of readings, and the curve.
const storedNumbers = 3 + knots

// AppendLearned calls store for each kind of which something has been learned, with its first bin's name and its state.
func (m *Meters) AppendLearned(scratch []byte, store func(name string, state []byte)) {
	for i := range m.learners {
		l := &m.learners[i]
		if l.samples == 0 {
			continue
		}
		numbers, c := [storedNumbers]float64{l.Configured.IdleWatts, l.Configured.Watts, float64(l.samples)}, l.filter.curve(l.place)
		copy(numbers[3:], c[:])
		state := scratch[:0]
		for _, x := range numbers {
			state = binary.LittleEndian.AppendUint32(state, math.Float32bits(float32(x)))
		}
		store(m.rack.Bin(l.Bins[0]).Name, state)
	}
}

var errStored = errors.New("the watts that had been learned cannot be read")

// Load gives new meters what AppendLearned stored. A kind whose configured watts have changed since starts anew.
func (m *Meters) Load(stored map[string][]byte) error {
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
		if len(state) != 4*storedNumbers {
			return errStored
		}
		var numbers [storedNumbers]float64
		for k := range numbers {
			numbers[k] = float64(math.Float32frombits(binary.LittleEndian.Uint32(state[4*k:])))
			if !(numbers[k] >= 0 && numbers[k] <= math.MaxFloat32) {
				return errStored
			}
		}
		if float32(numbers[0]) == float32(l.Configured.IdleWatts) && float32(numbers[1]) == float32(l.Configured.Watts) {
			l.samples = uint32(min(math.MaxUint16, numbers[2]))
			l.filter.resume(l.place, (*rack.Curve)(numbers[3:]))
		}
	}
	m.teach()
	return nil
}

package planner

import (
	"math"
	"time"

	"greenpack/policy/internal/forecast"
)

// The ledger begins with a few short slots, so that brief jobs do not all start in the same minute. The
// rest are the history's quarter hours.
var firstSlots = [...]time.Duration{time.Minute, 3 * time.Minute, 7 * time.Minute}

const slotSeconds = float64(forecast.Slot / time.Second)

// ledger is the load that is expected in each slot of the near future, and what more would cost there. Its times
// are seconds from its origin, its loads are in bins, and a cost of 1 is a bin's load drawn from the grid for a second.
type ledger struct {
	slots         []slot
	origin, reach time.Duration // it has room for jobs that start up to reach
	short         int           // slots that are not whole quarter hours
	costs         []float64     // scratch: one job's cost from the origin up to each slot
	work          int           // slots visited
}

// step is a rise in the price of load, above some load.
type step struct{ at, rise float64 }

// The last steps of a slot.
const (
	crowdedStep = forecast.Days + iota
	packedStep
	storedStep // from no load on: the value of output that would have been exported, or stored in a battery
)

type slot struct {
	from, length float64
	load         float64
	// The next room of load costs price a unit.
	price, room float64
	steps       [forecast.Days + 3]step // for each member of the forecast, then as below

	tariff  float64      // of grid energy, where the next day's mean is 1
	battery batteryState // scratch
	quarter int          // of the history, counted from the present one
	green   float64      // the load that the output is expected to cover
	watts   float64      // the expected output
}

func newLedger() ledger {
	n := int((MaxWait+tail)/forecast.Slot) + len(firstSlots) + 8
	return ledger{slots: make([]slot, 0, n), costs: make([]float64, n+1)}
}

// reset empties the ledger. The present is into a quarter hour of the history.
func (l *ledger) reset(now, into, reach time.Duration) {
	l.slots = l.slots[:0]
	l.origin = now
	l.reach = min(reach+time.Hour, now+MaxWait+time.Hour)
	from := time.Duration(0)
	upTo := func(end time.Duration) {
		l.slots = append(l.slots, slot{from: from.Seconds(), length: (end - from).Seconds(), quarter: int((from + into) / forecast.Slot)})
		from = end
	}
	nextQuarter := func() time.Duration { return from + forecast.Slot - (from+into)%forecast.Slot }
	for _, end := range firstSlots {
		if nextQuarter() < end {
			upTo(nextQuarter())
		}
		upTo(end)
	}
	upTo(nextQuarter())
	for l.short = len(l.slots); now+from < l.reach+tail; {
		upTo(from + forecast.Slot)
	}
}

func (l *ledger) reaches(latest time.Duration) bool { return len(l.slots) > 0 && latest <= l.reach }

// find returns the slot of a time; past the end, the last.
func (l *ledger) find(t float64) int {
	if whole := l.slots[l.short].from; t >= whole {
		return l.short + int(min(float64(len(l.slots)-l.short-1), (t-whole)*(1/slotSeconds)))
	}
	i := 0
	for t >= l.slots[i+1].from {
		i++
	}
	return i
}

// settle works out the price and the room after the load or the steps have changed.
func (s *slot) settle() {
	s.price, s.room = 0, math.MaxFloat64
	for _, st := range &s.steps {
		if above := st.at - s.load; above <= 0 {
			s.price += st.rise
		} else if above < s.room && st.rise != 0 {
			s.room = above
		}
	}
}

// cost returns what a job of a size adds in the slot, for each second.
func (s *slot) cost(size float64) (cost float64) {
	if size <= s.room {
		return s.price * size
	}
	for _, st := range &s.steps {
		if over := s.load + size - st.at; over >= size {
			cost += float64(st.rise * size)
		} else if over > 0 {
			cost += float64(st.rise * over)
		}
	}
	return cost
}

// spread adds load between two times, and returns the slots that it touched. They are left to be settled.
func (l *ledger) spread(from, to, load float64) []slot {
	touched := l.slots[l.find(from) : l.find(to)+1]
	for i := range touched {
		s := &touched[i]
		if s.from >= from && s.from+s.length <= to {
			s.load += load
		} else {
			s.load += float64(load*max(0, min(to, s.from+s.length)-max(from, s.from))) / s.length
		}
	}
	l.work += len(touched)
	return touched
}

// add puts a job's expected load in the ledger; a negative size takes it out.
func (l *ledger) add(lives lives, start time.Duration, size float64) {
	from := max(0, (start - l.origin).Seconds())
	var touched []slot
	for _, life := range lives.all() { // the longest is last
		touched = l.spread(from, from+max(life.seconds, l.slots[0].length), float64(size*life.weight))
	}
	for i := range touched {
		touched[i].settle()
	}
}

func (l *ledger) settle() {
	for i := range l.slots {
		l.slots[i].settle()
	}
}

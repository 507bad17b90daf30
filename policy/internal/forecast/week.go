package forecast

import (
	"math"
	"time"
)

// A history has a mean for each slot of its last Days.
const (
	Slot     = 15 * time.Minute
	DaySlots = int(24 * time.Hour / Slot)
	Days     = 7
	slots    = Days * DaySlots
)

// week is a ring of means, each encoded as a number above 0, or 0 where it is not known.
type week[T uint8 | uint16] struct {
	ring [slots]T
	head int // the slot that is being filled

	into  time.Duration // how far into that slot the present is
	known time.Duration // how much of that has been observed
	sum   float64       // of the value × seconds

	filled      int     // slots that are known
	persistence float32 // how much of an anomaly, a difference from earlier days, is left a slot later
}

func timeOfDay(d time.Duration) time.Duration {
	const day = 24 * time.Hour
	return (d%day + day) % day
}

// pass notes that the value has been x for a time; NaN where it was not observed.
func (h *week[T]) pass(d time.Duration, x float64, encode func(mean float64) T) {
	if all := time.Duration(slots) * Slot; d > 2*all {
		d = all + d%all
	}
	moved := false
	for d > 0 {
		step := min(d, Slot-h.into)
		d, h.into = d-step, h.into+step
		if !math.IsNaN(x) {
			h.known, h.sum = h.known+step, h.sum+float64(x*step.Seconds())
		}
		if h.into == Slot {
			h.ring[h.head] = 0
			if h.known > 0 {
				h.ring[h.head] = encode(h.sum / h.known.Seconds())
			}
			h.head = (h.head + 1) % slots
			h.into = 0
			h.known = 0
			h.sum = 0
			moved = true
		}
	}
	if moved {
		h.refit()
	}
}

// ago returns the slot that began n slots before the present one, for n from 1 to slots.
func (h *week[T]) ago(n int) T {
	if n > h.head {
		return h.ring[h.head-n+slots]
	}
	return h.ring[h.head-n]
}

// refit measures how long anomalies against the day before have lasted, by their
// autocorrelation: minutes for passing clouds, many hours for wind.
func (h *week[T]) refit() {
	const lag = 4
	anomaly := func(n int) int64 {
		if now, before := h.ago(n), h.ago(n+DaySlots); now != 0 && before != 0 {
			return int64(now) - int64(before)
		}
		return 0
	}
	// A weak prior stands in until there is evidence: half is left after an hour.
	covariance, variance := int64(200), int64(400)
	for n := 1; n+lag+DaySlots <= slots; n++ {
		covariance, variance = covariance+anomaly(n)*anomaly(n+lag), variance+anomaly(n)*anomaly(n)
	}
	h.persistence = float32(math.Sqrt(math.Sqrt(min(1, max(0, float64(covariance)/float64(variance))))))
	h.filled = 0
	for _, slot := range h.ring {
		if slot != 0 {
			h.filled++
		}
	}
}

// HasDay reports whether a day of slots is known.
func (h *week[T]) HasDay() bool { return h.filled >= DaySlots }

// Empty reports whether no slot is known.
func (h *week[T]) Empty() bool { return h.filled == 0 }

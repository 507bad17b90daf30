// Package forecast keeps a feed's last week of G, and projects it forward. It counts elapsed
// time and never reads a date, so a wrong clock cannot mislead it while it runs.
package forecast

import (
	"encoding/binary"
	"errors"
	"math"
	"time"
)

// The history has a mean for each slot of time.
const (
	Slot     = 15 * time.Minute
	DaySlots = int(24 * time.Hour / Slot)
	days     = 7
	slots    = days * DaySlots

	// A slot holds 1 + G × resolution, or 0 where G is not known.
	resolution = 254
)

// History is the recent past of G. The zero value knows nothing.
type History struct {
	ring [slots]uint8
	head int // the slot that is being filled

	into  time.Duration // how far into that slot the present is
	known time.Duration // how much of that has been observed
	sum   float64       // of G × seconds

	filled      int     // slots that are known
	persistence float32 // how much of an anomaly, a difference from earlier days, is left a slot later
}

// Observe notes that G has been g for a time.
func (h *History) Observe(g float64, d time.Duration) { h.pass(d, g, true) }

// Skip notes a time in which G was not observed. Only the time of day matters, so whole days
// are left out, and a negative time is the rest of a day.
func (h *History) Skip(d time.Duration) {
	const day = 24 * time.Hour
	h.pass((d%day+day)%day, 0, false)
}

func (h *History) pass(d time.Duration, g float64, observed bool) {
	if week := time.Duration(slots) * Slot; d > 2*week {
		d = week + d%week
	}
	moved := false
	for d > 0 {
		step := min(d, Slot-h.into)
		if d, h.into = d-step, h.into+step; observed {
			h.known, h.sum = h.known+step, h.sum+float64(g*step.Seconds())
		}
		if h.into == Slot {
			if h.ring[h.head] = 0; h.known > 0 {
				h.ring[h.head] = 1 + uint8(math.Round(h.sum/h.known.Seconds()*resolution))
			}
			h.head, h.into, h.known, h.sum, moved = (h.head+1)%slots, 0, 0, 0, true
		}
	}
	if moved {
		h.refit()
	}
}

// ago returns the slot that began n slots before the present one, for n from 1 to slots.
func (h *History) ago(n int) uint8 {
	if n > h.head {
		return h.ring[h.head-n+slots]
	}
	return h.ring[h.head-n]
}

// refit measures how long anomalies against the day before have lasted, by their
// autocorrelation: minutes for passing clouds, many hours for wind.
func (h *History) refit() {
	const lag = 4
	anomaly := func(n int) int {
		if now, before := h.ago(n), h.ago(n+DaySlots); now != 0 && before != 0 {
			return int(now) - int(before)
		}
		return 0
	}
	// A weak prior stands in until there is evidence: half is left after an hour.
	covariance, variance := 200, 400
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
func (h *History) HasDay() bool { return h.filled >= DaySlots }

// Empty reports whether no slot is known.
func (h *History) Empty() bool { return h.filled == 0 }

// Append appends the history: the seconds into the present slot, then the slots, oldest first.
func (h *History) Append(b []byte) []byte {
	b = binary.LittleEndian.AppendUint16(b, uint16(h.into/time.Second))
	return append(append(b, h.ring[h.head:]...), h.ring[:h.head]...)
}

// Load reads what Append wrote, and returns what follows.
func (h *History) Load(b []byte) ([]byte, error) {
	if len(b) < 2+slots || time.Duration(binary.LittleEndian.Uint16(b))*time.Second >= Slot {
		return nil, errors.New("it is not a history of G")
	}
	*h = History{into: time.Duration(binary.LittleEndian.Uint16(b)) * time.Second, ring: [slots]uint8(b[2:])}
	h.refit()
	return b[2+slots:], nil
}

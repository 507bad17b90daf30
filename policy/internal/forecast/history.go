// Package forecast keeps a feed's last week, of G or of watts, and projects it forward. It counts
// elapsed time and never reads a date, so a wrong clock cannot mislead it while it runs.
package forecast

import (
	"encoding/binary"
	"errors"
	"math"
	"time"
)

// A slot of a History holds 1 + G × resolution.
const resolution = 254

// History is the recent past of G. The zero value knows nothing.
type History struct{ week[uint8] }

func encodeG(g float64) uint8 { return 1 + uint8(math.Round(g*resolution)) }

// Observe notes that G has been g for a time.
func (h *History) Observe(g float64, d time.Duration) { h.pass(d, g, encodeG) }

// Skip notes a time in which G was not observed. Only the time of day matters, so whole days
// are left out, and a negative time is the rest of a day.
func (h *History) Skip(d time.Duration) { h.pass(timeOfDay(d), math.NaN(), encodeG) }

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
	*h = History{week[uint8]{into: time.Duration(binary.LittleEndian.Uint16(b)) * time.Second, ring: [slots]uint8(b[2:])}}
	h.refit()
	return b[2+slots:], nil
}

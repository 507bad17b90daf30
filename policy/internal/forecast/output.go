package forecast

import (
	"encoding/binary"
	"errors"
	"math"
	"time"
)

// A slot of an Output holds 1 + rootSteps × √watts, which resolves a balcony's panel and a wind farm alike.
const rootSteps = 16

// Output is the recent past of a site's green watts. The zero value knows nothing.
type Output struct{ week[uint16] }

func encodeWatts(watts float64) uint16 {
	return 1 + uint16(min(math.MaxUint16-1, math.Round(rootSteps*math.Sqrt(max(0, watts)))))
}

func decodeWatts(stored uint16) float64 {
	root := float64(stored-1) / rootSteps
	return float64(root * root)
}

// Observe notes that the output has been so many watts for a time; NaN where that is not known.
func (o *Output) Observe(watts float64, d time.Duration) { o.pass(d, watts, encodeWatts) }

// Skip is as for a History.
func (o *Output) Skip(d time.Duration) { o.pass(timeOfDay(d), math.NaN(), encodeWatts) }

// Into returns how much of the present slot has passed.
func (o *Output) Into() time.Duration { return o.into }

// Phase returns the present slot's place in a day, which begins at an arbitrary but lasting time.
func (o *Output) Phase() int { return o.head % DaySlots }

// Append appends the history: the seconds into the present slot, that slot's number, and the ring.
func (o *Output) Append(b []byte) []byte {
	b = binary.LittleEndian.AppendUint16(binary.LittleEndian.AppendUint16(b, uint16(o.into/time.Second)), uint16(o.head))
	for _, stored := range &o.ring {
		b = binary.LittleEndian.AppendUint16(b, stored)
	}
	return b
}

// Load reads what Append wrote, and returns what follows.
func (o *Output) Load(b []byte) ([]byte, error) {
	at := func(i int) uint16 { return binary.LittleEndian.Uint16(b[2*i:]) }
	if len(b) < 2*(2+slots) || time.Duration(at(0))*time.Second >= Slot || int(at(1)) >= slots {
		return nil, errors.New("it is not a history of watts")
	}
	*o = Output{week[uint16]{into: time.Duration(at(0)) * time.Second, head: int(at(1))}}
	for i := range o.ring {
		o.ring[i] = at(2 + i)
	}
	o.refit()
	return b[2*(2+slots):], nil
}

// Follow puts an empty history in step with another.
func (o *Output) Follow(other *Output) { o.head, o.into = other.head, other.into }

// Follows returns how much of another history's changes from one day to the next this one has shown: the slope of
// a regression. It is 1 for a perfect forecast, a half for one that is double, and near 0 for one that is no help.
func (o *Output) Follows(other *Output) float64 {
	if !other.HasDay() {
		return 0
	}
	var covariance, variance, pairs float64
	for n := 1; n+DaySlots <= slots; n++ {
		now := o.ago(n)
		before := o.ago(n + DaySlots)
		said := other.ago(n)
		saidBefore := other.ago(n + DaySlots)
		if min(now, before, said, saidBefore) > 0 {
			change := decodeWatts(said) - decodeWatts(saidBefore)
			covariance += float64(change * (decodeWatts(now) - decodeWatts(before)))
			variance += float64(change * change)
			pairs++
		}
	}
	if variance == 0 {
		return 0
	}
	// A few hours of agreement can be luck.
	return min(4, max(0, covariance/variance)) * min(1, pairs/float64(DaySlots))
}

// Scale multiplies the history by a share.
func (o *Output) Scale(share float64) {
	for i, stored := range &o.ring {
		if stored != 0 {
			o.ring[i] = encodeWatts(share * decodeWatts(stored))
		}
	}
	o.refit()
}

// Ago returns the watts of the slot that began n slots before the present one.
func (o *Output) Ago(n int) (watts float64, known bool) {
	if n < 1 || n > slots || o.ago(n) == 0 {
		return 0, false
	}
	return decodeWatts(o.ago(n)), true
}

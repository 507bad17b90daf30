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

// mostGain is by how much an anomaly can grow with the usual output, as that of a dull morning does.
const mostGain = 1.3

// An Ensemble is the ways in which the output may go on. Each earlier day gives one member: the output does
// what it did from this time on that day, shifted by how far the present differs from then. The shift decays
// as anomalies have, and shrinks and grows with the usual output, so that a bright afternoon promises no sun at night.
type Ensemble struct {
	Weights [Days]float64 // they add up to 1

	past        [Days][DaySlots]float64 // by days ago, and slots from now
	usual       [DaySlots]float64
	shift       [Days]float64
	persistence float64
}

// Project fills in the ensemble from the present watts, which are NaN where they are not known. It needs HasDay.
func (o *Output) Project(e *Ensemble, watts float64) {
	var total float64
	var weights [DaySlots]float64
	e.usual, e.persistence = [DaySlots]float64{}, float64(o.persistence)
	for day, weight := 0, 1.0; day < Days; day, weight = day+1, weight*recency {
		known := 0
		for slot := range DaySlots {
			e.past[day][slot] = math.NaN()
			if stored := o.ago((day+1)*DaySlots - slot); stored != 0 {
				e.past[day][slot], known = decodeWatts(stored), known+1
				e.usual[slot], weights[slot] = e.usual[slot]+float64(weight*e.past[day][slot]), weights[slot]+weight
			}
		}
		e.Weights[day] = float64(weight * float64(known))
		total += e.Weights[day]
	}
	for slot, weight := range weights {
		if weight > 0 {
			e.usual[slot] /= weight
		}
	}
	for day := range Days {
		for slot, then := range &e.past[day] {
			if math.IsNaN(then) {
				e.past[day][slot] = e.usual[slot]
			}
		}
		if e.Weights[day], e.shift[day] = e.Weights[day]/total, 0; !math.IsNaN(watts) {
			e.shift[day] = watts - e.past[day][0]
		}
	}
}

// Decay returns what is left of the present anomaly a slot after left was.
func (e *Ensemble) Decay(left float64) float64 { return left * e.persistence }

// At returns each member's watts in the slot so many after the present one, where left is 1 for the
// present slot, and comes from Decay for each later one.
func (e *Ensemble) At(slot int, left float64) (watts [Days]float64) {
	slot %= DaySlots
	if now, then := e.usual[0], e.usual[slot]; then < mostGain*now {
		left *= then / now
	} else if now > 0 {
		left *= mostGain
	}
	for day := range watts {
		watts[day] = max(0, e.past[day][slot]+float64(e.shift[day]*left))
	}
	return watts
}

package forecast

import "math"

// mostGain is by how much an anomaly can grow with the usual output, as that of a dull morning does.
const mostGain = 1.3

// An Ensemble is the ways in which the output may go on. Each earlier day gives one member: the output does
// what it did from this time on that day, shifted by how far the present differs from then. The shift decays
// as anomalies have, and shrinks and grows with the usual output, so that a bright afternoon promises no sun at night.
//
// An outside forecast moves each member by Trust times what it says beyond what it said for that day. So each
// member keeps the error that the forecast made then.
type Ensemble struct {
	Weights [Days]float64 // they add up to 1
	Trust   float64

	past, foretold days
	shift          [Days]float64
	persistence    float64
}

// days is a history by days ago, and slots from the present time of day.
type days struct {
	each  [Days][DaySlots]float64
	usual [DaySlots]float64 // the weighted mean, which also fills the gaps; NaN where no day is known
}

// fill returns each day's weight: by how recent it is, and how much of it is known.
func (d *days) fill(o *Output) (weights [Days]float64) {
	for slot := range DaySlots {
		var sum, total float64
		for day, weight := 0, 1.0; day < Days; day, weight = day+1, float64(weight*recency) {
			if stored := o.ago((day+1)*DaySlots - slot); stored != 0 {
				d.each[day][slot] = decodeWatts(stored)
				sum += float64(weight * d.each[day][slot])
				total += weight
				weights[day] += weight
			}
		}
		d.usual[slot] = sum / total
		for day := range Days {
			if o.ago((day+1)*DaySlots-slot) == 0 {
				d.each[day][slot] = d.usual[slot]
			}
		}
	}
	return weights
}

// Project fills in the ensemble, whose Trust is set. It takes the history of the outside forecast, the present
// watts, and what that forecast says for now; those two are NaN where they are not known. It needs HasDay.
func (o *Output) Project(e *Ensemble, foretold *Output, watts, said float64) {
	e.Weights = e.past.fill(o)
	e.persistence = float64(o.persistence)
	e.shift = [Days]float64{}
	if e.Trust > 0 {
		e.foretold.fill(foretold)
	}
	var total float64
	for _, weight := range e.Weights {
		total += weight
	}
	for day, then := range e.At(0, 0, said) {
		e.Weights[day] /= total
		if !math.IsNaN(watts) {
			e.shift[day] = watts - then
		}
	}
}

// Decay returns what is left of the present anomaly a slot after left was.
func (e *Ensemble) Decay(left float64) float64 { return left * e.persistence }

// At returns each member's watts in the slot so many after the present one. left is 1 for the present slot, and comes
// from Decay for each later one. said is the outside forecast for the slot, or NaN.
func (e *Ensemble) At(slot int, left, said float64) (watts [Days]float64) {
	slot %= DaySlots
	if now, then := e.past.usual[0], e.past.usual[slot]; then < mostGain*now {
		left *= then / now
	} else if now > 0 {
		left *= mostGain
	}
	for day := range watts {
		x := e.past.each[day][slot]
		if math.IsNaN(x) {
			x = 0
		}
		if news := float64(e.Trust * (said - e.foretold.each[day][slot])); !math.IsNaN(news) {
			x = max(0, x+news)
		}
		watts[day] = max(0, x+float64(e.shift[day]*left))
	}
	return watts
}

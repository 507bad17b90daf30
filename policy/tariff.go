package policy

import "greenpack/policy/internal/forecast"

// A tariff has this many steps of level.
const tariffSteps = 64

// tariff is what a bin is expected to cost from now until each slot of the next day, at
// each level. Its times are in slots, and so its costs in bin-slots.
//
// A bin's own cost of 1 is not charged all at once. Half is charged for opening it, and the
// rest as it fills, most steeply at first: later jobs will share a new bin, and room in a
// nearly full one is worth less than room in an empty one.
type tariff [forecast.DaySlots + 1][tariffSteps + 2]float32

func ownCost(step int) float32 {
	level := float32(step) / tariffSteps
	return (1 + float32(level*(2-level))) / 2
}

// fill takes about as long as a placement.
func (t *tariff) fill(p forecast.Projection, beta float32) {
	var own [tariffSteps + 2]float32
	for step := range own {
		own[step] = ownCost(step)
	}
	for slot := range forecast.DaySlots {
		// The slope of the black cost rises by β at each outlook's G, shared between two steps.
		var bends [tariffSteps + 2]float32
		for _, o := range p.Next() {
			at := o.G * tariffSteps
			step := int(at)
			above := float32(o.Weight * (at - float32(step)))
			bends[step], bends[step+1] = bends[step]+o.Weight-above, bends[step+1]+above
		}
		var black, slope float32
		before, after, perStep := &t[slot], &t[slot+1], beta/tariffSteps
		for step := range bends {
			after[step] = before[step] + own[step] + black
			slope += float32(bends[step] * perStep)
			black += slope
		}
	}
}

// moment is a time as a mix of two rows of a tariff.
type moment struct {
	before, after             *[tariffSteps + 2]float32
	beforeWeight, afterWeight float32
}

// at finds a time. Past the first day, costs run on at that day's mean rate.
func (t *tariff) at(slots float32) moment {
	if last := float32(forecast.DaySlots); slots >= last {
		return moment{&t[0], &t[forecast.DaySlots], 0, slots / last}
	}
	row := int(slots)
	part := slots - float32(row)
	return moment{&t[row], &t[row+1], 1 - part, part}
}

// rung is a level as a mix of two steps of a tariff.
type rung struct {
	step int
	part float32
}

func rungOf(level Size) rung {
	at := float32(level) * (tariffSteps / float32(Full))
	step := int32(at)
	return rung{int(step), at - float32(step)}
}

// cost is what an open bin at a level costs from now until m. The conversions keep arm64 from
// fusing operations, so that every machine decides alike.
func (m *moment) cost(r rung) float32 {
	before := m.before[r.step] + float32(r.part*(m.before[r.step+1]-m.before[r.step]))
	after := m.after[r.step] + float32(r.part*(m.after[r.step+1]-m.after[r.step]))
	return float32(m.beforeWeight*before) + float32(m.afterWeight*after)
}

// blackCost is cost without the bin's own, where m is that many slots away.
func (m *moment) blackCost(r rung, slots float32) float32 {
	own := ownCost(r.step) + float32(r.part*(ownCost(r.step+1)-ownCost(r.step)))
	return m.cost(r) - float32(slots*own)
}

// cheapestLevel is the level at which a unit of load costs least from now until m, which is
// that many slots away.
func (m *moment) cheapestLevel(slots float32) Size {
	best, least := 0, float32(0)
	for step := tariffSteps; step > 0; step-- {
		if unit := (slots + m.blackCost(rung{step: step}, slots)) / float32(step); best == 0 || unit < least {
			best, least = step, unit
		}
	}
	return Full / tariffSteps * Size(best)
}

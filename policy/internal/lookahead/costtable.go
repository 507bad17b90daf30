package lookahead

import (
	"greenpack/policy/internal/forecast"
	"greenpack/policy/internal/units"
)

// A cost table has this many steps of level.
const levelSteps = 64

// costTable is what a bin is expected to cost from now until each slot of the next day, at
// each level. Its times are in slots, and so its costs in bin-slots.
//
// A bin's own cost of 1 is not charged all at once. Half is charged for opening it, and the
// rest as it fills, most steeply at first: later jobs will share a new bin, and room in a
// nearly full one has less value than room in an empty one.
type costTable [forecast.DaySlots + 1][levelSteps + 2]float32

func ownCost(step int) float32 {
	level := float32(float32(step) / levelSteps)
	return float32((1 + float32(level*(2-level))) / 2)
}

// fill takes about as long as a placement.
func (t *costTable) fill(p forecast.Projection, beta float32) {
	var own [levelSteps + 2]float32
	for step := range own {
		own[step] = ownCost(step)
	}
	for slot := range forecast.DaySlots {
		// The slope of the black cost rises by β at each scenario's G, shared between two steps.
		var slopeChanges [levelSteps + 2]float32
		for _, s := range p.Next() {
			at := float32(s.G * levelSteps)
			step := int(at)
			above := float32(s.Weight * (at - float32(step)))
			slopeChanges[step], slopeChanges[step+1] = slopeChanges[step]+s.Weight-above, slopeChanges[step+1]+above
		}
		var black, slope float32
		before := &t[slot]
		after := &t[slot+1]
		perStep := beta / levelSteps
		for step := range slopeChanges {
			after[step] = before[step] + own[step] + black
			slope += float32(slopeChanges[step] * perStep)
			black += slope
		}
	}
}

// timePoint is a time, interpolated between two rows of a cost table.
type timePoint struct {
	before, after             *[levelSteps + 2]float32
	beforeWeight, afterWeight float32
}

// at finds a time. Past the first day, costs run on at that day's mean rate.
func (t *costTable) at(slots float32) timePoint {
	if last := float32(forecast.DaySlots); slots >= last {
		return timePoint{&t[0], &t[forecast.DaySlots], 0, slots / last}
	}
	row := int(slots)
	part := float32(slots) - float32(row)
	return timePoint{&t[row], &t[row+1], 1 - part, part}
}

// levelPoint is a level, interpolated between two steps of a cost table.
type levelPoint struct {
	step int
	part float32
}

func atLevel(level units.Size) levelPoint {
	at := float32(float32(level) * (levelSteps / float32(units.Full)))
	step := int32(at)
	return levelPoint{int(step), at - float32(step)}
}

// cost is what an open bin at a level costs from now until t. The conversions keep arm64 from
// fusing operations, so that every machine decides alike.
func (t *timePoint) cost(l levelPoint) float32 {
	before := t.before[l.step] + float32(l.part*(t.before[l.step+1]-t.before[l.step]))
	after := t.after[l.step] + float32(l.part*(t.after[l.step+1]-t.after[l.step]))
	return float32(t.beforeWeight*before) + float32(t.afterWeight*after)
}

// blackCost is cost without the bin's own, where t is that many slots away.
func (t *timePoint) blackCost(l levelPoint, slots float32) float32 {
	own := ownCost(l.step) + float32(l.part*(ownCost(l.step+1)-ownCost(l.step)))
	return t.cost(l) - float32(slots*own)
}

// cheapestLevel is the level at which a unit of load costs least from now until t, which is
// that many slots away.
func (t *timePoint) cheapestLevel(slots float32) units.Size {
	best, least := 0, float32(0)
	for step := levelSteps; step > 0; step-- {
		if unit := (slots + t.blackCost(levelPoint{step: step}, slots)) / float32(step); best == 0 || unit < least {
			best, least = step, unit
		}
	}
	return units.Full / levelSteps * units.Size(best)
}

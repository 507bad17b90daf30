package lookahead

import (
	"time"

	"greenpack/policy/internal/forecast"
	"greenpack/policy/internal/units"
)

const (
	perSlot = float32(time.Second) / float32(forecast.Slot) // slots in a second
	// maxTableAge is how long a cost table is used while G stands still.
	maxTableAge = time.Minute
)

// marginalCost works out what one job adds to the cost of one bin after another.
type marginalCost struct {
	costs *costTable
	size  units.Size
	now   uint32
	life  float32 // in slots
	end   timePoint
}

func (p *Policy) marginalCost(job Job) marginalCost {
	if p.stale || p.now-p.costsAt > maxTableAge {
		p.costs.fill(p.history.Project(float32(p.green.Float())), p.beta)
		p.costsAt, p.stale = p.now, false
	}
	life := job.Duration.Seconds()
	if life <= 0 {
		life = p.lifetimes.mean()
	}
	m := marginalCost{costs: &p.costs, size: job.Size, now: p.seconds(), life: float32(max(1, life)) * perSlot}
	m.end = m.costs.at(m.life)
	return m
}

func (m *marginalCost) inNewBin() float32 { return m.end.cost(atLevel(m.size)) }

// inOpenBin follows a bin's level down as its jobs leave, and sums what the job adds in between.
func (m *marginalCost) inOpenBin(level units.Size, d *departures) (cost float32) {
	var buf [departureGroups]departure
	with, without := atLevel(level+m.size), atLevel(level)
	for _, g := range d.expected(m.now, &buf) {
		slots := float32(g.end-m.now) * perSlot
		if slots >= m.life {
			break
		}
		t := m.costs.at(slots)
		cost += t.cost(with) - t.cost(without)
		level -= g.size
		with, without = atLevel(level+m.size), atLevel(level)
		cost -= t.cost(with)
		if level > 0 {
			cost += t.cost(without)
		}
	}
	cost += m.end.cost(with)
	if level > 0 {
		cost -= m.end.cost(without)
	}
	return cost
}

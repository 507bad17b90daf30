package forecast

// recency is the weight of each day against the day after it.
const recency = 0.8

// Scenario is one way in which G may turn out in a slot.
type Scenario struct{ G, Weight float32 }

// A Projection walks through the next day, slot by slot. Each earlier day gives one scenario:
// G does what it did then, shifted by how far the present differs from that day, and the
// shift decays. So a changeable site gets a spread, and a steady one a sharp forecast.
type Projection struct {
	history   *History
	now       float32
	slot      int
	shift     [Days]float32
	left      float32 // the share of the shifts that is left
	scenarios [Days]Scenario
}

// Project starts at the present, where G is g.
func (h *History) Project(g float32) Projection {
	p := Projection{history: h, now: g, left: 1}
	for day := range Days {
		if then, ok := h.past(day, 0); ok {
			p.shift[day] = g - then
		}
	}
	return p
}

// past returns G at a slot from now, on the day that began day + 1 days ago.
func (h *History) past(day, slot int) (float32, bool) {
	stored := h.ago((day+1)*DaySlots - slot)
	return float32(stored-1) / resolution, stored != 0
}

// Next returns the scenarios of the next slot, whose weights add up to 1. They are good until
// the next call. Where no earlier day is known, G stays as it is.
func (p *Projection) Next() []Scenario {
	scenarios := p.scenarios[:0]
	weight := float32(1)
	total := float32(0)
	for day := range Days {
		if then, ok := p.history.past(day, p.slot); ok {
			g := min(1, max(0, then+float32(p.shift[day]*p.left)))
			scenarios, total = append(scenarios, Scenario{g, weight}), total+weight
		}
		weight *= recency
	}
	p.slot, p.left = p.slot+1, p.left*p.history.persistence
	if len(scenarios) == 0 {
		return append(scenarios, Scenario{p.now, 1})
	}
	for i := range scenarios {
		scenarios[i].Weight /= total
	}
	return scenarios
}

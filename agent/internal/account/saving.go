package account

import "greenpack/policy/energy"

type saving struct{ wh, money float64 }

func (s saving) plus(t saving) saving  { return saving{s.wh + t.wh, s.money + t.money} }
func (s saving) minus(t saving) saving { return saving{s.wh - t.wh, s.money - t.money} }

// Whenever a rack works, its last bin is half empty on average. Those idle watts belong to no job, and do not move with
// one: work that is spread thin pays them for longer. Below half a bin of work, they are paid for part of the time.
func (r *Rack) lastBin() (idle, work float64) { return r.IdleWatts / 2, (r.BinWatts + r.IdleWatts) / 2 }

// drawOf returns what a rack draws for so many watts of work, and movable is its inverse.
func (r *Rack) drawOf(watts float64) float64 {
	idle, work := r.lastBin()
	return r.FixedWatts + watts + idle*min(1, watts/work)
}

func (r *Rack) movable(draw float64) float64 {
	idle, work := r.lastBin()
	draw = max(0, draw-r.FixedWatts)
	return draw - idle*min(1, draw/(work+idle))
}

// meter is a site that has only the rack, and perhaps a battery.
type meter struct{ chargeWh float64 }

// take returns the part of a demand that comes from the grid. A negative demand is a surplus.
func (m *meter) take(wh, batteryWh float64) float64 {
	battery := energy.Battery{ChargeWh: m.chargeWh, CapacityWh: batteryWh}
	gridWh := battery.Supply(wh)
	m.chargeWh = battery.ChargeWh
	return gridWh
}

// follow takes two meters through a slot, one as the rack ran and one at once, and returns their difference. Both
// see the same slots, so where no job waited the saving is exactly 0.
func (h *history) follow(meters *[2]meter, s *slot) saving {
	if !s.known() || h.rack.NoGrid {
		return saving{}
	}
	hours := h.length().Hours()
	draw, atOnce := float64(s.draw), float64(s.draw)
	if s.atOnce != s.draw {
		atOnce = h.rack.drawOf(max(0, h.rack.movable(draw)+float64(s.atOnce)-draw))
	}
	ranWh := meters[0].take((draw-float64(s.output))*hours, h.rack.BatteryWh)
	atOnceWh := meters[1].take((atOnce-float64(s.output))*hours, h.rack.BatteryWh)
	wh := atOnceWh - ranWh
	return saving{wh, wh / 1000 * float64(s.price)}
}

// saving sums up the ring.
func (h *history) saving() (sum saving) {
	meters := h.oldest
	for at := h.first(); at < h.closed; at++ {
		sum = sum.plus(h.follow(&meters, &h.ring[at%slots]))
	}
	return sum
}

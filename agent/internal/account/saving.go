package account

// chargeEfficiency is the share of a surplus that a battery gives back.
const chargeEfficiency = 0.9

type saving struct{ wh, money float64 }

// Whenever a rack works, its last bin is half empty on average. Those idle watts belong to no job, and do not move with
// one: work that is spread thin pays them for longer. Below half a bin of work, they are paid for part of the time.
func (r *Rack) lastBin() (idle, work float64) { return r.IdleWatts / 2, (r.BinWatts + r.IdleWatts) / 2 }

// drawOf returns what a rack draws for so many watts of work, and movable is its inverse.
func (r *Rack) drawOf(watts float64) float64 {
	idle, work := r.lastBin()
	return watts + idle*min(1, watts/work)
}

func (r *Rack) movable(draw float64) float64 {
	idle, work := r.lastBin()
	return draw - idle*min(1, draw/(work+idle))
}

// meter is a site that has only the rack, and perhaps a battery.
type meter struct{ chargeWh float64 }

// take returns the part of a demand that comes from the grid. A negative demand is a surplus.
func (m *meter) take(wh, batteryWh float64) float64 {
	if wh <= 0 {
		m.chargeWh = min(batteryWh, m.chargeWh-chargeEfficiency*wh)
		return 0
	}
	stored := min(wh, m.chargeWh)
	m.chargeWh -= stored
	return wh - stored
}

// follow takes two meters through a slot, one as the rack ran and one at once, and returns their difference. Both
// see the same slots, so where no job waited the saving is exactly 0.
func (h *history) follow(meters *[2]meter, s *slot) saving {
	if !s.known() {
		return saving{}
	}
	hours := h.length().Hours()
	draw, atOnce := float64(s.draw), float64(s.draw)
	if s.atOnce != s.draw {
		atOnce = h.rack.drawOf(max(0, h.rack.movable(draw)+float64(s.atOnce)-draw))
	}
	wh := meters[1].take((atOnce-float64(s.output))*hours, h.rack.BatteryWh) - meters[0].take((draw-float64(s.output))*hours, h.rack.BatteryWh)
	return saving{wh, wh / 1000 * float64(s.price)}
}

// saving sums up the ring.
func (h *history) saving() (sum saving) {
	meters := h.oldest
	for at := h.first(); at < h.closed; at++ {
		s := h.follow(&meters, &h.ring[at%slots])
		sum.wh, sum.money = sum.wh+s.wh, sum.money+s.money
	}
	return sum
}

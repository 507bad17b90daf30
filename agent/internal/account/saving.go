package account

import "greenpack/policy/energy"

type saving struct{ wh, money, grams float64 }

func (s saving) plus(t saving) saving {
	return saving{s.wh + t.wh, s.money + t.money, s.grams + t.grams}
}

func (s saving) minus(t saving) saving {
	return saving{s.wh - t.wh, s.money - t.money, s.grams - t.grams}
}

// Whenever a rack works, its last bin is half empty on average. Those idle watts belong to no job, and do not move with
// one: work that is spread thin pays them for longer. Below half a bin of work, they are paid for part of the time.
func (f *Feed) lastBin() (idle, work float64) { return f.IdleWatts / 2, (f.BinWatts + f.IdleWatts) / 2 }

// drawOf returns what a rack draws for so many watts of work, beyond its fixed watts, and movable is its inverse.
func (f *Feed) drawOf(watts float64) float64 {
	idle, work := f.lastBin()
	return watts + idle*min(1, watts/work)
}

func (f *Feed) movable(draw float64) float64 {
	idle, work := f.lastBin()
	draw = max(0, draw)
	return draw - idle*min(1, draw/(work+idle))
}

// meter is a site that has only the rack, and perhaps a battery.
type meter struct {
	chargeWh float64
	// Work that has found no room yet, and the watts at which the rack was last seen to take it.
	queuedWh, queueWatts float64
}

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
	ran, atOnce := &meters[0], &meters[1]
	if !s.known() || h.feed.NoGrid {
		atOnce.queuedWh = 0
		return saving{}
	}
	hours, draw, fixed := h.length().Hours(), float64(s.draw), float64(s.fixed)
	earlier := draw
	if s.atOnce != s.draw || atOnce.queuedWh > 0 {
		// Work that the rack had no room for would have queued at once too.
		wanted := max(0, h.feed.movable(draw-fixed)+float64(s.atOnce)-draw) + atOnce.queuedWh/hours
		room := float64(s.room)
		if atOnce.queuedWh > 0 {
			room = min(room, atOnce.queueWatts)
		}
		room = max(room, draw)
		done := min(wanted, h.feed.movable(room-fixed))
		atOnce.queuedWh, atOnce.queueWatts = (wanted-done)*hours, room
		earlier = min(fixed, draw) + h.feed.drawOf(done)
	}
	wh := atOnce.take((earlier-float64(s.output))*hours, h.feed.BatteryWh) - ran.take((draw-float64(s.output))*hours, h.feed.BatteryWh)
	greenWh := (earlier-draw)*hours - wh
	return saving{wh, (wh*float64(s.price) + greenWh*h.feed.Export) / 1000, wh * float64(s.carbon) / 1000}
}

// saving sums up the ring.
func (h *history) saving() (sum saving) {
	meters := h.oldest
	for at := h.first(); at < h.closed; at++ {
		sum = sum.plus(h.follow(&meters, &h.ring[at%slots]))
	}
	return sum
}

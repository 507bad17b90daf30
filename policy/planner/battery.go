package planner

import (
	"greenpack/policy/energy"
	"greenpack/policy/internal/forecast"
)

// storageWeight is how far a price follows the battery. Each job sees the same spare charge, and would spend
// it, so the rest of the price is as without one.
const storageWeight = 0.3

type batteryState uint8

const (
	between   batteryState = iota
	spilling               // it is full, and there is a surplus
	empty                  // of spare charge, so more load is drawn from the grid
	importing              // as some is already
)

// valueStorage corrects the prices for a battery, and returns the work that this took. It follows the charge
// through the ledger in each member of the forecast. Energy in the battery is worth nothing if it is next going
// to be full, and otherwise the price at which it runs out. Load costs that much where it takes from the
// battery, or keeps output from it.
func (f *feed) valueStorage() (work int) {
	if f.site.MostSpareWh <= 0 || !f.output.HasDay() {
		return 0
	}
	slots := f.ledger.slots
	for member, weight := range f.ensemble.Weights {
		battery := energy.Battery{ChargeWh: f.site.SpareWh, CapacityWh: f.site.MostSpareWh}
		for i := range slots {
			s := &slots[i]
			net := (s.steps[member].at - s.load) * f.loadWatts * s.length / 3600
			wasEmpty := battery.ChargeWh <= 0
			battery.Supply(-net)
			switch {
			case net >= 0 && wasEmpty:
				s.battery = empty
			case net >= 0 && battery.ChargeWh >= battery.CapacityWh:
				s.battery = spilling
			case net < 0 && battery.ChargeWh <= 0:
				s.battery = importing
			default:
				s.battery = between
			}
		}
		value := 0.5 * (1 - f.export) // at the end, for want of knowing
		for i := len(slots) - 1; i >= 0; i-- {
			s := &slots[i]
			tariff := s.tariff - f.export // all load costs that much already
			switch s.battery {
			case spilling:
				value = 0
			case importing:
				value = tariff
			}
			surplus, deficit := float64(energy.ChargeEfficiency*value), value
			if s.battery == empty {
				deficit = tariff
			}
			s.steps[member].rise = weight * (float64((1-storageWeight)*tariff) + float64(storageWeight*(deficit-surplus)))
			s.steps[storedStep] = step{at: -1, rise: s.steps[storedStep].rise + float64(weight*storageWeight*surplus)}
		}
	}
	f.ledger.settle()
	return 2 * forecast.Days * len(slots)
}

// Package energy has the two models that the planner, the agent and its account share: what servers
// draw, and how a battery charges. It does no I/O.
package energy

// Server is what one kind of server draws.
type Server struct {
	Watts     float64 // above idle, when it is full
	IdleWatts float64 // for being on
}

// Draw returns the watts of so many servers that are on, and hold a load, in servers, between them.
func (s Server) Draw(on, load float64) float64 {
	// The conversions keep arm64 from fusing a multiplication with the addition.
	return float64(on*s.IdleWatts) + float64(load*s.Watts)
}

// ChargeEfficiency is the share of a surplus that a battery gives back.
const ChargeEfficiency = 0.9

// Battery takes any surplus until it is full, and covers any demand until it is empty.
type Battery struct {
	// Both count from the charge that is to be kept, so ChargeWh is below 0 while some of that is missing.
	ChargeWh, CapacityWh float64
}

// Supply meets a demand, and returns the part that the battery could not cover. A negative demand is a surplus.
func (b *Battery) Supply(demandWh float64) (shortWh float64) {
	if demandWh <= 0 {
		b.ChargeWh = min(b.CapacityWh, b.ChargeWh-float64(ChargeEfficiency*demandWh))
		return 0
	}
	covered := min(demandWh, max(0, b.ChargeWh))
	b.ChargeWh -= covered
	return demandWh - covered
}

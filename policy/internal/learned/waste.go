package learned

import (
	"math"

	"greenpack/policy/internal/units"
)

// prices says what the load of a bin costs at one G.
type prices struct {
	green, ideal units.Size // ideal is the level at which a unit of load costs least
	beta, unit   float64    // per billionth: of black load, and of load at the ideal level
}

func pricesOf(regime Regime, beta float64) prices {
	p := prices{green: regime.Green, ideal: units.Full, beta: beta}
	if regime.ExpensiveBlack {
		p.ideal = max(1, regime.Green)
	}
	p.unit = p.binCost(p.ideal) / float64(p.ideal)
	return p
}

func (p *prices) binCost(level units.Size) float64 {
	return 1 + float64(p.beta*float64(level.Black(p.green)))
}

// waste is what a bin that stays at a level costs above the same load in ideal bins. At G = 1 it is the bin's room.
func (p *prices) waste(level units.Size) float64 {
	return p.binCost(level) - float64(p.unit*float64(level))
}

// outlook is what becomes of a bin with some room below the ideal level, if no other bin wants the same jobs.
type outlook struct {
	waste    float64 // that is left in the end, on average
	crowding float64 // how much each competing bin delays the jobs that would fill it
}

// outlooks has one for each band of room.
type outlooks [bands]outlook

// solve takes jobs like those seen to come at the rate toCome, and the list to end at the rate 1. A bin accepts a job that
// leaves it less waste to expect, so its waste is the mean, by those rates, of its own and of the waste after each such job.
func (o *outlooks) solve(p *prices, seen *histogram, toCome float64) {
	var rates [bands]float64
	for size, count := range seen.counts {
		rates[size] = (float64(count) + unseenJobs/float64(bands)) * toCome / float64(seen.total+unseenJobs)
	}
	const rounds = 3 // each settles better which jobs the bin accepts
	for room := range bandOf(p.ideal) + 1 {
		own := p.waste(p.ideal - units.Size(room<<bandShift))
		waste, total := own, 1.0
		for range rounds {
			sum := own
			total = 1
			for size := 1; size <= room; size++ {
				if after := o[room-size].waste; after < waste {
					sum += float64(rates[size] * after)
					total += rates[size]
				}
			}
			waste = sum / total
		}
		o[room] = outlook{waste: waste, crowding: crowdWeight / math.Sqrt(total)}
	}
}

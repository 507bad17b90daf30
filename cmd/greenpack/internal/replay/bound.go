package replay

import (
	"cmp"
	"slices"
	"time"

	"greenpack/configs"
)

// LowerBound is a cost that no policy can beat while it places every job. It lets the load be
// poured, at every instant anew, where a unit costs least; parts of bins count as parts. Where jobs may
// wait or queue, or the servers are Described, it counts only the bins that their load fills.
func (s *Scenario) LowerBound(cfg configs.Config) (cost float64) {
	if Described(&cfg) {
		return s.describedBound(cfg)
	}
	if s.queues() {
		for _, j := range s.Jobs {
			if size := j.Size + j.Watts/cfg.Bins.Watts; !j.Skipped && size <= 1 {
				cost += size * j.Life.Hours()
			}
		}
		return cost
	}
	greens := make([]float64, len(cfg.Feeds))
	var now time.Duration
	var load float64
	for _, e := range s.events {
		if e.at > now {
			cost, now = cost+pour(&cfg, greens, load)*(e.at-now).Hours(), e.at
		}
		if e.kind == sample {
			greens[e.index] = cfg.Feeds[e.index].Green(e.watts, cfg.Bins.Watts).Float()
		} else if e.kind == newPrice {
			continue
		} else if size := s.Jobs[e.index].Size + s.Jobs[e.index].Watts/cfg.Bins.Watts; size <= 1 && e.kind == arrival {
			load += size
		} else if size <= 1 {
			load -= size
		}
	}
	return cost
}

func (s *Scenario) describedBound(cfg configs.Config) float64 {
	all, err := describe(s.forReplay(cfg))
	if err != nil {
		return 0
	}
	jobs := slices.Clone(s.Jobs)
	for i := 0; !s.queues() && i < len(jobs); i++ {
		jobs[i].Life = min(jobs[i].Life, s.end-jobs[i].Arrival)
	}
	return all.binHours(jobs)
}

// pour returns the least cost rate of a load. Each feed offers it at one or two prices.
func pour(cfg *configs.Config, greens []float64, load float64) (rate float64) {
	type offer struct{ price, room float64 }
	offers := make([]offer, 0, 8)
	for i, g := range greens {
		bins, beta := float64(len(cfg.Feeds[i].Bins)), cfg.Policy.Beta
		switch {
		case cfg.Feeds[i].Sharing == configs.Pooled:
			offers = append(offers, offer{1, g * bins}, offer{1 + beta, (1 - g) * bins})
		case beta*g > 1: // open every bin to G before any goes above it
			offers = append(offers, offer{1 / g, g * bins}, offer{beta, (1 - g) * bins})
		default:
			offers = append(offers, offer{1 + beta*(1-g), bins})
		}
	}
	slices.SortFunc(offers, func(a, b offer) int { return cmp.Compare(a.price, b.price) })
	for _, o := range offers {
		taken := max(0, min(load, o.room))
		rate, load = rate+taken*o.price, load-taken
	}
	return rate
}

package replay

import (
	"greenpack/configs"
)

// LowerBound is a cost that no policy can beat while it places every job: the hours of the bins that
// their load fills, where parts of bins count as parts. Jobs may queue, so none of it need be black.
func (s *Scenario) LowerBound(cfg configs.Config) (cost float64) {
	if cfg.DescribesServers() {
		return s.describedBound(cfg)
	}
	for _, j := range s.Jobs {
		if size := j.Size + j.Watts/cfg.Bins.Watts; !j.Skipped && size <= 1 {
			cost += float64(j.Servers()) * size * j.Life.Hours()
		}
	}
	return cost
}

func (s *Scenario) describedBound(cfg configs.Config) float64 {
	all, err := describe(s.forReplay(cfg))
	if err != nil {
		return 0
	}
	return all.binHours(s.Jobs)
}

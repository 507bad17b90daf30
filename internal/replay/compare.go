package replay

import (
	"cmp"
	"errors"
	"runtime"
	"slices"
	"sync"

	"greenpack/configs"
	"greenpack/policy"
)

// Blind names the baseline: Best Fit that starts every job at once and fills every bin to 1, whatever the output.
const Blind = "blind best-fit"

// Comparison is every policy's account.
type Comparison struct {
	Policies    []Result `json:"policies"` // Blind first
	LowerBound  float64  `json:"lower_bound"`
	Recommended string   `json:"recommended"`
}

// Compare replays the baseline and every policy, on all cores.
func (s *Scenario) Compare(cfg configs.Config) (Comparison, error) {
	policies := []configs.Policy{{Name: policy.BestFit, Beta: cfg.Policy.Beta, Tau: policy.Max}}
	for _, name := range policy.Names() {
		policies = append(policies, configs.Policy{Name: name, Beta: cfg.Policy.Beta, Tau: cfg.Policy.Tau})
	}
	c := Comparison{Policies: make([]Result, len(policies)), LowerBound: s.LowerBound(cfg)}
	errs, cores := make([]error, len(policies)), make(chan struct{}, runtime.GOMAXPROCS(0))
	var runs sync.WaitGroup
	for i, p := range policies {
		own := cfg
		own.Policy = p
		cores <- struct{}{}
		runs.Go(func() {
			c.Policies[i], errs[i] = s.run(own, i == 0)
			<-cores
		})
	}
	runs.Wait()
	c.Policies[0].Policy = Blind
	c.Recommended = c.Best().Policy
	return c, errors.Join(errs...)
}

// Best returns the cheapest of those that reject fewest jobs: a rejected job costs nothing.
func (c *Comparison) Best() Result {
	return slices.MinFunc(c.Policies, func(a, b Result) int {
		return cmp.Or(cmp.Compare(a.Rejected, b.Rejected), cmp.Compare(a.Cost, b.Cost))
	})
}

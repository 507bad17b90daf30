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

// The rows of a comparison that are not simply a policy.
const (
	// Blind is the baseline: Best Fit that starts every job at once and fills every bin to 1, whatever the output and the limits.
	Blind = "blind best-fit"
	// Careful takes its place on unlike servers. It starts each job at once on a server that is on if one has room, and
	// among those on the one with the fewest watts for a CPU at full load, then the fullest, then the first.
	Careful = "careful administrator"
	// PooledLookahead is tried beside policies that were given equal sharing.
	PooledLookahead = "pooled lookahead"
)

// Comparison is every policy's account.
type Comparison struct {
	Policies    []Result `json:"policies"` // Blind first
	LowerBound  float64  `json:"lower_bound"`
	Recommended string   `json:"recommended"`
	// Pooled is PooledLookahead, where that was tried. Its cost follows another model, so it stands apart.
	Pooled *Result `json:"pooled,omitempty"`
}

// trial is one run to be made.
type trial struct {
	*Scenario
	cfg    configs.Config
	manner manner
	name   string // in place of the policy's
}

func (s *Scenario) blind(cfg configs.Config) trial {
	cfg.Policy = configs.Policy{Name: policy.BestFit, Beta: cfg.Policy.Beta, Tau: policy.Max}
	cfg.Feeds = slices.Clone(cfg.Feeds)
	for i := range cfg.Feeds {
		f := &cfg.Feeds[i]
		f.Limit = configs.Limit{}
		f.Battery.Floor = 0
	}
	name := Blind
	if len(cfg.Servers) > 0 {
		name = Careful
	}
	return trial{s, cfg, asBaseline, name}
}

// Pooled returns a configuration with every feed behind one meter, and whether that is a change.
func Pooled(cfg configs.Config) (_ configs.Config, changed bool) {
	cfg.Feeds = slices.Clone(cfg.Feeds)
	for i := range cfg.Feeds {
		changed, cfg.Feeds[i].Sharing = changed || cfg.Feeds[i].Sharing != configs.Pooled, configs.Pooled
	}
	return cfg, changed
}

// runAll uses all cores.
func runAll(trials []trial) ([]Result, error) {
	results, errs := make([]Result, len(trials)), make([]error, len(trials))
	cores := make(chan struct{}, runtime.GOMAXPROCS(0))
	var runs sync.WaitGroup
	order := make([]int, len(trials))
	for i := range order {
		order[i] = i
	}
	// One with pauses takes longest, so it goes first.
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(trials[b].Pause, trials[a].Pause) })
	for _, i := range order {
		t := trials[i]
		cores <- struct{}{}
		runs.Go(func() {
			results[i], errs[i] = t.run(t.cfg, t.manner)
			results[i].Policy = cmp.Or(t.name, results[i].Policy)
			<-cores
		})
	}
	runs.Wait()
	return results, errors.Join(errs...)
}

// Compare replays the baseline and every policy, and with tryPooled also lookahead behind one meter.
func (s *Scenario) Compare(cfg configs.Config, tryPooled bool) (c Comparison, err error) {
	trials := []trial{s.blind(cfg)}
	for _, name := range policy.Names() {
		cfg.Policy.Name = name
		trials = append(trials, trial{Scenario: s, cfg: cfg})
	}
	if pooled, changed := Pooled(cfg); tryPooled && changed {
		pooled.Policy.Name = policy.Lookahead
		trials = append(trials, trial{Scenario: s, cfg: pooled, name: PooledLookahead})
	}
	s.Progress.expect(len(trials))
	if c.Policies, err = runAll(trials); err != nil {
		return c, err
	}
	if last := len(trials) - 1; trials[last].name == PooledLookahead {
		c.Policies, c.Pooled = c.Policies[:last], &c.Policies[last]
	}
	c.LowerBound, c.Recommended = s.LowerBound(cfg), c.Best().Policy
	return c, nil
}

// Measure is what a site wants least of: the bill with the cost of its carbon, or else carbon, or else grid energy.
// A figure that leaves out a feed will not do.
func (r *Result) Measure() float64 {
	switch {
	case r.Bill != nil && !r.lacksPrice:
		return *r.Bill + r.carbonCost
	case r.CarbonG != nil && !r.lacksCarbon:
		return *r.CarbonG
	}
	return r.GridWh
}

// tooLate counts the late jobs where they are more than a thousandth.
func (r *Result) tooLate() int {
	if 1000*r.Late <= len(r.Starts) {
		return 0
	}
	return r.Late
}

// Best returns the one with the least Measure, among those that reject fewest jobs and keep their waits:
// a rejected job draws nothing. The paper's cost breaks a tie.
func (c *Comparison) Best() Result {
	candidates := c.Policies
	if candidates[len(candidates)-1].limited() {
		candidates = candidates[1:] // the baseline keeps to no limit
	}
	return slices.MinFunc(candidates, func(a, b Result) int {
		measure := cmp.Compare(a.Measure(), b.Measure())
		if alike(a.Measure(), b.Measure(), 1e-9) {
			measure = 0
		}
		return cmp.Or(cmp.Compare(a.Rejected, b.Rejected), cmp.Compare(a.tooLate(), b.tooLate()), measure, cmp.Compare(a.Cost, b.Cost))
	})
}

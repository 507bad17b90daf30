package replay

import (
	"slices"
	"time"

	"greenpack/configs"
)

// Saving sets one policy, with and without waiting, against the baseline. Each row is accounted until its last job has ended.
type Saving struct {
	AtOnce       Result   `json:"at_once"` // Blind
	PolicyAtOnce Result   `json:"policy_at_once"`
	Waiting      []Waited `json:"waiting"`
}

// Waited is a result with the wait that was tried for every job; 0 where the jobs had their own.
type Waited struct {
	WaitSeconds float64 `json:"wait_seconds,omitempty"`
	Result
}

// SavingOf is for a scenario in which jobs wait, and a result of it. blind is nil unless it has been run already.
func (s *Scenario) SavingOf(r Result, blind *Result) (*Saving, error) {
	trials := []trial{{s, r.cfg, true, r.Policy}}
	if blind == nil {
		trials = append(trials, s.blind(r.cfg))
	}
	s.Progress.expect(len(trials))
	results, err := runAll(trials)
	if blind == nil {
		blind = &results[1]
	}
	return &Saving{AtOnce: *blind, PolicyAtOnce: results[0], Waiting: []Waited{{Result: r}}}, err
}

// TryWaits replays a scenario in which no job waits, as if every job could for each of some times.
func (s *Scenario) TryWaits(cfg configs.Config, name string, waits []time.Duration) (*Saving, error) {
	var trials []trial
	for _, wait := range waits {
		patient := *s
		patient.Jobs, patient.events = slices.Clone(s.Jobs), nil
		for i := range patient.Jobs {
			patient.Jobs[i].Wait = wait.Seconds()
		}
		if err := patient.Prepare(); err != nil {
			return nil, err
		}
		trials = append(trials, trial{&patient, cfg, false, name})
	}
	first := trials[0].Scenario
	trials = append(trials, first.blind(cfg), trial{first, cfg, true, name})
	s.Progress.expect(len(trials))
	results, err := runAll(trials)
	saving := &Saving{AtOnce: results[len(waits)], PolicyAtOnce: results[len(waits)+1]}
	for i, wait := range waits {
		saving.Waiting = append(saving.Waiting, Waited{wait.Seconds(), results[i]})
	}
	return saving, err
}

// Best returns the shortest wait that is as good as any.
func (s *Saving) Best() *Waited {
	best := &s.Waiting[0]
	for i := range s.Waiting {
		if gains(&s.Waiting[i].Result, &best.Result) {
			best = &s.Waiting[i]
		}
	}
	return best
}

// JobsADay is how fast the jobs come, on a day at least.
func (s *Scenario) JobsADay() float64 { return float64(len(s.Jobs)) / max(1, s.end.Hours()/24) }

package replay

import (
	"fmt"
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
	trials := []trial{{s, r.cfg, onArrival, r.Policy}}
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
		trials = append(trials, trial{&patient, cfg, asAsked, name})
	}
	first := trials[0].Scenario
	trials = append(trials, first.blind(cfg), trial{first, cfg, onArrival, name})
	s.Progress.expect(len(trials))
	results, err := runAll(trials)
	saving := &Saving{AtOnce: results[len(waits)], PolicyAtOnce: results[len(waits)+1]}
	for i, wait := range waits {
		saving.Waiting = append(saving.Waiting, Waited{wait.Seconds(), results[i]})
	}
	return saving, err
}

// Best returns the shortest wait that is as good as any, of those that start fewest jobs late.
func (s *Saving) Best() *Waited {
	best := &s.Waiting[0]
	for i := range s.Waiting {
		if w := &s.Waiting[i]; w.tooLate() < best.tooLate() || w.tooLate() == best.tooLate() && gains(&w.Result, &best.Result) {
			best = w
		}
	}
	return best
}

// JobsADay is how fast the jobs come, on a day at least.
func (s *Scenario) JobsADay() float64 { return float64(len(s.Jobs)) / max(1, s.end.Hours()/24) }

func (s *Saving) limitCaveats() (notes []string) {
	best, before := s.Best(), s.AtOnce.PeakImportWatts
	if !best.NoGrid() && best.PeakImportWatts > 1.01*before {
		notes = append(notes, fmt.Sprintf("waiting raises the peak import from %.0f W to %.0f W: if a breaker or a demand charge matters, "+
			"try --max-draw or --max-import, which are draw_watts and import_watts under [feed.limit]", before, best.PeakImportWatts))
	}
	if best.NeverStarted > 0 {
		notes = append(notes, fmt.Sprintf("a limit never lets %d of the jobs start, so they draw nothing and count as late", best.NeverStarted))
	}
	return notes
}

// Assumptions is for servers that draw idle watts, and that nothing is known to switch off.
func Assumptions(cfg *configs.Config) []string {
	switches := cfg.Switches()
	for i := range cfg.Feeds {
		for _, kind := range cfg.ServersOf(&cfg.Feeds[i]) {
			if !kind.AlwaysOn && kind.IdleWatts > 0 && switches[kind.Bins[0]].Type == "" {
				return []string{"the figures assume that empty servers are switched off: if yours stay on, give --always-on, which is always_on in the configuration"}
			}
		}
	}
	return nil
}

// Refusals returns why the first job was rejected that could never have run, if there is one.
func Refusals(results ...Result) []string {
	for i := range results {
		if results[i].refusal != "" {
			return []string{results[i].refusal}
		}
	}
	return nil
}

// Caveats says where waiting raises the peak import, where the output is too short for the jobs' waits, or only a small part of it was used.
func (s *Scenario) Caveats(saving *Saving) (notes []string) {
	if saving != nil {
		notes = saving.limitCaveats()
	}
	for _, series := range s.Power {
		end := series.End().Add(series.Step)
		if saving != nil && len(series.Samples) > 1 {
			starts, after := saving.Best().Starts, 0
			for _, start := range starts {
				if start > end.Sub(s.Start).Seconds() {
					after++
				}
			}
			if 10*after > len(starts) {
				notes = append(notes, fmt.Sprintf("%s ends before %d of the waiting jobs start, and its last sample holds from then on: a week or more gives a truer saving", series.Name, after))
			}
		}
		if days, used := end.Sub(series.Start()).Hours()/24, s.end.Hours()/24; days > 120 && used < days/4 {
			notes = append(notes, fmt.Sprintf("%s has %.0f days, and the jobs cover %.0f of them: choose another season with --start", series.Name, days, used))
		}
	}
	return notes
}

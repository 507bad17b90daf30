package replay

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"greenpack/configs"
	"greenpack/transport/wire"
)

// Saving sets one policy, with and without waiting, against the baseline.
type Saving struct {
	AtOnce       Result   `json:"at_once"` // Blind
	PolicyAtOnce Result   `json:"policy_at_once"`
	Waiting      []Waited `json:"waiting"`
	// Pausing is the last of those with long jobs that may also stop, where that was tried.
	Pausing *Waited `json:"pausing,omitempty"`
	// Apart is, for a fleet, the best of those with the jobs dealt out in turn.
	Apart *Waited `json:"apart,omitempty"`
}

const (
	// Pausing is tried for the long jobs alone, which have most of its gain, and only where that does not take many minutes.
	longJob         = 6 * time.Hour
	mostPausingJobs = 100_000
)

// Waited is a result with the wait that was tried for every job; 0 where the jobs had their own.
type Waited struct {
	WaitSeconds float64 `json:"wait_seconds,omitempty"`
	Result
}

// TryWaits replays the baseline, and a policy at once and as if every job could wait for each of some times. Where jobs
// have waits of their own, it takes those instead. Once the scenario has been fitted, it also tries pausing.
func (s *Scenario) TryWaits(cfg configs.Config, name string, waits []time.Duration) (*Saving, error) {
	var trials []trial
	if s.waits {
		trials, waits = []trial{{s, cfg, asAsked, name}}, []time.Duration{0}
	}
	for _, wait := range waits[len(trials):] {
		patient, err := s.withWait(wait.Seconds())
		if err != nil {
			return nil, err
		}
		trials = append(trials, trial{patient, cfg, asAsked, name})
	}
	first := s
	if len(trials) > 0 {
		first = trials[0].Scenario
	}
	if len(trials) > 0 && s.fitted && s.Pause == "" && len(s.Jobs) <= mostPausingJobs {
		pausing := *trials[len(trials)-1].Scenario
		pausing.Pause, pausing.pauseFrom = wire.Stop, longJob
		trials = append(trials, trial{&pausing, cfg, asAsked, name})
	}
	trials = append(trials, first.blind(cfg), trial{first, cfg, onArrival, name})
	s.Progress.expect(len(trials))
	results, err := runAll(trials)
	saving := &Saving{AtOnce: results[len(trials)-2], PolicyAtOnce: results[len(trials)-1]}
	for i, wait := range waits {
		saving.Waiting = append(saving.Waiting, Waited{wait.Seconds(), results[i]})
	}
	if n := len(waits); len(trials) > n+2 {
		saving.Pausing = &Waited{waits[n-1].Seconds(), results[n]}
	}
	if err == nil && s.Sites == Together {
		saving.Apart, err = s.apart(cfg, saving.Best().WaitSeconds)
	}
	return saving, err
}

// withWait returns a copy in which every job may wait so long, or with 0 as long as it says.
func (s *Scenario) withWait(seconds float64) (*Scenario, error) {
	patient := *s
	patient.Jobs, patient.events = slices.Clone(s.Jobs), nil
	for i := range patient.Jobs {
		patient.Jobs[i].Wait = cmp.Or(seconds, patient.Jobs[i].Wait)
	}
	return &patient, patient.Prepare()
}

func (s *Scenario) apart(cfg configs.Config, waitSeconds float64) (*Waited, error) {
	apart, err := s.withWait(waitSeconds)
	if err != nil {
		return nil, err
	}
	apart.Sites = Apart
	result, err := apart.Run(cfg)
	return &Waited{waitSeconds, result}, err
}

// Best returns the shortest wait that is as good as any, or the policy at once if no wait was tried. Jobs that are late count
// against a wait only if they are more than a thousandth, and more than found no room in the baseline.
func (s *Saving) Best() *Waited {
	if len(s.Waiting) == 0 {
		return &Waited{Result: s.PolicyAtOnce}
	}
	late := func(w *Waited) int { return max(0, w.tooLate()-s.AtOnce.Queued) }
	best := &s.Waiting[0]
	for i := range s.Waiting {
		if w := &s.Waiting[i]; late(w) < late(best) || late(w) == late(best) && gains(&w.Result, &best.Result) {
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
	if undone := s.AtOnce.doneHours - best.doneHours; undone > 2*leastGain*s.AtOnce.doneHours && best.NeverStarted == 0 && !shirks(&best.Result, &s.AtOnce) {
		notes = append(notes, "with waiting, "+percent(undone, s.AtOnce.doneHours)+" of the work is still queued at the end, which flatters the saving")
	}
	if f := best.cfg.Feeds; len(f) == 1 && f[0].Limit.DrawWatts > 0 && best.PeakDrawWatts > f[0].Limit.DrawWatts+1 {
		notes = append(notes, "the idle watts of the servers that are always on pass the limit by themselves")
	}
	if best.Bill != nil && best.lacksPrice || best.CarbonG != nil && best.lacksCarbon {
		notes = append(notes, "only some feeds have a price or carbon, so those figures leave out the others")
	} else if best.Bill != nil && best.CarbonG != nil && best.carbonCost == 0 {
		notes = append(notes, "plans follow the price, and carbon is only counted: --carbon-cost gives a gram a worth, such as 0.0001")
	}
	if best.NeverStarted > 0 {
		notes = append(notes, fmt.Sprintf("a limit never lets %d of the jobs start, so they draw nothing and count as late", best.NeverStarted))
	}
	return notes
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
		if saving.Pausing == nil && len(saving.Waiting) > 0 && s.fitted && s.Pause == "" {
			notes = append(notes, "with so many jobs, trying pauses could take long: ask for them with --wait and --pause stop")
		}
	}
	for _, series := range s.Files() {
		if series == s.OtherLoad || !s.bounds(series) {
			continue
		}
		end := series.Until()
		if end.Sub(s.Start) < week && saving != nil && len(saving.Waiting) > 0 {
			notes = append(notes, series.Name+" has less than a week from the start on, so there is little to forecast from and little time to wait: a longer file gives a truer saving")
		}
		if days, used := end.Sub(series.Start()).Hours()/24, s.end.Hours()/24; days > 120 && used < min(days, 365)/4 {
			notes = append(notes, fmt.Sprintf("%s has %.0f days, and the jobs cover %.0f of them: choose another season with --start", series.Name, days, used))
		}
	}
	return notes
}

// Package replay runs the agent's real core over a site's recorded output and a trace of jobs,
// on a fake clock.
package replay

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"greenpack/internal/jobfile"
	"greenpack/internal/powerfile"
)

// warmUp is how much of the output before the start a policy gets to see.
const warmUp = 8 * 24 * time.Hour

// Scenario is what happened, whatever the policy.
type Scenario struct {
	Jobs   []jobfile.Job
	Power  []*powerfile.Series // one for each feed
	Scales []float64           // of each
	Start  time.Time           // of arrival 0

	events []event
	end    time.Duration // the last arrival
	peak   int           // the most jobs at once
	waits  bool          // some job may wait, so the accounting goes on until the last has ended
}

// At one instant, events come in this order.
const (
	sample = iota
	departure
	start // of waiting jobs
	arrival
	briefDeparture // of a job that lasts no time
)

type event struct {
	at    time.Duration // from the start
	kind  int
	index int // of the job, or of the feed
	watts float64
}

func (e event) compare(other event) int {
	return cmp.Or(cmp.Compare(e.at, other.at), cmp.Compare(e.kind, other.kind))
}

// Prepare puts the events in order. It is called once, before Run.
func (s *Scenario) Prepare() error {
	s.end = -1
	for i, j := range s.Jobs {
		if !j.Skipped {
			leaves := event{at: j.Arrival + j.Life, kind: departure, index: i}
			if j.Life == 0 {
				leaves.kind = briefDeparture
			}
			s.events, s.end = append(s.events, event{at: j.Arrival, kind: arrival, index: i}, leaves), max(s.end, j.Arrival)
			s.waits = s.waits || j.Wait > 0
		}
	}
	if s.end < 0 {
		return errors.New("there are no jobs")
	}
	for feed, series := range s.Power {
		for i, p := range series.Samples {
			// The sample that is in force when the warm-up begins is the first.
			if i+1 == len(series.Samples) || series.Samples[i+1].At.Sub(s.Start) > -warmUp {
				s.events = append(s.events, event{max(-warmUp, p.At.Sub(s.Start)), sample, feed, p.Watts * s.Scales[feed]})
			}
		}
	}
	s.events = slices.DeleteFunc(s.events, func(e event) bool { return e.at > s.end && !s.waits })
	slices.SortStableFunc(s.events, event.compare)
	live := 0
	for _, e := range s.events {
		live += [...]int{arrival: 1, departure: -1, briefDeparture: -1}[e.kind]
		s.peak = max(s.peak, live)
	}
	if s.waits {
		s.peak = len(s.Jobs)
	}
	return nil
}

// End returns the time of the last arrival, at which the accounting ends unless jobs may wait.
func (s *Scenario) End() time.Time { return s.Start.Add(s.end) }

// Waits reports whether any job may wait.
func (s *Scenario) Waits() bool { return s.waits }

// Result is one policy's account.
type Result struct {
	Policy          string  `json:"policy"`
	Cost            float64 `json:"cost"`
	BinHours        float64 `json:"bin_hours"` // that bins were on
	BlackHours      float64 `json:"black_hours"`
	GreenWh         float64 `json:"green_wh"`
	GridWh          float64 `json:"grid_wh"`
	Switchings      int     `json:"switchings"` // on and off each count
	Rejected        int     `json:"rejected"`
	Late            int     `json:"late"` // jobs that started after their latest start
	MeanWaitSeconds float64 `json:"mean_wait_seconds"`
	// Starts is each job's start in seconds after the scenario's; −1 if it had none.
	Starts []float64 `json:"starts,omitempty"`
	// Assignment is each job's bin, counted over all feeds from 0; −1 if it has none.
	Assignment []int `json:"assignment,omitempty"`

	curves curves
}

// Package replay runs the agent's real core over a site's recorded output and a trace of jobs,
// on a fake clock.
package replay

import (
	"cmp"
	"errors"
	"slices"
	"strconv"
	"time"

	"greenpack/agent"
	"greenpack/configs"
	"greenpack/internal/jobfile"
	"greenpack/internal/powerfile"
	"greenpack/sensors"
	"greenpack/transport"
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
}

// At one instant, events come in this order.
const (
	sample = iota
	departure
	arrival
	briefDeparture // of a job that lasts no time
)

type event struct {
	at    time.Duration // from the start
	kind  int
	index int // of the job, or of the feed
	watts float64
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
	s.events = slices.DeleteFunc(s.events, func(e event) bool { return e.at > s.end })
	slices.SortStableFunc(s.events, func(a, b event) int { return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(a.kind, b.kind)) })
	live := 0
	for _, e := range s.events {
		live += [...]int{arrival: 1, departure: -1, briefDeparture: -1}[e.kind]
		s.peak = max(s.peak, live)
	}
	return nil
}

// End returns the time of the last arrival, at which the accounting ends.
func (s *Scenario) End() time.Time { return s.Start.Add(s.end) }

// Result is one policy's account.
type Result struct {
	Policy     string  `json:"policy"`
	Cost       float64 `json:"cost"`
	BinHours   float64 `json:"bin_hours"` // that bins were on
	BlackHours float64 `json:"black_hours"`
	GreenWh    float64 `json:"green_wh"`
	GridWh     float64 `json:"grid_wh"`
	Switchings int     `json:"switchings"` // on and off each count
	Rejected   int     `json:"rejected"`
	// Assignment is each job's bin, counted over all feeds from 0; −1 if it has none.
	Assignment []int `json:"assignment,omitempty"`

	curves curves
}

// run is one policy's way through a scenario.
type run struct {
	*Scenario
	Result
	core   *agent.Core
	origin time.Duration // the time at which the core's clock reads 0
	now    time.Duration
}

// Run replays the scenario for an agent. With cfg.MaxJobs at 0, there is room for every job.
func (s *Scenario) Run(cfg configs.Config) (Result, error) {
	cfg.MaxJobs = cmp.Or(cfg.MaxJobs, s.peak)
	core, err := agent.NewCore(cfg)
	if err != nil {
		return Result{}, err
	}
	origin := min(0, s.events[0].at)
	r := run{Scenario: s, core: core, origin: origin, now: origin}
	r.Policy, r.Assignment, r.curves = string(cfg.Policy.Name), slices.Repeat([]int{-1}, len(s.Jobs)), newCurves(s.end)
	numbers := map[string]int{}
	for _, f := range cfg.Feeds {
		for _, name := range f.Bins {
			numbers[name] = len(numbers)
		}
	}
	var d transport.Decision
	for _, e := range s.events {
		switch r.advance(e.at); {
		case e.kind == sample:
			core.SetSample(e.index, sensors.Sample{Watts: e.watts, Quality: sensors.OK})
		case e.kind == arrival:
			request := s.Jobs[e.index].Request
			request.ID = strconv.Itoa(e.index)
			if core.Decide(&request, &d); d.Status == transport.Placed {
				r.Assignment[e.index] = numbers[d.Bin]
			} else {
				r.Rejected++
			}
		case r.Assignment[e.index] >= 0:
			core.Decide(&transport.Request{Op: transport.Release, ID: strconv.Itoa(e.index)}, &d)
		}
	}
	u := r.usage()
	r.GreenWh, r.GridWh, r.Switchings, r.Cost = u.GreenWh, u.GridWh, u.Switchings, r.BinHours+cfg.Policy.Beta*r.BlackHours
	return r.Result, nil
}

// advance accounts for the time up to an event, stopping wherever a bin goes off.
func (r *run) advance(to time.Duration) {
	for r.now < to {
		next := r.origin + min(to-r.origin, r.core.NextPowerOff())
		u, hours := r.usage(), (next - r.now).Hours()
		r.BinHours, r.BlackHours = r.BinHours+float64(u.Powered)*hours, r.BlackHours+u.Black*hours
		r.curves.add(r.now, next, u)
		r.core.SetTime(next-r.origin, r.Start.Add(next))
		r.now = next
	}
}

// usage adds up the feeds.
func (r *run) usage() (all agent.Usage) {
	for feed := range r.Power {
		u := r.core.Usage(feed)
		all.Powered, all.Switchings, all.Load, all.Black = all.Powered+u.Powered, all.Switchings+u.Switchings, all.Load+u.Load, all.Black+u.Black
		all.GreenWh, all.GridWh = all.GreenWh+u.GreenWh, all.GridWh+u.GridWh
	}
	return all
}

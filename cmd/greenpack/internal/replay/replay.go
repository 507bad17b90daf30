// Package replay runs the agent's real core over a site's recorded output and a trace of jobs,
// on a fake clock.
//
// Replay keeps a meter and a battery of its own, since they are the check on the agent's. A sample holds until the next,
// and at one instant jobs leave before others start. A job that is asked to pause has done so at the same instant.
//
// Every row is counted over one span, which the output and the other load cover, or at a site without output the rates. Jobs outside the span are left out, and
// jobs that outlast it are cut short. Near its end a job waits for at most half of the time that it has to spare, so
// putting work off saves nothing by itself. A job that a limit still holds two weeks after the last arrival counts as
// late and as never started.
//
// A trace with jobs on several nodes is replayed as the Slurm bridge would run it: see nodes.go. For a fleet, see fleet.go.
//
// The advice goes by the bill, or else by carbon or grid energy, and takes a gain below half a percent for none. It names the
// shortest wait that is as good as any, unless that wait makes over a thousandth of the jobs late. On large traces fewer
// waits are tried unasked.
package replay

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"time"

	"greenpack/configs"
	"greenpack/internal/files/jobfile"
	"greenpack/internal/files/powerfile"
	"greenpack/transport/wire"
)

const (
	// warmUp is how much of the output before the start a policy gets to see.
	warmUp = 8 * 24 * time.Hour
	// lastChance is for how long after the last arrival a job that a limit holds is waited for.
	lastChance = 14 * 24 * time.Hour
)

// Scenario is what happened, whatever the policy.
type Scenario struct {
	Jobs   []jobfile.Job
	Power  []*powerfile.Series // one for each feed; nil for one without output
	Scales []float64           // of each
	Start  time.Time           // of arrival 0

	// The rest of the site, each of which may be absent. The other load and the forecast are the first feed's.
	OtherLoad, Price, Carbon, Forecast *powerfile.Series
	SteadyLoad                         float64 // the watts of an other load that has no series

	// With a Pause, every job can. Each stop adds PauseLoss to its work.
	Pause     wire.Pause
	PauseLoss time.Duration
	pauseFrom time.Duration // the life of the shortest job that can

	Sites    Sites
	AskUsage bool // for each job
	Progress *Progress

	hideBattery bool // from the planner, to see what knowing of it gains

	events  []event
	end     time.Duration // the last arrival
	peak    int           // the most jobs at once
	waits   bool          // some job may wait
	cluster bool          // some job is on several nodes, so all go through a queue
	fitted  bool          // see Fit
	counted span
	longest time.Duration // see EndAfter
	madeUp  bool
}

// At one instant, events come in this order.
const (
	sample = iota
	otherLoad
	newRate // its index is 0 for the price, and 1 for carbon
	news    // of the rates and the forecast, once an hour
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
	// Of a sample: what the other load takes beyond the output.
	importWatts float64
}

func (e event) compare(other event) int {
	return cmp.Or(cmp.Compare(e.at, other.at), cmp.Compare(e.kind, other.kind))
}

// Prepare puts the events in order. It is called once, before Run.
func (s *Scenario) Prepare() error {
	s.end, s.cluster = -1, slices.ContainsFunc(s.Jobs, onSeveralNodes)
	if !s.fitted {
		s.counted = span{most: math.MaxInt64}
	}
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
		s.addSamples(series, sample, feed, s.Scales[feed])
	}
	s.addSamples(s.OtherLoad, otherLoad, 0, 1)
	for i, series := range s.rates() {
		s.addSamples(series, newRate, i, 1)
	}
	s.events = slices.DeleteFunc(s.events, func(e event) bool { return e.at > s.end && !s.queues() })
	slices.SortStableFunc(s.events, event.compare)
	s.subtractOtherLoad()
	live := 0
	for _, e := range s.events {
		live += [...]int{arrival: 1, departure: -1, briefDeparture: -1}[e.kind]
		s.peak = max(s.peak, live)
	}
	if s.queues() {
		s.peak = len(s.Jobs)
	}
	return nil
}

func (s *Scenario) addSamples(series *powerfile.Series, kind, feed int, scale float64) {
	for i := 0; series != nil && i < len(series.Samples); i++ {
		// The sample that is in force when the warm-up begins is the first.
		if p := series.Samples[i]; i+1 == len(series.Samples) || series.Samples[i+1].At.Time().Sub(s.Start) > -warmUp {
			s.events = append(s.events, event{at: max(-warmUp, p.At.Time().Sub(s.Start)), kind: kind, index: feed, watts: p.Watts * scale})
		}
	}
}

// subtractOtherLoad leaves the first feed's samples with what the other load does not take.
func (s *Scenario) subtractOtherLoad() {
	output, other := 0.0, s.SteadyLoad
	for i := 0; s.hasOtherLoad() && i < len(s.events); i++ {
		e := &s.events[i]
		switch {
		case e.kind == otherLoad:
			other = max(0, e.watts)
		case e.kind == sample && e.index == 0:
			output = e.watts
		default:
			continue
		}
		e.kind = sample
		e.watts = max(0, output-other)
		e.importWatts = max(0, other-max(0, output))
	}
}

func (s *Scenario) hasOtherLoad() bool { return s.OtherLoad != nil || s.SteadyLoad > 0 }

// End returns the time of the last arrival.
func (s *Scenario) End() time.Time { return s.Start.Add(s.end) }

// Files returns every series that the scenario has.
func (s *Scenario) Files() []*powerfile.Series {
	return slices.DeleteFunc(append(slices.Clone(s.Power), s.OtherLoad, s.Price, s.Carbon, s.Forecast), func(f *powerfile.Series) bool { return f == nil })
}

// rateInputs are the inputs of Scenario.rates.
var rateInputs = [...]wire.Input{wire.Price, wire.Carbon}

func (s *Scenario) rates() [len(rateInputs)]*powerfile.Series {
	return [...]*powerfile.Series{s.Price, s.Carbon}
}

func (s *Scenario) hasOutput() bool {
	return slices.ContainsFunc(s.Power, func(f *powerfile.Series) bool { return f != nil })
}

// Clock returns the file whose times the jobs go by: an output, or without one any other, and if possible one with dates.
func (s *Scenario) Clock(opts powerfile.Options) (*powerfile.Series, error) {
	files := slices.DeleteFunc(s.Files(), func(f *powerfile.Series) bool { return s.hasOutput() && !slices.Contains(s.Power, f) })
	if len(files) == 0 {
		return powerfile.Clock(opts)
	}
	return files[max(0, slices.IndexFunc(files, func(f *powerfile.Series) bool { return f.Dated }))], nil
}

// queues reports whether a job that finds no room waits for it. The accounting then goes on until the last has ended.
func (s *Scenario) queues() bool { return s.waits || s.fitted || s.cluster }

// Waits reports whether any job may wait.
func (s *Scenario) Waits() bool { return s.waits }

// Run is a start and an end, in seconds after the scenario's start, and a bin's number.
type Run [3]float64

// Result is one policy's account.
type Result struct {
	Policy     string   `json:"policy"`
	Cost       float64  `json:"cost"`
	BinHours   float64  `json:"bin_hours"` // that bins were on
	BlackHours float64  `json:"black_hours"`
	GreenWh    float64  `json:"green_wh"`
	GridWh     float64  `json:"grid_wh"`
	Bill       *float64 `json:"bill,omitempty"`     // where there is a price
	CarbonG    *float64 `json:"carbon_g,omitempty"` // where the grid's is known
	Switchings int      `json:"switchings"`         // on and off each count
	Rejected   int      `json:"rejected"`
	// Assignment is each job's bin, counted over all feeds from 0; −1 if it has none.
	Assignment []int `json:"assignment,omitempty"`

	Late            int     `json:"late"`             // jobs that spent more than their wait not running
	Queued          int     `json:"queued,omitempty"` // jobs that may not wait, and found no room or power
	Pauses          int     `json:"pauses,omitempty"`
	MeanWaitSeconds float64 `json:"mean_wait_seconds"`
	// Starts is each job's start in seconds after the scenario's; −1 if it had none.
	Starts []float64 `json:"starts,omitempty"`

	// Runs has each job's times on a server.
	Runs [][]Run `json:"runs,omitempty"`
	// Usage has what each job has used, by the agent's own account. It is empty for a job that has not ended.
	Usage []wire.Usage `json:"usage,omitempty"`
	// NeverStarted counts the late jobs that a limit still held two weeks after the last arrival.
	NeverStarted int `json:"never_started,omitempty"`

	// The most that the bins drew, and that the site imported, the other load included.
	PeakDrawWatts   float64 `json:"peak_draw_watts"`
	PeakImportWatts float64 `json:"peak_import_watts"`

	Sharing configs.Sharing `json:"sharing"` // of the first feed

	lacksPrice, lacksCarbon bool // some feed with a grid has no such rate

	carbonCost    float64 // of CarbonG, to the planner
	doneHours     float64 // of its jobs' lives, each times its size
	rejectedHours float64 // the same of those that it rejected
	refusal       string  // of the first job that could never have run
	cfg           configs.Config
	curves        curves
	estimate      wire.Energy // the agent's own account
}

// NoGrid reports whether the site has none, so that GridWh is what the output and the battery could not give.
func (r *Result) NoGrid() bool {
	return !slices.ContainsFunc(r.cfg.Feeds, func(f configs.Feed) bool { return !f.Limit.NoGrid })
}

func (r *Result) noOutput() bool {
	return !slices.ContainsFunc(r.cfg.Feeds, func(f configs.Feed) bool { return !f.NoOutput })
}

// limited reports whether it kept to a limit, as the baseline does not.
func (r *Result) limited() bool {
	return slices.ContainsFunc(r.cfg.Feeds, func(f configs.Feed) bool {
		return f.Limit.DrawWatts > 0 || f.Limit.ImportWatts > 0 || f.Limit.SiteWatts > 0 || f.Floored()
	})
}

// Shortfall names GridWh for people: after an amount, and as a noun.
func (r *Result) Shortfall() (after, noun string) {
	if r.NoGrid() {
		return "short", "shortfall"
	}
	return "from the grid", "grid energy"
}

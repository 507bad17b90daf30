package replay

import (
	"cmp"
	"container/heap"
	"errors"
	"math"
	"slices"
	"time"

	"greenpack/agent"
	"greenpack/configs"
	"greenpack/sensors/series"
	"greenpack/transport"
	"greenpack/transport/wire"
)

// run is one policy's way through a scenario.
type run struct {
	*Scenario
	Result
	core   decider
	origin time.Duration // the time at which the core's clock reads 0
	now    time.Duration

	bins    configs.Bins
	servers *servers // where they are described
	meters  []meter
	rate    [len(rateInputs)]float64 // of the files, at present
	newsAt  time.Duration
	step    int // of its progress

	manner       manner
	binNumbers   map[string]int
	ends         ends
	queue        []int        // the careful administrator's, or a cluster's; the core has that of other runs
	held         map[int]bool // the jobs of a cluster that the core holds
	live, placed int
	decision     transport.Decision
}

// manner is how a run treats the jobs.
type manner int

const (
	asAsked    manner = iota
	onArrival         // no job waits, whatever it may
	asBaseline        // on arrival, and among described servers on the one that a careful administrator takes
)

// Run replays the scenario for an agent. With cfg.MaxJobs at 0, there is room for every job.
func (s *Scenario) Run(cfg configs.Config) (Result, error) {
	s.Progress.expect(1)
	return s.run(cfg, asAsked)
}

func (s *Scenario) run(given configs.Config, how manner) (Result, error) {
	cfg := s.forReplay(given)
	cfg.MaxJobs = cmp.Or(cfg.MaxJobs, s.peak)
	if s.cluster && s.Sites != OneAgent {
		return Result{}, errors.New("a job on several nodes belongs to one cluster, and this trace has some: leave out --fleet")
	}
	if s.cluster {
		cfg.MaxJobs += s.mostRecords(&cfg)
	}
	core, err := agent.NewCore(cfg)
	if err != nil {
		return Result{}, err
	}
	origin := min(0, s.events[0].at)
	r := run{Scenario: s, core: core, origin: origin, now: origin, manner: how, bins: cfg.Bins, newsAt: math.MaxInt64, binNumbers: map[string]int{}, held: map[int]bool{}}
	if s.Sites != OneAgent {
		if r.core, err = newFleet(&cfg, core, s.Sites == Apart || how == asBaseline); err != nil {
			return Result{}, err
		}
	}
	r.cfg = given
	r.Policy, r.curves = string(cfg.Policy.Name), newCurves(max(s.end, s.counted.least)-s.counted.from)
	r.Assignment, r.Starts = slices.Repeat([]int{-1}, len(s.Jobs)), slices.Repeat([]float64{-1}, len(s.Jobs))
	r.ends.jobs = make([]progress, len(s.Jobs))
	r.Runs = slices.Repeat([][]Run{{}}, len(s.Jobs))
	for i, f := range cfg.Feeds {
		r.meters = append(r.meters, meter{feed: &cfg.Feeds[i]})
		if f.Priced() {
			r.Bill = new(float64)
		}
		if f.HasCarbon() {
			r.CarbonG = new(float64)
		}
		if !f.Limit.NoGrid {
			r.lacksPrice, r.lacksCarbon = r.lacksPrice || !f.Priced(), r.lacksCarbon || !f.HasCarbon()
		}
		for _, name := range f.Bins {
			r.binNumbers[name] = len(r.binNumbers)
		}
	}
	if cfg.DescribesServers() || s.cluster {
		r.servers = newServers(&cfg, core)
	}
	for i, series := range s.rates() {
		if series != nil {
			r.rate[i] = series.Samples[0].Watts
		}
	}
	if s.AskUsage {
		r.Usage = make([]wire.Usage, len(s.Jobs))
	}
	if r.Bill != nil || r.CarbonG != nil || s.Forecast != nil {
		r.newsAt = origin
	}
	r.core.SetTime(0, s.Start.Add(origin))
	r.tellCharge()
	r.play()
	r.Switchings, r.Cost = r.usage().Switchings, r.BinHours+cfg.Policy.Beta*r.BlackHours
	r.MeanWaitSeconds /= float64(max(1, r.placed))
	r.estimate = r.core.State().Total
	r.Sharing = cfg.Feeds[0].Sharing
	s.Progress.add(steps - r.step)
	return r.Result, nil
}

// play takes whichever comes next of a given event, a departure and the core's own start of a job.
func (r *run) play() {
	for given := r.events; ; {
		for len(given) > 0 && (given[0].kind == departure || given[0].kind == briefDeparture) {
			given = given[1:] // they are those of jobs that start on arrival
		}
		next := event{at: math.MaxInt64, kind: start}
		if due := r.core.NextStart(); due != math.MaxInt64 {
			next.at = max(r.now, due+r.origin)
		}
		if news := (event{at: r.newsAt, kind: news}); news.compare(next) < 0 {
			next = news
		}
		if len(given) > 0 && given[0].compare(next) < 0 {
			next = given[0]
		}
		if r.ends.Len() > 0 && r.ends.events[0].compare(next) < 0 {
			next = r.ends.events[0]
		}
		if next.at > max(r.end, r.counted.least) && (!r.queues() || r.live == 0) || next.at > r.counted.most {
			r.finish()
			return
		}
		if next.at > r.end+lastChance && r.ends.Len() == 0 {
			r.NeverStarted = r.live
			r.Late += r.live
			r.finish()
			return
		}
		r.advance(next.at)
		switch next.kind {
		case sample:
			r.tellOutput(next)
			given = given[1:]
		case newRate:
			r.rate[next.index], given = next.watts, given[1:]
		case news:
			if (r.now == r.origin || r.Start.Add(r.now).Minute() < 15) && (r.manner == asAsked && r.waits || r.AskUsage) {
				r.tellNews()
			}
			r.newsAt = r.Start.Add(r.now).Truncate(series.Step).Add(series.Step).Sub(r.Start) // which also ends each tariff's time
		case arrival:
			r.arrive(next.index)
			given = given[1:]
		case start:
			for r.core.StartNext(&r.decision) {
				r.follow()
			}
		default:
			heap.Pop(&r.ends)
			r.depart(next.index)
		}
	}
}

// finish counts up to the end of the span, and notes the work that has been done by then.
func (r *run) finish() {
	r.advance(r.counted.least)
	if r.live > r.NeverStarted && r.fitted {
		r.advance(r.counted.most)
	}
	for job, runs := range r.Runs {
		var seconds float64
		for _, run := range runs {
			seconds += min(run[1], r.now.Seconds()) - run[0]
		}
		r.doneHours += r.sizeOf(job) * min(seconds/3600/float64(r.Jobs[job].Servers()), r.Jobs[job].Life.Hours())
	}
}

// sizeOf returns a job's share of a bin, or its CPUs on servers that are described, over all its nodes.
func (r *run) sizeOf(job int) float64 {
	j := &r.Jobs[job]
	if r.servers != nil {
		return float64(j.Servers()) * r.servers.need(&j.Request).cpus
	}
	return j.Size + j.Watts/cmp.Or(r.bins.Watts, 1)
}

// drawWatts returns what a feed's bins draw.
func (r *run) drawWatts(feed int) float64 {
	u := r.core.Usage(feed)
	if r.servers != nil {
		return u.IdleWatts + r.servers.jobWatts(feed)
	}
	return float64(u.Powered)*r.bins.IdleWatts + (u.Load-u.Frozen)*r.bins.Watts
}

// advance accounts for the time up to an event, stopping wherever a bin goes off.
func (r *run) advance(to time.Duration) {
	for r.now < to {
		next := r.origin + min(to-r.origin, r.core.NextPowerOff())
		u, hours := r.usage(), r.counted.hours(r.now, next)
		r.BinHours, r.BlackHours = r.BinHours+float64(u.Powered)*hours, r.BlackHours+u.Black*hours
		r.account(next)
		r.core.SetTime(next-r.origin, r.Start.Add(next))
		r.now = next
		r.tellCharge()
		if step := int(min(steps, steps*float64(r.now-r.origin)/float64(r.end-r.origin+1))); step > r.step {
			r.Progress.add(step - r.step)
			r.step = step
		}
	}
}

// usage adds up the feeds.
func (r *run) usage() (all agent.Usage) {
	for feed := range r.Power {
		u := r.core.Usage(feed)
		all.Powered += u.Powered
		all.Switchings += u.Switchings
		all.Load += u.Load
		all.Black += u.Black
	}
	return all
}

// Package planner decides when jobs start. A job that may wait is held for the time at which it is
// expected to draw least from the grid, by the last week's output. Where it then runs is up to a
// policy.Packer. The package does no I/O, and New takes all its memory. docs/waiting.md explains the method.
package planner

import (
	"math"
	"time"

	"greenpack/policy/energy"
	"greenpack/policy/internal/forecast"
)

const (
	// MaxWait is the longest that a job may be held.
	MaxWait = 7 * 24 * time.Hour

	never = time.Duration(math.MaxInt64)
	none  = -1

	// A plan is made anew after replanEvery, or sooner when a start is due or the surplus has changed.
	// The least pause grows with the jobs, so that a small board is not kept planning.
	retryAfter                         = 30 * time.Second // where a job could not start as planned
	probeEvery                         = time.Minute      // while throttled panels carry each job that is tried on them
	replanEvery                        = 5 * time.Minute
	leastPause, pausePerJob, mostPause = time.Second, time.Millisecond, 30 * time.Second
)

// Config describes a rack.
type Config struct {
	Bins, Jobs          int           // each are numbered from 0 to below this
	BinWatts, IdleWatts float64       // what a full bin's jobs draw, and a bin for being on
	OffDelay            time.Duration // how long an empty bin stays on
	Future              Future        // nil where nothing is known of it
}

// Future is what others say of the time ahead. Times count from now, and NaN stands for not known.
type Future interface {
	// Price returns the mean price of grid energy between two times, in any unit.
	Price(from, to time.Duration) float64
	// Forecast returns the watts that the site's source should make.
	Forecast(in time.Duration) float64
}

// Site is the state of the rack and its supply, over all feeds.
type Site struct {
	GreenWatts          float64 // the output that the rack can use; NaN where it is not known
	Bins, Powered, Open int     // in service; switched on; holding a job
	Load                float64 // in bins

	// ForecastWatts is what the Future's Forecast said of the present some hours ago, or NaN.
	ForecastWatts float64
	// A battery has SpareWh for jobs now, which is below 0 while it has less than it should keep, and
	// MostSpareWh when it is full. Throttled says that it is so full that the output may be held down to the load.
	SpareWh, MostSpareWh float64
	Throttled            bool
}

// Job is what the planner knows of a job.
type Job struct {
	Size     float64       // in bins
	Duration time.Duration // how long it should last, or 0 if nobody knows
}

// A Planner holds waiting jobs, and follows the running ones. It is not safe for concurrent use.
type Planner struct {
	cfg    Config
	server energy.Server
	now    time.Duration
	site   Site

	output, foretold forecast.Output // as measured, and as the Future's Forecast had it
	weighed          int             // the phase at which trust was
	trust            float64
	priced           bool // the ledger says more than that it is dark
	durations        durations
	demand           demand
	running          running
	waiting          waiting

	ledger    ledger
	ensemble  forecast.Ensemble
	pass      pass
	choice    choice
	search    func(*ledger, *choice) float64 // tests put a plain version in its place
	loadWatts float64                        // what a bin's load draws, with its share of idle watts

	// Of the last plan: when it began, what it took the site for, and its first and last start.
	plannedAt                            time.Duration
	plannedGreen, plannedSurplus         float64
	firstSurplus, firstRoom, startedLoad float64 // the surplus and the room in open bins before it started any job, and the load that it has
	firstStart, lastStart                time.Duration
	stale                                bool // the ledger has to be built anew before it is used
}

// New returns a planner that knows nothing of the site.
func New(cfg Config) *Planner {
	return &Planner{
		cfg: cfg, server: energy.Server{Watts: cfg.BinWatts, IdleWatts: cfg.IdleWatts},
		site: Site{GreenWatts: math.NaN(), ForecastWatts: math.NaN()}, running: newRunning(cfg.Jobs, cfg.Bins), waiting: newWaiting(cfg.Jobs),
		ledger: newLedger(), search: (*ledger).best, stale: true, firstStart: never, plannedAt: -time.Hour,
	}
}

// SetSite gives the state that holds from now on.
func (p *Planner) SetSite(s Site) {
	p.stale = p.stale || s.Bins != p.site.Bins || math.IsNaN(s.GreenWatts) != math.IsNaN(p.site.GreenWatts)
	p.site = s
}

// Pass lets time go by, in which the site was as SetSite last said.
func (p *Planner) Pass(d time.Duration) {
	p.now += d
	watts := p.site.GreenWatts
	if p.site.Throttled && watts > 0 {
		watts = p.greenNow() // what it could have been; so each such day tries a little more
	}
	p.output.Observe(watts, d)
	if p.cfg.Future != nil {
		p.foretold.Observe(p.site.ForecastWatts, d)
	}
	p.demand.pass(d, &p.site)
}

// Jump moves the clock on by time in which the planner was not running.
func (p *Planner) Jump(d time.Duration) { p.now, p.stale = p.now+d, true }

// Skip tells the history of time that it has missed. Only the time of day matters.
func (p *Planner) Skip(d time.Duration) {
	p.output.Skip(d)
	p.foretold.Skip(d)
	p.stale = true
}

// FutureChanged says that there are new prices or a new forecast.
func (p *Planner) FutureChanged() { p.stale = true }

// Trust returns how much of the Future's Forecast the plans follow: the share of its changes from one day to
// the next that the output has followed in the last week.
func (p *Planner) Trust() float64 {
	if phase := p.output.Phase() + 1; phase != p.weighed {
		p.weighed, p.trust = phase, p.output.Follows(&p.foretold)
	}
	return p.trust
}

// Now returns the planner's clock, which starts at 0.
func (p *Planner) Now() time.Duration { return p.now }

// Arrived notes a new job, however it is handled, so that room is left for others like it.
func (p *Planner) Arrived(job Job, wait time.Duration) {
	p.demand.add(p.output.Phase(), job.Size, p.durations.mean(job.Duration), wait)
}

// Started notes that a job has been running for a time.
func (p *Planner) Started(id int32, job Job, bin int32, age time.Duration) {
	p.running.add(id, job, bin, p.now-age)
}

// Ended notes the end of a job that has started. If it finished its work, the planner learns from how long it took,
// unless it was given back within a second, and so never ran.
func (p *Planner) Ended(id int32, finished bool) {
	if r := &p.running.jobs[p.running.place[id]]; finished && p.now-r.start >= time.Second {
		p.durations.observe(r.duration(), p.now-r.start)
	}
	p.running.remove(id)
}

// Offer returns the best start for a new job, from now to latest, and counts on it. If that is later
// than now, or there is no room now, Hold follows.
func (p *Planner) Offer(job Job, latest time.Duration) time.Duration {
	latest = min(latest, p.now+MaxWait)
	p.waiting.reach = max(p.waiting.reach, latest)
	if p.outdated() {
		p.rebuild()
	}
	return p.schedule(job, latest)
}

// Hold keeps a job waiting for the start that Offer gave.
func (p *Planner) Hold(id int32, job Job, start, latest time.Duration) {
	latest = min(latest, p.now+MaxWait)
	if p.waiting.len == 0 {
		p.firstStart, p.lastStart = never, 0
	}
	p.waiting.add(id, job, start, latest, p.durations.mean(job.Duration)).ledger = p.ledger.number
	p.pass.first = min(p.pass.first, start)
	p.pass.last = max(p.pass.last, start)
	p.pass.smallest = min(p.pass.smallest, job.Size)
	p.firstStart, p.lastStart = min(p.firstStart, start), max(p.lastStart, start)
}

// Resume holds a job that was waiting before a restart. The next plan finds its start.
func (p *Planner) Resume(id int32, job Job, latest time.Duration) {
	p.Hold(id, job, latest, latest)
	p.waiting.jobs[id].ledger, p.stale = 0, true
}

// Remove ends a job's wait.
func (p *Planner) Remove(id int32) {
	if p.waiting.jobs[id].start == p.now && p.pass.named > 0 {
		p.pass.named--
	}
	if p.pass.at == id {
		p.pass.at = p.waiting.after(id)
	}
	p.waiting.remove(id)
	if p.waiting.len == 0 {
		p.pass.stage = idle
	}
}

// Start returns the planned start of a waiting job.
func (p *Planner) Start(id int32) time.Duration { return p.waiting.jobs[id].start }

// Span returns the first and the last start of the plan, while jobs wait.
func (p *Planner) Span() (first, last time.Duration) { return p.firstStart, p.lastStart }

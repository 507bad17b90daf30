package planner

import (
	"math"
	"time"

	"greenpack/policy/energy"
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
	// While the feeds stay as they were, a retry would most likely fail again, so its pause grows with the jobs too.
	retryPerJob = 30 * time.Millisecond
)

// Config describes a rack.
type Config struct {
	Bins, Jobs          int           // each are numbered from 0 to below this
	BinWatts, IdleWatts float64       // what a full bin's jobs draw, and a bin for being on
	OffDelay            time.Duration // how long an empty bin stays on
	Future              Future        // nil where nothing is known of it
}

// Feed is a source and the bins that it supplies.
type Feed struct {
	Bins   int
	Future Future // nil where nothing is known of it
	// Floored says that its battery has a floor, so that the planner has to learn its poor days for Carries.
	Floored bool
	// Export is what the output would earn if the bins did not use it, in the unit of the Future's prices.
	Export float64
	// Steady says that its output never changes, so that no sun is to be hoped for. With NoOutput, that is 0 too.
	Steady, NoOutput bool
}

// Future is what others say of the time ahead. Times count from now, and NaN stands for not known.
type Future interface {
	// Price returns the mean price of grid energy between two times, in any unit.
	Price(from, to time.Duration) float64
	// Forecast returns the watts that the site's source should make.
	Forecast(in time.Duration) float64
}

// Site is the state of a feed's bins and their supply.
type Site struct {
	GreenWatts          float64 // the output that the rack can use; NaN where it is not known
	Bins, Powered, Open int     // in service; switched on; holding a job
	Load                float64 // in bins

	// ForecastWatts is what the Future's Forecast said of the present some hours ago, or NaN.
	ForecastWatts float64
	// A battery has SpareWh for jobs now, which is below 0 while it has less than it should keep, and
	// MostSpareWh when it is full. Throttled says that the output may be held down to the load.
	SpareWh, MostSpareWh float64
	Throttled            bool
	// Keeping says that the battery has charge which is not spare, and which more load would take.
	Keeping bool

	// NetWatts is the output less the other loads, so below 0 while those drain the battery; NaN where it is not known.
	// OtherWatts is those loads, and AboveFloorWh and MostAboveFloorWh are as SpareWh, but from the floor.
	// Only a Floored feed needs these, and a Throttled one its OtherWatts.
	NetWatts, OtherWatts           float64
	AboveFloorWh, MostAboveFloorWh float64

	// The plan keeps the bins' draw beneath DrawLimit, and what they draw beyond the output beneath ImportLimit.
	DrawLimit, ImportLimit Limit
	// Closed says that no job can start early on the feed at present.
	Closed bool

	Draw Draw
}

// Limit is so many watts, if it is Set.
type Limit struct {
	Watts float64
	Set   bool
}

// Job is what the planner knows of a job.
type Job struct {
	Size     float64       // in bins
	Duration time.Duration // how long it should last, or 0 if nobody knows

	// A Particular job cannot use every server, or does not draw its share of BinWatts. While it waits, Servers says where it
	// would run. Otherwise its Size and these watts are as in a Place.
	Particular       bool
	Watts, IdleWatts float64
	// Margin is the share that a floor adds to both. It may be below 0, down to −1.
	Margin float64

	// A job that can Pause is planned in turns.
	Pause Pause
	Thaws bool // it is frozen, and is to carry on
	// Parts is above 1 for a running job that is one of so many alike ones, which pause together.
	Parts int
}

// A Planner holds waiting jobs, and follows the running ones. It is not safe for concurrent use.
type Planner struct {
	cfg    Config
	server energy.Server
	now    time.Duration

	feeds     []feed
	durations durations
	demand    demand
	running   running
	waiting   waiting
	courses   []course // by id

	// What the feeds' commitments count: the seconds of each job, by id, and the servers.
	committedFor  []float64
	committedBins []committedBin

	pass    pass
	choice  choice
	outlook outlook
	lattice lattice
	search  func(*ledger, *choice) float64 // tests put a plain version in its place
	offered option                         // by the last Offer
	servers Servers
	pools   pools

	// Of the last plan: its number, from 1, when it began, and its first and last start.
	plan                  uint32
	plannedAt             time.Duration
	firstStart, lastStart time.Duration
	retryAt               time.Duration // for the starts that it named and that failed
	disturbed             bool          // a feed's load, limits or charge have changed since it began
	stale                 bool          // the ledgers have to be built anew before they are used
}

// New returns a planner that knows nothing of the site. All its bins are feed 0.
func New(cfg Config) *Planner { return NewForFeeds(cfg, []Feed{{Bins: cfg.Bins, Future: cfg.Future}}) }

// NewForFeeds divides the bins, in their order, among supplies that cannot help each other. Each has its own history,
// plan and Future.
func NewForFeeds(cfg Config, feeds []Feed) *Planner {
	p := &Planner{
		cfg: cfg, server: energy.Server{Watts: cfg.BinWatts, IdleWatts: cfg.IdleWatts},
		running: newRunning(cfg.Jobs, cfg.Bins), waiting: newWaiting(cfg.Jobs), courses: make([]course, cfg.Jobs),
		committedFor: make([]float64, cfg.Jobs), committedBins: make([]committedBin, cfg.Bins), outlook: newOutlook(),
		search: (*ledger).best, stale: true, firstStart: never, retryAt: never, plannedAt: -time.Hour,
	}
	firstBin := 0
	for i, f := range feeds {
		p.feeds = append(p.feeds, newFeed(f, i, firstBin, p.server))
		firstBin += f.Bins
	}
	p.pools = newPools(cap(p.feeds[0].ledger.slots))
	return p
}

// SetSite is SetFeed for feed 0.
func (p *Planner) SetSite(s Site) { p.SetFeed(0, &s) }

// SetFeed gives the state of a feed that holds from now on.
func (p *Planner) SetFeed(feed int, s *Site) {
	old := &p.feeds[feed].site
	if s.Bins != old.Bins || s.Closed != old.Closed || math.IsNaN(s.GreenWatts) != math.IsNaN(old.GreenWatts) {
		p.stale = true
	}
	if s.Load != old.Load || s.Powered != old.Powered || s.DrawLimit != old.DrawLimit || s.ImportLimit != old.ImportLimit || s.AboveFloorWh != old.AboveFloorWh {
		p.disturbed = true
	}
	*old = *s
}

// Pass lets time go by, in which the feeds were as SetFeed last said.
func (p *Planner) Pass(d time.Duration) {
	p.now += d
	p.durations.pass(d)
	var open int
	var load float64
	for i := range p.feeds {
		f := &p.feeds[i]
		f.observe(d)
		open += f.site.Open
		load += f.site.Load
	}
	p.demand.pass(d, open, load)
}

// Jump moves the clock on by time in which the planner was not running. The jobs that have Started get no older by it:
// a wrong date can cause a jump, and a floor must not take them for nearly done.
func (p *Planner) Jump(d time.Duration) {
	p.now, p.stale = p.now+d, true
	for i := range p.feeds {
		p.feeds[i].commitment.forget()
	}
	for i := range p.running.jobs {
		j := &p.running.jobs[i]
		if j.start += d; j.followed {
			p.courses[j.id].since += d
		}
	}
}

// Skip tells the history of time that it has missed. Only the time of day matters.
func (p *Planner) Skip(d time.Duration) {
	for i := range p.feeds {
		for history := range p.feeds[i].histories {
			history.Skip(d)
		}
		p.feeds[i].commitment.forget()
	}
	p.stale = true
}

// FutureChanged says that there are new prices or a new forecast.
func (p *Planner) FutureChanged() { p.stale = true }

// Trust is TrustOf feed 0.
func (p *Planner) Trust() float64 { return p.TrustOf(0) }

// TrustOf returns how much of a feed's Forecast the plans follow: the share of its changes from one day to
// the next that the output has followed in the last week.
func (p *Planner) TrustOf(feed int) float64 { return p.feeds[feed].weighForecast() }

func (p *Planner) feedOf(bin int32) *feed {
	i := len(p.feeds) - 1
	for int(bin) < p.feeds[i].firstBin {
		i--
	}
	return &p.feeds[i]
}

// phase returns the present quarter hour's place in a day. All histories are in step.
func (p *Planner) phase() int { return p.feeds[0].output.Phase() }

// Now returns the planner's clock, which starts at 0.
func (p *Planner) Now() time.Duration { return p.now }

// Arrived notes a new job, however it is handled, so that room is left for others like it.
func (p *Planner) Arrived(job Job, wait time.Duration) {
	load := job.Size
	if job.Particular {
		load = p.feeds[0].loadOfJob(job.Size, job.Watts, job.IdleWatts)
	}
	p.demand.add(p.phase(), load, p.durations.mean(job.Duration), wait)
}

// Started notes that a job has been running for a time.
func (p *Planner) Started(id int32, job Job, bin int32, age time.Duration) {
	p.start(id, &job, p.feedOf(bin), bin, age)
}

// Dispatched is Started for a job that Queues. It has no bin, and its watts are not in its feed's Site.
func (p *Planner) Dispatched(id int32, job Job, feed int, age time.Duration) {
	f := &p.feeds[feed]
	f.dispatchedMilliWatts += p.start(id, &job, f, none, age).milliWatts()
}

func (p *Planner) start(id int32, job *Job, f *feed, bin int32, age time.Duration) *started {
	s := p.running.add(id, job, bin, p.now-age)
	s.feed = uint16(f.number)
	s.setWatts(job, f)
	if f.commitment.follows() {
		p.commit(&f.commitment, s)
	}
	f.spareKnown = false
	return s
}

// WattsChanged gives what a job that has started is now taken to draw. The planner has to know its feed's new watts.
func (p *Planner) WattsChanged(id int32, job Job) {
	s := &p.running.jobs[p.running.place[id]]
	f := &p.feeds[s.feed]
	s.setWatts(&job, f)
	f.commitment.forget()
}

// Ended notes the end of a job that has started. If it finished its work, the planner learns from how long it took,
// unless it was given back within a second, and so never ran.
func (p *Planner) Ended(id int32, finished bool) {
	r := &p.running.jobs[p.running.place[id]]
	if finished && p.now-r.start >= time.Second {
		p.durations.observe(r.duration(), p.now-r.start)
	}
	f := &p.feeds[r.feed]
	if f.commitment.follows() {
		p.uncommit(&f.commitment, r)
	}
	if r.bin == none {
		f.dispatchedMilliWatts -= r.milliWatts()
	}
	p.Unfollow(id)
	p.running.remove(id)
}

// Allowance returns how long a floor takes a job of some duration to last, by the overruns that have been seen.
// The duration may be 0.
func (p *Planner) Allowance(duration time.Duration) time.Duration {
	return p.durations.atMost(duration)
}

// Offer returns the best start for a new job, from now to latest, and counts on it. If that is later
// than now, or there is no room now, Hold follows.
func (p *Planner) Offer(job Job, latest time.Duration) time.Duration {
	p.offered = p.schedule(Offering, job, p.prepareFor(latest))
	return p.offered.start
}

// prepareFor makes the ledgers fit for a new job, and returns its latest start within MaxWait.
func (p *Planner) prepareFor(latest time.Duration) time.Duration {
	latest = min(latest, p.now+MaxWait)
	p.waiting.reach = max(p.waiting.reach, latest)
	if p.outdated() {
		p.rebuild()
	}
	return latest
}

// Offered returns the feed for which the last Offer was.
func (p *Planner) Offered() int { return p.offered.feed }

// Hold keeps a job waiting for the start that Offer gave.
func (p *Planner) Hold(id int32, job Job, start, latest time.Duration) {
	for i := range p.feeds { // jobs may have taken the last plan's surplus, and its return is news for this one
		p.feeds[i].plannedSurplus = min(p.feeds[i].plannedSurplus, p.feeds[i].surplus())
	}
	latest = min(latest, p.now+MaxWait)
	if p.waiting.len == 0 {
		p.firstStart, p.lastStart, p.retryAt = never, 0, never
	}
	w := p.waiting.add(id, job, start, latest, p.durations.mean(job.Duration))
	if w.pausable {
		p.courses[id] = course{turns: p.offered.turns, pause: job.Pause}
	}
	p.note(w, p.offered.feed, p.offered.booking)
	p.pass.first = min(p.pass.first, start)
	p.pass.last = max(p.pass.last, start)
	p.pass.smallest = min(p.pass.smallest, job.Size)
	p.firstStart, p.lastStart = min(p.firstStart, start), max(p.lastStart, start)
}

// Resume holds a job that was waiting before a restart. The next plan finds its start.
func (p *Planner) Resume(id int32, job Job, latest time.Duration) {
	p.offered.turns = turns{}
	p.Hold(id, job, latest, latest)
	p.waiting.jobs[id].plan = 0
	p.stale = true
}

// Remove ends a job's wait.
func (p *Planner) Remove(id int32) {
	if w := &p.waiting.jobs[id]; w.start == p.now && !w.running && p.pass.named > 0 {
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

// FeedOf returns the feed on which a waiting job is planned.
func (p *Planner) FeedOf(id int32) int { return int(p.waiting.jobs[id].feed) }

// Span returns the first and the last start of the plan, while jobs wait.
func (p *Planner) Span() (first, last time.Duration) {
	return min(p.firstStart, p.retryAt), p.lastStart
}

package replay

import (
	"math"
	"slices"
	"strconv"
	"time"

	"greenpack/agent"
	"greenpack/configs"
	"greenpack/internal/text"
	"greenpack/sensors"
	"greenpack/sensors/series"
	"greenpack/transport"
	"greenpack/transport/fleet"
	"greenpack/transport/wire"
)

// Sites says how several feeds are run.
type Sites int

// Unless they have OneAgent, each feed is a site with an agent of its own.
const (
	OneAgent Sites = iota
	Apart          // the jobs are dealt out in turn
	Together       // the jobs go by quotes, and move while they wait
)

// decider is one core, or the cores of a fleet with their client.
type decider interface {
	SetTime(running time.Duration, wall time.Time)
	SetSample(feed int, s sensors.Sample)
	SetInput(feed int, input transport.Input, s sensors.Sample)
	SetSeries(feed int, input transport.Input, s series.Series) error
	Decide(r *transport.Request, d *transport.Decision)
	NextStart() time.Duration
	StartNext(d *transport.Decision) bool
	NextPowerOff() time.Duration
	Usage(feed int) agent.Usage
	State() transport.State
}

// reviewStep is how often the client of a fleet gets the states, and looks for jobs whose review is due.
const reviewStep = time.Minute

// fleetOfCores follows the rule of package fleet, with a broker that takes no time.
type fleetOfCores struct {
	cores  []*agent.Core // each named by its index
	apart  bool
	ofBin  map[string]int
	view   fleet.View
	cpus   float64 // of a job of size 1, where servers have CPUs: the sites' own references may differ
	watts  float64
	now    time.Duration
	wall   time.Time
	seenAt time.Duration // the states

	jobs         map[string]*roamer
	waiting, due []*roamer
}

// roamer is a live job of a fleet.
type roamer struct {
	request transport.Request
	site    int
	latest  time.Time
	began   bool
	reviews fleet.Reviews
}

func newFleet(cfg *configs.Config, whole *agent.Core, apart bool) (*fleetOfCores, error) {
	f := &fleetOfCores{apart: apart, ofBin: map[string]int{}, jobs: map[string]*roamer{}, seenAt: -reviewStep}
	if slices.ContainsFunc(cfg.Servers, func(s configs.Server) bool { return s.CPUs > 0 }) {
		f.cpus, f.watts = whole.Reference()
	}
	for i, feed := range cfg.Feeds {
		for _, bin := range feed.Bins {
			f.ofBin[bin] = i
		}
		own := *cfg
		own.Name, own.Feeds, own.Servers = strconv.Itoa(i), cfg.Feeds[i:i+1], nil
		for _, kind := range cfg.Servers {
			if kind.Bins = slices.DeleteFunc(slices.Clone(kind.Bins), func(bin string) bool { return !slices.Contains(feed.Bins, bin) }); len(kind.Bins) > 0 {
				own.Servers = append(own.Servers, kind)
			}
		}
		core, err := agent.NewCore(own)
		if err != nil {
			return nil, err
		}
		f.cores = append(f.cores, core)
		f.view.SetOnline(own.Name, true)
	}
	return f, nil
}

func (f *fleetOfCores) SetTime(running time.Duration, wall time.Time) {
	f.now, f.wall = running, wall
	for _, c := range f.cores {
		c.SetTime(running, wall)
	}
}

func (f *fleetOfCores) SetSample(feed int, s sensors.Sample) { f.cores[feed].SetSample(0, s) }

func (f *fleetOfCores) SetInput(feed int, input transport.Input, s sensors.Sample) {
	f.cores[feed].SetInput(0, input, s)
}

func (f *fleetOfCores) SetSeries(feed int, input transport.Input, s series.Series) error {
	return f.cores[feed].SetSeries(0, input, s)
}

func (f *fleetOfCores) Usage(feed int) agent.Usage { return f.cores[feed].Usage(0) }

// State has only the sum of the agents' totals.
func (f *fleetOfCores) State() (all transport.State) {
	for _, c := range f.cores {
		all.Total = all.Total.Plus(c.State().Total)
	}
	return all
}

func (f *fleetOfCores) NextPowerOff() time.Duration {
	next := time.Duration(math.MaxInt64)
	for _, c := range f.cores {
		next = min(next, c.NextPowerOff())
	}
	return next
}

func (f *fleetOfCores) NextStart() time.Duration {
	next := time.Duration(math.MaxInt64)
	if len(f.waiting) > 0 {
		next = f.seenAt + reviewStep
	}
	for _, c := range f.cores {
		next = min(next, c.NextStart())
	}
	return next
}

func (f *fleetOfCores) StartNext(d *transport.Decision) bool {
	for _, c := range f.cores {
		if c.StartNext(d) {
			f.jobs[d.ID].noteStart(d, f.wall)
			return true
		}
	}
	for f.seeStates(); len(f.due) > 0; {
		j := f.due[0]
		if f.due = f.due[1:]; !j.began && f.review(j, d) {
			j.noteStart(d, f.wall)
			return true
		}
	}
	return false
}

// noteStart holds a job to its first deadline, which an agent that it has moved to does not know.
func (j *roamer) noteStart(d *transport.Decision, now time.Time) {
	d.Late = d.Late || !j.began && now.After(j.latest)
	j.began = true
}

func (f *fleetOfCores) seeStates() {
	if f.now < f.seenAt+reviewStep {
		return
	}
	f.seenAt = f.now
	for i, c := range f.cores {
		f.view.SetState(strconv.Itoa(i), new(c.State()))
	}
	f.waiting = slices.DeleteFunc(f.waiting, func(j *roamer) bool { return j.began })
	f.due = slices.DeleteFunc(slices.Clone(f.waiting), func(j *roamer) bool { return j.reviews.Due(j.latest, &f.view).After(f.wall) })
}

func (f *fleetOfCores) Decide(r *transport.Request, d *transport.Decision) {
	if j := f.jobs[r.ID]; j != nil {
		if f.cores[j.site].Decide(r, d); r.Op == transport.Release {
			f.view.Count(strconv.Itoa(j.site), -1)
			delete(f.jobs, r.ID)
		}
		return
	}
	j := &roamer{request: *r, latest: f.wall.Add(text.Seconds(r.Wait))}
	if f.cpus > 0 && r.CPUs == 0 {
		j.request.Size, j.request.CPUs = 0, (r.Size+r.Watts/f.watts)*f.cpus
	}
	number, _ := strconv.Atoi(r.ID) // the run has made it
	offers := []fleet.Offer{{Agent: strconv.Itoa(number % len(f.cores))}}
	if r.Bin != "" {
		offers[0].Agent = strconv.Itoa(f.ofBin[r.Bin])
	} else if !f.apart {
		f.seeStates()
		offers = f.ask(f.view.Search(j.request)).Ranked()
	}
	if f.place(j, j.request, offers, d); d.Status == transport.Rejected {
		return
	}
	if f.jobs[r.ID], j.began = j, d.Status == transport.Placed; !j.began && !f.apart {
		f.waiting = append(f.waiting, j)
	}
}

func (f *fleetOfCores) core(name string) (int, *agent.Core) {
	site, _ := strconv.Atoi(name) // newFleet has made it
	return site, f.cores[site]
}

func (f *fleetOfCores) ask(s *fleet.Search) *fleet.Search {
	for {
		names, over := s.Next(f.wall)
		if over {
			return s
		}
		for _, name := range names {
			var d transport.Decision
			_, core := f.core(name)
			core.Decide(&s.Request, &d)
			s.Hear(name, &d)
		}
	}
}

// place takes the first offer that is not refused.
func (f *fleetOfCores) place(j *roamer, r transport.Request, offers []fleet.Offer, d *transport.Decision) {
	for _, offer := range offers {
		site, core := f.core(offer.Agent)
		core.Decide(&transport.Request{Op: wire.Forget, ID: r.ID}, d) // it may have been there before
		if core.Decide(&r, d); d.Status != transport.Rejected {
			j.site = site
			j.reviews.Start(f.wall, &f.view)
			f.view.Count(offer.Agent, 1)
		}
		if !fleet.Refused(d) {
			return
		}
	}
}

// review moves a job if it should, and reports whether that has started it.
func (f *fleetOfCores) review(j *roamer, d *transport.Decision) (started bool) {
	r, own := j.request, strconv.Itoa(j.site)
	r.Wait = max(moment, j.latest.Sub(f.wall).Seconds())
	offers := j.reviews.Move(f.ask(j.reviews.Search(f.wall, &f.view, r, own, func(string) bool { return false })))
	if len(offers) == 0 {
		return false
	}
	f.cores[j.site].Decide(&transport.Request{Op: wire.Withdraw, ID: r.ID}, d)
	f.view.Count(own, -1)
	f.place(j, r, append(offers, fleet.Offer{Agent: own}), d)
	return d.Status == transport.Placed
}

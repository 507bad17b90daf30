package planner

import (
	"bytes"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

const day = 24 * time.Hour

// sun is 2 kW from 9:00 to 15:00.
func sun(at time.Duration) float64 {
	if hour := at % day / time.Hour; hour >= 9 && hour < 15 {
		return 2000
	}
	return 0
}

// rack runs a planner for 8 bins of 250 W, and starts whatever it says.
type rack struct {
	*Planner
	output func(time.Duration) float64
	bins   int
	jobs   []Job
	starts []time.Duration // −1 while a job waits
	ends   map[int32]time.Duration
	life   func(Job) time.Duration

	mostSpareWh float64 // of a battery that is reported as empty
	throttled   bool
}

func newRack(jobs int, output func(time.Duration) float64, history time.Duration) *rack {
	r := &rack{
		Planner: New(Config{Jobs: jobs, Bins: 8, BinWatts: 250}), output: output, bins: 8, ends: map[int32]time.Duration{},
		life: func(j Job) time.Duration { return j.Duration },
	}
	r.run(history)
	return r
}

func (r *rack) look() {
	s := Site{GreenWatts: r.output(r.now), Bins: r.bins, MostSpareWh: r.mostSpareWh, Throttled: r.throttled}
	for id := range r.ends {
		s.Load += r.jobs[id].Size
	}
	r.SetSite(s)
}

func (r *rack) start(id int32) {
	r.starts[id], r.ends[id] = r.now, r.now+r.life(r.jobs[id])
	r.Started(id, r.jobs[id], 0, 0)
}

// submit returns the planned start.
func (r *rack) submit(job Job, wait time.Duration) time.Duration {
	id := int32(len(r.jobs))
	r.jobs, r.starts = append(r.jobs, job), append(r.starts, -1)
	r.look()
	start := r.Offer(job, r.now+wait)
	if r.Arrived(job, wait); start == r.now {
		r.start(id)
	} else {
		r.Hold(id, job, start, r.now+wait)
	}
	return start
}

func (r *rack) run(d time.Duration) {
	for end := r.now + d; r.now < end; {
		r.look()
		r.Pass(time.Minute)
		for _, id := range slices.Sorted(maps.Keys(r.ends)) {
			if r.ends[id] <= r.now {
				delete(r.ends, id)
				r.Ended(id, true)
			}
		}
		r.look()
		for budget := math.MaxInt; r.Due() <= r.now; {
			if id := r.Plan(&budget); id != none {
				r.Remove(id)
				r.start(id)
			}
		}
	}
}

func TestWhenOneJobStarts(t *testing.T) {
	steady := func(watts float64) func(time.Duration) float64 { return func(time.Duration) float64 { return watts } }
	const midnight = 3 * day
	for name, c := range map[string]struct {
		output                   func(time.Duration) float64
		at, duration, wait, want time.Duration
	}{
		"at sunrise":      {sun, midnight, time.Hour, day, midnight + 9*time.Hour},
		"now, in the sun": {sun, midnight + 10*time.Hour, time.Hour, day, midnight + 10*time.Hour},
		"tomorrow, if too little of today is left":         {sun, midnight + 14*time.Hour, 4 * time.Hour, day, midnight + day + 9*time.Hour},
		"early enough to have all of the sun":              {sun, midnight, 10 * time.Hour, day, midnight + 5*time.Hour},
		"as late as it may, to reach some":                 {sun, midnight, 2 * time.Hour, 8 * time.Hour, midnight + 8*time.Hour},
		"at once, with no sun in reach":                    {sun, midnight, time.Hour, 3 * time.Hour, midnight},
		"at once, in lasting dark":                         {steady(0), midnight, time.Hour, day, midnight},
		"at once, if it runs for whole days":               {sun, midnight, 5 * day, day, midnight},
		"with no duration":                                 {sun, midnight, 0, day, midnight + 9*time.Hour},
		"without history, when the surplus covers it":      {sun, time.Hour, time.Hour, day, 9 * time.Hour},
		"without history or enough surplus, at its latest": {steady(100), time.Hour, time.Hour, 2 * time.Hour, 3 * time.Hour},
		"by the forecast, with a dead sensor": {func(at time.Duration) float64 {
			if at >= midnight {
				return math.NaN()
			}
			return sun(at)
		}, midnight, time.Hour, day, midnight + 9*time.Hour},
		"when a surplus comes early": {func(at time.Duration) float64 {
			if at >= midnight+2*time.Hour {
				return 2000
			}
			return sun(at)
		}, midnight, 5 * time.Minute, day, midnight + 2*time.Hour},
	} {
		r := newRack(1, c.output, c.at)
		r.submit(Job{Size: 0.5, Duration: c.duration}, c.wait)
		if r.run(c.wait); r.starts[0] != c.want {
			t.Errorf("%s: it started at %v, not %v", name, r.starts[0], c.want)
		}
	}
}

func (r *rack) peakLoad() (peak float64) {
	for _, at := range r.starts {
		load := 0.0
		for id, start := range r.starts {
			if start <= at && at < start+r.jobs[id].Duration {
				load += r.jobs[id].Size
			}
		}
		peak = max(peak, load)
	}
	return peak
}

func TestJobsShareTheOutputAndTheBinsInService(t *testing.T) {
	for _, c := range []struct {
		scale    float64
		bins     int
		duration time.Duration
		most     float64
	}{{0.25, 8, time.Hour, 2}, {0.25, 8, time.Minute, 2}, {1, 3, time.Hour, 2.5}} {
		r := newRack(20, func(at time.Duration) float64 { return c.scale * sun(at) }, 3*day)
		r.bins = c.bins
		for range 20 {
			r.submit(Job{Size: 0.5, Duration: c.duration}, 20*time.Hour)
		}
		r.run(day)
		if first, last := slices.Min(r.starts)%day, slices.Max(r.starts)%day; r.peakLoad() > c.most || first < 9*time.Hour || last+c.duration > 15*time.Hour {
			t.Errorf("%+v: a load of %v, starting from %v to %v", c, r.peakLoad(), first, last)
		}
	}
}

func TestItLearnsHowDurationsErr(t *testing.T) {
	r := newRack(51, sun, 3*day)
	r.life = func(j Job) time.Duration { return 4 * j.Duration }
	for range 50 {
		r.submit(Job{Size: 0.01, Duration: time.Minute}, 0)
	}
	r.run(day + 13*time.Hour)
	if start := r.submit(Job{Size: 0.5, Duration: time.Hour}, day); start != 5*day+9*time.Hour {
		t.Errorf("a job that will take four hours is planned for %v", start)
	}
}

func TestWhatItLearnedComesBack(t *testing.T) {
	r := newRack(2, sun, 3*day)
	r.submit(Job{Size: 0.5, Duration: time.Hour}, 0)
	r.run(day + 100*time.Minute)
	state := r.AppendState(nil)
	again := newRack(1, func(time.Duration) float64 { return 0 }, 0)
	if err := again.LoadState(state); err != nil || !bytes.Equal(again.AppendState(nil), state) {
		t.Fatal(err)
	}
	again.Skip(20 * time.Minute)
	if start := again.submit(Job{Size: 0.5, Duration: time.Hour}, day); start != 7*time.Hour {
		t.Errorf("it is planned in %v", start)
	}
	for _, cut := range []int{1, 100, len(state) - 1} {
		if New(Config{}).LoadState(state[:cut]) == nil {
			t.Errorf("%d of %d bytes were read", cut, len(state))
		}
	}
}

func TestNothingIsPlannedWhileNothingWaits(t *testing.T) {
	r := newRack(1, sun, 3*day)
	if r.Due() != never || r.plan != 0 {
		t.Errorf("%d plans, and the next at %v", r.plan, r.Due())
	}
}

// plainCost sums a start's window anew, slot by slot and step by step.
func plainCost(l *ledger, c *choice, start float64) (cost float64) {
	for _, life := range c.lives.all() {
		for i := l.find(start); l.slots[i].from < start+life.seconds; i++ {
			s := &l.slots[i]
			overlap := min(start+life.seconds, s.from+s.length) - max(start, s.from)
			for _, st := range &s.steps {
				cost += life.weight * overlap * st.rise * (max(0, s.load+c.size-st.at) - max(0, s.load-st.at))
			}
		}
	}
	if start == c.first {
		return cost - max(0, cost)*c.discount
	}
	return cost + c.delay*(start-c.first)
}

// plainBest is the reference for ledger.best.
func plainBest(l *ledger, c *choice) float64 {
	best, least := c.first, plainCost(l, c, c.first)
	for i := l.find(c.first) + 1; l.slots[i-1].from < c.last; i++ {
		start := min(c.last, l.slots[i].from)
		if cost := plainCost(l, c, start); cost < least {
			best, least = start, cost
		}
	}
	return best
}

// busyRack has a week of changeable sun that covers about half of its waiting jobs, whose lives
// are log-normal with a median of an hour.
func busyRack(jobs int, seed uint64, mostWait time.Duration) *rack {
	random := rand.New(rand.NewPCG(seed, 0))
	r := newRack(jobs+200, func(at time.Duration) float64 {
		clouds := rand.New(rand.NewPCG(seed, uint64(at/time.Hour))).Float64()
		return 40 * float64(jobs) * clouds * max(0, -math.Cos(2*math.Pi*float64(at%day)/float64(day)))
	}, 0)
	r.bins = jobs / 4
	r.feeds[0].server.IdleWatts = 75
	r.run(7*day + 19*time.Hour + 4*time.Minute)
	for range jobs {
		duration := time.Duration(float64(time.Hour) * math.Exp(1.5*random.NormFloat64()))
		r.submit(Job{Size: float64(1+random.IntN(40)) / 100, Duration: duration}, mostWait-time.Duration(random.Int64N(int64(mostWait/4))))
	}
	return r
}

func TestTheSearchFindsWhatThePlainOneDoes(t *testing.T) {
	searches := 0
	for seed, wait := range []time.Duration{20 * time.Minute, day, MaxWait} {
		r := busyRack(40, uint64(seed), wait)
		random := rand.New(rand.NewPCG(uint64(seed), 1))
		r.life = func(j Job) time.Duration { return time.Duration(float64(j.Duration) * math.Exp(random.NormFloat64())) }
		for range 50 {
			r.submit(Job{Size: 0.01, Duration: 2 * time.Minute}, 0)
		}
		r.search = func(l *ledger, c *choice) float64 {
			best := l.best(c)
			if got, want := plainCost(l, c, best), plainCost(l, c, plainBest(l, c)); got > want+1e-6*(1+want) {
				t.Fatalf("%+v: a cost of %v, where %v is possible", *c, got, want)
			}
			searches++
			return best
		}
		r.run(20 * time.Minute)
	}
	if searches < 200 {
		t.Errorf("only %d searches", searches)
	}
}

func BenchmarkPlan(b *testing.B) {
	for _, c := range []struct {
		name   string
		jobs   int
		search func(*ledger, *choice) float64
	}{{"1000", 1000, (*ledger).best}, {"10000", 10000, (*ledger).best}, {"plain", 1000, plainBest}} {
		b.Run(c.name, func(b *testing.B) {
			r := busyRack(c.jobs, 1, day)
			r.search = c.search
			b.ReportAllocs()
			for b.Loop() {
				r.plannedAt -= time.Hour
				for budget := math.MaxInt; r.Due() <= r.now; {
					r.Plan(&budget)
				}
			}
			b.ReportMetric(float64(r.waiting.len), "waiting")
		})
	}
}

package replay

import (
	"math"
	"math/rand/v2"
	"time"

	"greenpack/internal/files/jobfile"
)

// JobsADayInABin is about how many jobs Generate makes to keep one bin full.
const JobsADayInABin = 39

// MakeUp gives the scenario jobs from Generate. A fitted scenario is counted for no longer than they keep coming.
func (s *Scenario) MakeUp(bins, share float64, span time.Duration, seed uint64) {
	s.Jobs, s.madeUp = Generate(bins, share, span, seed), true
	s.EndAfter(span)
}

// MadeUp reports whether the jobs are.
func (s *Scenario) MadeUp() bool { return s.madeUp }

// Generate makes up jobs for a span of time that keep a rack's capacity about a share full. Their
// sizes are Weibull with a mean of 0.2, and their lives log-normal with a median of an hour and a
// mean of three. The rack starts as full as it goes on.
func Generate(bins, share float64, span time.Duration, seed uint64) (jobs []jobfile.Job) {
	const meanSize, spread = 0.2, 1.5
	r := rand.New(rand.NewPCG(seed, 0))
	add := func(arrival, life float64) {
		size := min(1, max(0.01, math.Round(100*meanSize/0.886*math.Sqrt(r.ExpFloat64()))/100))
		life = math.Ceil(life)
		jobs = append(jobs, jobfile.Job{
			Request: jobfile.Request{Size: size, Duration: life},
			Arrival: time.Duration(arrival) * time.Second, Life: time.Duration(life) * time.Second,
		})
	}
	life := func() float64 { return min(1e8, 3600*math.Exp(spread*r.NormFloat64())) }
	running := share * bins / meanSize
	for range int(math.Ceil(running)) {
		add(0, life()*math.Exp(spread*spread)*(1-r.Float64())) // long jobs are the likelier to be found running
	}
	between := 3600 * math.Exp(spread*spread/2) / running
	for at := between * r.ExpFloat64(); at < span.Seconds(); at += between * r.ExpFloat64() {
		add(at, life())
	}
	return jobs
}

// Hints changes what policies are told of each job's life: "exact" leaves it, "none" tells
// nothing, and "noisy" doubles or halves it at random.
func Hints(jobs []jobfile.Job, kind string, seed uint64) {
	r := rand.New(rand.NewPCG(seed, 1))
	for i := range jobs {
		switch kind {
		case "none":
			jobs[i].Duration = 0
		case "noisy":
			jobs[i].Duration *= [...]float64{0.5, 2}[r.IntN(2)]
		}
	}
}

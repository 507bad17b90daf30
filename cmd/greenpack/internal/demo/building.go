package demo

import (
	"math"
	"math/rand/v2"
	"strconv"
	"time"

	"greenpack/agent"
	"greenpack/configs"
	"greenpack/transport"
	"greenpack/transport/wire"
)

const (
	gib = 1 << 30
	// These are for each server, so that a rack of any size has a site to match.
	noonWatts, buildingWatts = 300, 30
	pricePerKWh              = 0.30
	// past is what the agent has seen when the demo starts: all that its forecast can use.
	past = 7 * day
	// buildingStartHour has the rack at work, and dusk soon to come.
	buildingStartHour = 15
)

const (
	// The short jobs. One in urgentEvery cannot wait.
	meanLength, shortWait = 90 * time.Minute, 18 * time.Hour
	jobsPerServerHour     = 0.3
	urgentEvery           = 3
	// The long job has more work than a day has sun, so it pauses at dusk. One came on the morning of the start.
	longLength, longWait       = 20 * time.Hour, 20 * time.Hour
	longEvery, longBeforeStart = 48 * time.Hour, 9 * time.Hour
	// mostPastJobs shortens the past of a large rack's work, which would otherwise delay the start.
	mostPastJobs = 5000
)

// buildingScene has unlike servers behind a building's grid meter, and an agent that has lived there for a week.
func buildingScene(opts Options, cfg *configs.Config) scene {
	f := configs.NewFeed("roof", 0)
	cfg.Servers, f.Bins = servers(opts.Bins)
	f.Sharing = configs.Pooled
	// The simulation reads in place of these two.
	f.Sensor.Type = configs.Fixed
	f.Grid = configs.Grid{Sensor: f.Sensor, Settle: configs.DefaultSettle}
	f.Price = configs.Price{Times: []configs.TimePrice{{Price: pricePerKWh}}, Unit: "EUR"}
	cfg.Feeds = []configs.Feed{f}

	sky, size := newSky(buildingStartHour, opts.Day), float64(opts.Bins)
	tally, work := &tally{start: sky.start, mostWatts: size * noonWatts}, buildingJobs(opts.Bins, sky.start)
	sense := func(at time.Time, _ int, input transport.Input, drawWatts float64) float64 {
		sun := size * noonWatts * sky.sunshine(at)
		if input == wire.Output {
			return sun
		}
		return size*buildingWatts*bustle(hourOf(at)) + drawWatts - sun
	}
	livePast := func(at time.Time, c *agent.Core) {
		work.act(at, c)
		if sky.start.Sub(at) <= day { // the curve begins with this day
			tally.Add(new(c.State()))
		}
	}
	return scene{narrator: tally, work: work, now: sky.now, agent: agent.Options{Simulation: &agent.Simulation{
		Start: sky.start, Now: sky.now, Speed: sky.speed, Sense: sense, Past: past, Work: livePast,
	}}}
}

// servers returns so many, of three kinds, and their names in order.
func servers(n int) (used []configs.Server, names []string) {
	kinds := []configs.Server{
		{Labels: []string{"gpu"}, CPUs: 16, Memory: 64 * gib, GPUs: 1, IdleWatts: 60, Watts: 150, GPUWatts: 250},
		{Labels: []string{"mini"}, CPUs: 4, Memory: 16 * gib, IdleWatts: 8, Watts: 30, AlwaysOn: true},
		{Labels: []string{"xeon"}, CPUs: 24, Memory: 128 * gib, IdleWatts: 80, Watts: 260},
	}
	for i := range n {
		kind := &kinds[min(i%4, 2)]
		kind.Bins = append(kind.Bins, kind.Labels[0]+"-"+strconv.Itoa(len(kind.Bins)+1))
	}
	used = kinds[:min(n, len(kinds))]
	for _, kind := range used {
		names = append(names, kind.Bins...)
	}
	return used, names
}

// buildingJobs are a long one that pauses at dusk, and many short ones of which most may wait.
func buildingJobs(bins int, start time.Time) *workload {
	long := stream{at: start.Add(-longBeforeStart - past.Truncate(longEvery)), next: func(n int) (transport.Request, time.Duration) {
		return transport.Request{
			ID: "train-" + strconv.Itoa(n), CPUs: 8, Memory: 32 * gib, GPUs: 1, Duration: longLength.Seconds(), Wait: longWait.Seconds(), Pause: transport.Stop,
		}, longEvery
	}}
	random, meanGap := rand.New(rand.NewPCG(1, 2)), time.Duration(float64(time.Hour)/(jobsPerServerHour*float64(bins)))
	short := stream{at: start.Add(-min(past, mostPastJobs*meanGap)), next: func(n int) (transport.Request, time.Duration) {
		length := time.Duration((0.5 + random.Float64()) * float64(meanLength)).Round(time.Minute)
		name, cpus, wait := "build", 2+random.IntN(5), time.Duration(0)
		if n%urgentEvery != 0 {
			name, cpus, wait = [...]string{"render", "encode", "backup"}[random.IntN(3)], 4+random.IntN(9), shortWait
		}
		r := transport.Request{ID: name + "-" + strconv.Itoa(n), CPUs: float64(cpus), Memory: int64(cpus) * 2 * gib, Duration: length.Seconds(), Wait: wait.Seconds()}
		return r, time.Duration(2 * random.Float64() * float64(meanGap))
	}}
	return newWorkload(long, short)
}

// bustle is the building's load as a multiple of that at night. It is highest at breakfast and in the evening.
func bustle(hour float64) float64 {
	around := func(peak float64) float64 { return math.Exp(-(hour - peak) * (hour - peak) / 2) }
	return 1 + around(7.5) + 1.5*around(19)
}

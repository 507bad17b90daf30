package demo

import (
	"context"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"sync"
	"time"

	"greenpack/agent"
	"greenpack/internal/pause"
	"greenpack/transport"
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

// workload is the site's users and their jobs. It says what they would request, and is told the decisions.
type workload struct {
	mu      sync.Mutex
	random  *rand.Rand
	meanGap time.Duration
	// When the next job of each sort comes, and how many have.
	shortAt, longAt time.Time
	shorts, longs   int
	jobs            map[string]*job
}

type job struct {
	left    time.Duration // of its work, when its turn began
	since   time.Time     // when that was; zero while it does not run
	turn    int
	pausing bool
}

func newWorkload(bins int, start time.Time) *workload {
	gap := time.Duration(float64(time.Hour) / (jobsPerServerHour * float64(bins)))
	return &workload{
		random: rand.New(rand.NewPCG(1, 2)), meanGap: gap, jobs: map[string]*job{},
		shortAt: start.Add(-min(past, mostPastJobs*gap)), longAt: start.Add(-longBeforeStart - past.Truncate(longEvery)),
	}
}

// requests returns those that are due: the ends of work, the pauses that were asked for, and new jobs.
func (w *workload) requests(now time.Time) (all []transport.Request) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, id := range slices.Sorted(maps.Keys(w.jobs)) {
		switch j := w.jobs[id]; {
		case j.since.IsZero():
		case now.Sub(j.since) >= j.left:
			all = append(all, transport.Request{Op: transport.Release, ID: id})
			delete(w.jobs, id)
		case j.pausing:
			all = append(all, transport.Request{Op: transport.ConfirmPause, ID: id, Turn: j.turn})
			*j = job{left: j.left - now.Sub(j.since), turn: j.turn}
		}
	}
	add := func(r transport.Request) {
		w.jobs[r.ID] = &job{left: time.Duration(r.Duration) * time.Second}
		all = append(all, r)
	}
	for ; !now.Before(w.longAt); w.longAt = w.longAt.Add(longEvery) {
		w.longs++
		add(transport.Request{
			ID: "train-" + strconv.Itoa(w.longs), CPUs: 8, Memory: 32 * gib, GPUs: 1, Duration: longLength.Seconds(), Wait: longWait.Seconds(), Pause: transport.Stop,
		})
	}
	for ; !now.Before(w.shortAt) && len(all) < transport.MaxRequests; w.shortAt = w.shortAt.Add(time.Duration(2 * w.random.Float64() * float64(w.meanGap))) {
		add(w.shortJob())
	}
	return all
}

func (w *workload) shortJob() transport.Request {
	w.shorts++
	length := time.Duration((0.5 + w.random.Float64()) * float64(meanLength)).Round(time.Minute)
	name, cpus, wait := "build", 2+w.random.IntN(5), time.Duration(0)
	if w.shorts%urgentEvery != 0 {
		name, cpus, wait = [...]string{"render", "encode", "backup"}[w.random.IntN(3)], 4+w.random.IntN(9), shortWait
	}
	return transport.Request{ID: name + "-" + strconv.Itoa(w.shorts), CPUs: float64(cpus), Memory: int64(cpus) * 2 * gib, Duration: length.Seconds(), Wait: wait.Seconds()}
}

// hear takes a decision, which may be a repeat or on somebody else's job.
func (w *workload) hear(d *transport.Decision) {
	w.mu.Lock()
	defer w.mu.Unlock()
	j := w.jobs[d.ID]
	if j == nil {
		return
	}
	switch d.Status {
	case transport.Placed:
		if j.since.IsZero() && (d.Turn == 0 || d.Turn > j.turn) {
			j.since, j.turn = time.UnixMilli(d.Time), d.Turn
		}
	case transport.Pausing:
		j.pausing = d.Turn == j.turn && !j.since.IsZero()
	case transport.Rejected, transport.Released, transport.Expired:
		delete(w.jobs, d.ID)
	}
}

// act does the work of a moment of the past.
func (w *workload) act(now time.Time, c *agent.Core) {
	var d transport.Decision
	for _, r := range w.requests(now) {
		c.Decide(&r, &d)
		w.hear(&d)
	}
	for c.StartNext(&d) {
		w.hear(&d)
	}
}

// sendJobs goes on with the work through the broker, as any client would.
func (s *Site) sendJobs(ctx context.Context, client *transport.Client) {
	hear := func(decisions []transport.Decision) {
		for i := range decisions {
			s.work.hear(&decisions[i])
		}
	}
	var watcher sync.WaitGroup
	online := make(chan struct{})
	nowOnline := sync.OnceFunc(func() { close(online) })
	watcher.Go(func() {
		defer nowOnline()
		_ = client.Watch(ctx, AgentName, func(e transport.Event) { // it fails only when the demo ends
			if e.Status == transport.Online {
				nowOnline()
			}
			hear(e.Decisions)
		})
	})
	<-online
	for pause.For(ctx, min(100*time.Millisecond, s.opts.Day/500)) {
		for batch := range slices.Chunk(s.work.requests(s.now()), transport.MaxRequests) {
			decisions, _ := client.Do(ctx, AgentName, batch...) // as for Watch
			hear(decisions)
		}
	}
	watcher.Wait() // not deferred, since it would hold a panic back until the demo ends
}

package demo

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"greenpack/agent"
	"greenpack/internal/pause"
	"greenpack/internal/text"
	"greenpack/transport"
)

// workload is the site's users and their jobs. It says what they would request, and is told the decisions.
// Its times are those of the agent's clock.
type workload struct {
	mu      sync.Mutex
	streams []stream
	jobs    map[string]*job
}

// stream is one sort of job.
type stream struct {
	at   time.Time // when the next job comes
	sent int
	// next makes a job, by its number from 1, and says how long it is until the one after.
	next func(n int) (transport.Request, time.Duration)
}

type job struct {
	left    time.Duration // of its work, when its turn began
	since   time.Time     // when that was; zero while it does not run
	turn    int
	pausing bool
}

func newWorkload(streams ...stream) *workload {
	return &workload{streams: streams, jobs: map[string]*job{}}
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
	for i := range w.streams {
		for s := &w.streams[i]; !now.Before(s.at) && len(all) < transport.MaxRequests; {
			s.sent++
			r, gap := s.next(s.sent)
			w.jobs[r.ID] = &job{left: text.Seconds(r.Duration)}
			all, s.at = append(all, r), s.at.Add(gap)
		}
	}
	return all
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

// send does the work through the broker, as any client would. It looks for requests that are due at every tick.
func (w *workload) send(ctx context.Context, client *transport.Client, now func() time.Time, tick time.Duration) {
	hear := func(decisions []transport.Decision) {
		for i := range decisions {
			w.hear(&decisions[i])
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
	for pause.For(ctx, tick) {
		for batch := range slices.Chunk(w.requests(now()), transport.MaxRequests) {
			decisions, _ := client.Do(ctx, AgentName, batch...) // as for Watch
			hear(decisions)
		}
	}
	watcher.Wait() // not deferred, since it would hold a panic back until the demo ends
}

package e2e

import (
	"context"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"greenpack/internal/testenv"
	"greenpack/transport"
)

var (
	chaosJobs     = flag.Int("jobs", 3000, "how many jobs the chaos test places")
	chaosKills    = flag.Int("kills", 6, "how often it kills the agent")
	chaosRestarts = flag.Int("restarts", 2, "how often it restarts the broker; every other time loses the session")
)

// ledger is the clients' own account of the bins. A job counts from its decision until its
// release is sent, so the ledger never holds more than the agent has promised.
type ledger struct {
	sync.Mutex
	t      *testing.T
	asked  map[string]transport.Request
	held   map[string]transport.Resources // by bin
	bins   map[string]string              // of every job
	firsts map[string]uint64              // the seq of each placement that was not a duplicate
	lost   int
	twice  int
	over   int
}

// saw checks any decision that reached any client.
func (l *ledger) saw(d transport.Decision) {
	l.Lock()
	defer l.Unlock()
	if d.Bin == "" {
		return
	}
	first, fresh := l.firsts[d.ID], d.Status == transport.Placed && !d.Duplicate
	if bin, known := l.bins[d.ID]; known && bin != d.Bin || fresh && first != 0 && first != d.Seq {
		l.twice++
		l.t.Errorf("placed twice: in %s at seq %d, and %+v", bin, first, d)
	}
	if l.bins[d.ID] = d.Bin; fresh {
		l.firsts[d.ID] = d.Seq
	}
}

func (l *ledger) add(d transport.Decision, sign int) {
	l.Lock()
	defer l.Unlock()
	r, held := l.asked[d.ID], l.held[d.Bin]
	held.CPUs += float64(sign) * (r.CPUs + referenceCPUs*r.Size)
	held.Memory += int64(sign) * r.Memory
	held.GPUs += sign * r.GPUs
	l.held[d.Bin] = held
	number, _ := strconv.Atoi(strings.TrimPrefix(d.Bin, "roof-"))
	has, label := serverKind(number % 8)
	if held.CPUs > has.CPUs+1e-6 || held.Memory > has.Memory || held.GPUs > has.GPUs || d.Level > 1 || r.On != "" && string(r.On) != label {
		l.over++
		l.t.Errorf("overfull, or the wrong server: %+v of %+v after %+v for %+v", held, has, d, r)
	}
}

// referenceCPUs are those of the largest serverKind.
const referenceCPUs = 64

// draw makes up a job: one with only a size, or with CPUs and memory and perhaps a GPU or a label.
func (l *ledger) draw(r *rand.Rand, id string) transport.Request {
	job := transport.Request{ID: id, CPUs: float64(1+r.IntN(48)) / 4, Memory: r.Int64N(48 << 30)}
	switch r.IntN(6) {
	case 0:
		job = transport.Request{ID: id, Size: float64(1+r.IntN(20)) / 100}
	case 1:
		job.GPUs = 1
	case 2:
		job.On = "gen-1"
	}
	l.Lock()
	defer l.Unlock()
	l.asked[id] = job
	return job
}

// work places its jobs a few at a time, releases older ones, and returns those still live.
func (l *ledger) work(ctx context.Context, client *transport.Client, worker, jobs int, tickets <-chan struct{}, done *atomic.Int64) []transport.Decision {
	r := rand.New(rand.NewPCG(uint64(worker), 0))
	var live []transport.Decision
	for n := 0; n < jobs; {
		var requests []transport.Request
		for len(live) > 40 {
			i := r.IntN(len(live))
			l.add(live[i], -1)
			requests = append(requests, transport.Request{Op: transport.Release, ID: live[i].ID})
			live = slices.Delete(live, i, i+1)
		}
		for end := min(jobs, n+1+r.IntN(10)); n < end; n++ {
			<-tickets
			requests = append(requests, l.draw(r, fmt.Sprint(worker, "-", n)))
		}
		decisions, err := client.Do(ctx, "rack", requests...)
		if err != nil {
			l.t.Error(err)
			return nil
		}
		for i, d := range decisions {
			l.saw(d)
			switch placing := requests[i].Op == ""; {
			case placing && d.Status == transport.Placed:
				l.add(d, 1)
				live = append(live, d)
				done.Add(1)
			case placing || d.Status != transport.Released:
				l.Lock()
				l.lost++
				l.Unlock()
				l.t.Errorf("lost: %+v answers %+v", d, requests[i])
			}
		}
	}
	return live
}

// wait sends jobs that the output cannot cover, a few at a time until done is closed, and sees each to its placement.
func (l *ledger) wait(ctx context.Context, client *transport.Client, done <-chan struct{}) (held int) {
	for n := 0; ; n++ {
		var requests, releases []transport.Request
		for i := range 10 {
			id := fmt.Sprint("held-", n, "-", i)
			requests, releases = append(requests, transport.Request{ID: id, Size: 0.5, Wait: 0.5 + float64(i)/10}), append(releases, transport.Request{Op: transport.Release, ID: id})
		}
		err := client.Await(ctx, "rack", func(d transport.Decision) {
			if l.saw(d); d.Waited > 0 {
				held++
			} else if d.Status != transport.Waiting {
				l.t.Errorf("lost, or not held: %+v", d)
			}
		}, requests...)
		if err == nil {
			_, err = client.Do(ctx, "rack", releases...)
		}
		if err != nil {
			l.t.Error(err)
			return held
		}
		select {
		case <-done:
			return held
		default:
		}
	}
}

func TestChaos(t *testing.T) {
	t.Parallel()
	const workers = 8
	m := testenv.NewMosquitto(t, testenv.Open).Start(t)
	power := newPowerLog(t)
	s := site{url: m.URL(), bins: `off_delay = "100ms"`, feeds: fixedFeed("roof", 300, 0.001) + power.switchTable() + unlikeServers("roof", 300)}
	p := s.start(t)
	tool(t, "enable", "--all", "--url", s.url).want(0)
	defer func() {
		if t.Failed() {
			t.Logf("the last agent said:\n%s", p)
		}
	}()
	l := &ledger{t: t, asked: map[string]transport.Request{}, held: map[string]transport.Resources{}, bins: map[string]string{}, firsts: map[string]uint64{}}
	ctx, stop := context.WithTimeout(t.Context(), testenv.Patience+time.Duration(*chaosKills)*10*time.Second)
	var watching, working sync.WaitGroup
	defer watching.Wait()
	defer stop()
	watcher := dial(t, transport.Options{URL: s.url})
	watching.Go(func() {
		_ = watcher.Watch(ctx, "rack", func(e transport.Event) {
			for _, d := range e.Decisions {
				l.saw(d)
			}
		})
	})

	// Each job takes a ticket, so that the faults fall evenly among the jobs, and while
	// requests are under way.
	tickets := make(chan struct{})
	var done atomic.Int64
	live := make([][]transport.Decision, workers)
	for w := range workers {
		client := dial(t, transport.Options{URL: s.url})
		working.Go(func() { live[w] = l.work(ctx, client, w, *chaosJobs/workers, tickets, &done) })
	}
	over := make(chan struct{})
	for w := range 4 {
		client := dial(t, transport.Options{URL: s.url})
		working.Go(func() { power.lease(ctx, client, w, over) })
	}
	held, waiter := 0, dial(t, transport.Options{URL: s.url})
	working.Go(func() { held = l.wait(ctx, waiter, over) })
	total, kills, restarts := *chaosJobs/workers*workers, 0, 0
	for n := 0; n < total && ctx.Err() == nil; n++ {
		select {
		case tickets <- struct{}{}:
		case <-ctx.Done():
		}
		if n >= (kills+1)*total/(*chaosKills+1) && kills < *chaosKills {
			kills++
			p.Stop(t, os.Kill)
			p = s.launch(t)
		}
		if n >= (2*restarts+1)*total/(2**chaosRestarts+1) && restarts < *chaosRestarts {
			if restarts++; restarts%2 == 0 {
				m.Stop(t, os.Kill)
				m.LoseSessions(t)
			} else {
				m.Stop(t, syscall.SIGTERM)
			}
			m.Start(t)
		}
	}
	close(tickets)
	close(over)
	working.Wait()

	jobs := slices.Concat(live...)
	// This also waits for every abandoned lease to end, which can take a grace of two minutes.
	awaitStateWithin(ctx, t, dial(t, transport.Options{URL: s.url}), "rack", func(s *transport.State) bool {
		var left transport.Resources // what the agent counts, less what the clients do
		for _, kind := range s.Servers {
			left = transport.Resources{CPUs: left.CPUs + kind.Used.CPUs, Memory: left.Memory + kind.Used.Memory, GPUs: left.GPUs + kind.Used.GPUs}
		}
		for _, held := range l.held {
			left = transport.Resources{CPUs: left.CPUs - held.CPUs, Memory: left.Memory - held.Memory, GPUs: left.GPUs - held.GPUs}
		}
		return s.Jobs == len(jobs) && s.Waiting == 0 && math.Abs(left.CPUs) < 1e-3 && left.Memory == 0 && left.GPUs == 0
	})
	power.check()
	l.Lock()
	defer l.Unlock()
	t.Logf("%d of %d jobs placed and %d more after a wait, %d kills, %d broker restarts: %d lost, %d placed twice, %d overfull", done.Load(), total, held, kills, restarts, l.lost, l.twice, l.over)
}

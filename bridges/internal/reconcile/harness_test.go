package reconcile_test

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"greenpack/agent"
	"greenpack/bridges/internal/reconcile"
	"greenpack/configs"
	"greenpack/internal/broker"
	"greenpack/internal/testenv"
	"greenpack/transport"
)

// fake is an engine of two nodes that starts a job as soon as it is released. It logs what it is told.
type fake struct {
	testenv.Log
	mu      sync.Mutex
	now     reconcile.Snapshot
	changed chan struct{}
}

func newFake() *fake {
	return &fake{changed: make(chan struct{}, 1), now: reconcile.Snapshot{Nodes: []reconcile.Node{{Name: "n1", CPUs: 3}, {Name: "n2", CPUs: 3}}}}
}

func (f *fake) change(edit func(*reconcile.Snapshot)) {
	f.mu.Lock()
	defer f.mu.Unlock()
	edit(&f.now)
	select {
	case f.changed <- struct{}{}:
	default:
	}
}

func (f *fake) add(jobs ...reconcile.Job) {
	f.change(func(s *reconcile.Snapshot) { s.Jobs = append(s.Jobs, jobs...) })
}

func (f *fake) Changed() <-chan struct{} { return f.changed }

func (f *fake) Snapshot(context.Context) (reconcile.Snapshot, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	return reconcile.Snapshot{Nodes: slices.Clone(f.now.Nodes), Jobs: slices.Clone(f.now.Jobs)}, nil
}

func (f *fake) Release(_ context.Context, job reconcile.Job, node string, why reconcile.Note) error {
	f.change(func(s *reconcile.Snapshot) {
		if i := slices.IndexFunc(s.Jobs, func(j reconcile.Job) bool { return j.Key == job.Key }); i >= 0 {
			s.Jobs[i].State, s.Jobs[i].On = reconcile.Running, []string{map[bool]string{true: "n2", false: node}[node == ""]}
		}
	})
	fmt.Fprintf(f, "%s %s %s\n", job.Key, why.Reason, node)
	return nil
}

func (f *fake) Explain(_ context.Context, job reconcile.Job, why reconcile.Note) error {
	fmt.Fprintf(f, "%s %s\n", job.Key, why.Reason)
	return nil
}

// site has a broker, and starts agents and bridges in this process.
type site struct {
	t        *testing.T
	url, dir string
	client   *transport.Client
	log      testenv.Log
}

func newSite(t *testing.T) *site {
	t.Parallel()
	b, err := broker.Start(t.TempDir(), 0)
	testenv.Must(t, err)
	t.Cleanup(b.Stop)
	s := &site{t: t, url: b.URL(), dir: t.TempDir()}
	s.client, err = transport.Dial(t.Context(), transport.Options{URL: s.url})
	testenv.Must(t, err)
	t.Cleanup(s.client.Close)
	return s
}

func (s *site) background(run func(context.Context) error) (stop func()) {
	ctx, cancel := context.WithCancel(s.t.Context())
	done := make(chan error)
	go func() { done <- run(ctx) }()
	stop = sync.OnceFunc(func() { cancel(); testenv.Must(s.t, <-done) })
	s.t.Cleanup(stop)
	return stop
}

func (s *site) agent(watts float64) (stop func()) {
	cfg, err := configs.Load(testenv.Write(s.t, "greenpack.toml", fmt.Sprintf(`name = "rack"
state_dir = %q
mqtt.url = %q
policy.name = "first-fit"
bins.watts = 100
feed = [{name = "roof", bins = ["n1", "n2"], sensor = {type = "fixed", watts = %v}}]`, s.dir, s.url, watts)))
	testenv.Must(s.t, err)
	return s.background(func(ctx context.Context) error { return agent.Run(ctx, cfg, agent.Options{}) })
}

func (s *site) bridge(f *fake) (stop func()) {
	opts := reconcile.Options{Broker: transport.Options{URL: s.url}, Agent: "rack", Name: "e", Log: slog.New(slog.NewTextHandler(&s.log, nil))}
	return s.background(func(ctx context.Context) error { return reconcile.Run(ctx, f, opts) })
}

func (s *site) ask(r transport.Request) {
	ctx, cancel := context.WithTimeout(s.t.Context(), testenv.Patience)
	defer cancel()
	decisions, err := s.client.Do(ctx, "rack", r)
	if testenv.Must(s.t, err); decisions[0].Status == transport.Rejected {
		s.t.Fatalf("%+v", decisions[0])
	}
}

// await returns once the agent's jobs and drained bins read as wanted, such as "a@n1 b@ drained:n2".
func (s *site) await(want string) {
	s.t.Helper()
	ctx, cancel := context.WithTimeout(s.t.Context(), testenv.Patience)
	defer cancel()
	states := make(chan *transport.State, 1000)
	go func() {
		_ = s.client.Watch(ctx, "rack", func(e transport.Event) { // a failure shows as the timeout
			if e.State != nil {
				states <- e.State
			}
		})
	}()
	for got := "no state"; got != want; {
		select {
		case state := <-states:
			jobs, err := s.client.Jobs(ctx, "rack", testenv.Patience)
			testenv.Must(s.t, err)
			var words []string
			for _, j := range jobs {
				words = append(words, j.ID+"@"+j.Bin)
			}
			slices.Sort(words)
			for _, bin := range state.Drained {
				words = append(words, "drained:"+bin)
			}
			got = strings.Join(words, " ")
		case <-ctx.Done():
			s.t.Fatalf("the agent has %q, not %q\n%s", got, want, &s.log)
		}
	}
}

func held(key string, wait time.Duration) reconcile.Job {
	return reconcile.Job{Key: key, CPUs: 1, Duration: time.Hour, LatestStart: time.Now().Add(wait)}
}

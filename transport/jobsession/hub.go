package jobsession

import (
	"context"
	"crypto/rand"
	"slices"
	"strings"
	"sync"
	"time"

	"greenpack/internal/pause"
	"greenpack/transport/fleet"
	"greenpack/transport/wire"
)

// sendWait is how long the broker may take over one message. The sessions repeat what stays unanswered.
const sendWait = 4 * time.Second

// Settle is how long a client waits for one more agent's retained messages. MQTT does not mark the last.
const Settle = 150 * time.Millisecond

// jobsForASearch is how many jobs a hub has to have for each further search at a time.
const jobsForASearch = 32

// A Hub runs any number of routes on the real clock, and sends their requests together. Its jobs run from the start,
// and find the agents silent until Send is called. It is safe for concurrent use.
type Hub struct {
	agents fleet.Names
	wake   chan struct{}
	outbox chan map[string][]wire.Request // by agent

	mu    sync.Mutex
	jobs  []*Job
	byID  map[string]*Job
	fleet Fleet
	// heard has the agents whose first status has come, which is no news. Each later one follows a restart or a new connection.
	heard     map[string]bool
	settledAt time.Time // from which no further agent is expected at first; zero until one is online
	settled   bool
}

// NewHub returns a hub for some agents, which runs until ctx ends.
func NewHub(ctx context.Context, agents fleet.Names) *Hub {
	h := &Hub{agents: agents, wake: make(chan struct{}, 1), outbox: make(chan map[string][]wire.Request, 1), heard: map[string]bool{}}
	go func() {
		for timer := time.NewTimer(0); ctx.Err() == nil; timer.Reset(h.step()) {
			select {
			case <-timer.C:
			case <-h.wake:
			case <-ctx.Done():
			}
		}
	}()
	return h
}

// date runs on while the machine sleeps, which Go's monotonic clock does not.
func date() time.Time { return time.Now().Round(0) }

// step returns how long it is until the next one is due.
func (h *Hub) step() time.Duration {
	h.mu.Lock()
	defer h.mu.Unlock()
	now, sleep := date(), h.allowSearches()
	requests := map[string][]wire.Request{}
	send := func(agent string, some ...wire.Request) { requests[agent] = append(requests[agent], some...) }
	for _, j := range h.jobs {
		searching := j.route.Searching(now)
		if j.route.Step(now, send); searching && !j.route.Searching(now) {
			sleep = 0 // another may be waiting for its turn
		}
		sleep = min(sleep, j.route.Wake().Sub(now))
		if order := j.route.Order(); order != j.seen || len(j.route.notices) > 0 || j.route.Settled() {
			j.seen = order
			pause.Wake(j.changed)
		}
	}
	if len(requests) > 0 {
		h.index()
		h.fleet.Reachable = false
		h.outbox <- requests
	}
	return sleep
}

// allowSearches returns how soon that is to be done again.
func (h *Hub) allowSearches() time.Duration {
	if !h.settled {
		if h.settledAt.IsZero() {
			return time.Hour
		} else if left := time.Until(h.settledAt); left > 0 {
			return left
		}
		h.settled = true
	}
	h.fleet.Searches = 1 + len(h.jobs)/jobsForASearch
	now := date()
	for _, j := range h.jobs {
		if j.route.Searching(now) {
			h.fleet.Searches--
		}
	}
	return time.Hour
}

func (h *Hub) index() {
	h.byID = make(map[string]*Job, len(h.jobs))
	for _, j := range h.jobs {
		for id := range j.route.eachID {
			h.byID[id] = j
		}
	}
}

func (h *Hub) change(change func()) {
	h.mu.Lock()
	defer h.mu.Unlock()
	change()
	pause.Wake(h.wake)
}

// Agents returns those that the hub is for.
func (h *Hub) Agents() fleet.Names { return h.agents }

// Found reports whether an agent has been online, and the others have had a moment to be heard.
func (h *Hub) Found() bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.settled
}

// Send passes the routes' requests to the agents until ctx ends. It may be called once.
func (h *Hub) Send(ctx context.Context, send func(ctx context.Context, agent string, requests ...wire.Request) error) {
	for {
		h.change(func() { h.fleet.Reachable = true })
		select {
		case all := <-h.outbox:
			attempt, cancel := context.WithTimeout(ctx, sendWait)
			var sending sync.WaitGroup
			for agent, requests := range all {
				sending.Go(func() { _ = send(attempt, agent, requests...) }) // the sessions notice the silence
			}
			sending.Wait()
			cancel()
		case <-ctx.Done():
			return
		}
	}
}

// Hear takes what an agent has published: a status, a state or decisions.
func (h *Hub) Hear(agent, status string, state *wire.State, decisions []wire.Decision) {
	if agent == "" || !h.agents.Has(agent) {
		return
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	matters, now := status != "", date()
	if state != nil {
		first := h.fleet.State(agent) == nil
		matters = h.fleet.SetState(agent, state) && (first || len(h.heard) > 1)
	}
	if status != "" {
		for i := 0; h.heard[agent] && i < len(h.jobs); i++ {
			h.jobs[i].route.HurryAt(agent)
		}
		h.heard[agent] = true
		h.fleet.SetOnline(agent, status == wire.Online)
	}
	if matters && !h.settled && len(h.fleet.Online()) > 0 && (h.settledAt.IsZero() || status != "") {
		h.settledAt = time.Now().Add(Settle)
	}
	for i := range decisions {
		if j := h.byID[decisions[i].ID]; j != nil {
			j.route.Hear(now, agent, &decisions[i])
			matters = true
		}
	}
	if matters {
		pause.Wake(h.wake)
	}
}

// State returns an agent's latest state, to be read, or nil.
func (h *Hub) State(agent string) *wire.State {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.fleet.State(agent)
}

// Online returns the names of the hub's agents that are, in order.
func (h *Hub) Online() []string {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.fleet.Online()
}

// A Job is a route in a hub. Its methods are those of [Route], for one goroutine.
type Job struct {
	hub     *Hub
	route   *Route
	seen    Order
	changed chan struct{}
	tell    func(Notice)
}

// Open starts a route. tell gets its notices during the calls of the job's methods.
func (h *Hub) Open(cfg Config, tell func(Notice)) *Job {
	if h.agents.One() {
		cfg.Agent, cfg.Moves = string(h.agents), false
	}
	j := &Job{hub: h, changed: make(chan struct{}, 1), tell: tell}
	h.change(func() {
		j.route = NewRoute(cfg, &h.fleet, date(), strings.ToLower(rand.Text()[:5]))
		h.jobs = append(h.jobs, j)
	})
	return j
}

// Agent is [Route.Agent]. Any goroutine may call it.
func (j *Job) Agent() string {
	j.hub.mu.Lock()
	defer j.hub.mu.Unlock()
	return j.route.Agent()
}

// Changed says that there may be a new Order.
func (j *Job) Changed() <-chan struct{} { return j.changed }

// Order returns what the work should do now.
func (j *Job) Order() Order {
	j.hub.mu.Lock()
	order, notices := j.route.Order(), j.route.TakeNotices()
	j.seen = order
	j.hub.mu.Unlock()
	for _, n := range notices {
		j.tell(n)
	}
	return order
}

// Latest is [Session.Latest].
func (j *Job) Latest() time.Time {
	j.hub.mu.Lock()
	defer j.hub.mu.Unlock()
	return j.route.Latest()
}

// Used is [Session.Used].
func (j *Job) Used() wire.Usage {
	j.hub.mu.Lock()
	defer j.hub.mu.Unlock()
	return j.route.Used()
}

// Probed is [Session.Probed].
func (j *Job) Probed(bin string, err error) {
	j.hub.change(func() { j.route.Probed(date(), bin, err); j.seen = Order{} })
}

// Stopped is [Session.Stopped].
func (j *Job) Stopped() { j.hub.change(func() { j.route.Stopped(date()); j.seen = Order{} }) }

// Finish is [Session.Finish].
func (j *Job) Finish() { j.hub.change(func() { j.route.Finish() }) }

// Leave is [Session.Leave].
func (j *Job) Leave() { j.hub.change(func() { j.route.Leave() }) }

// Await waits until the session is settled or ctx ends, and reports whether it is.
func (j *Job) Await(ctx context.Context) (settled bool) {
	for {
		j.hub.mu.Lock()
		settled = j.route.Settled()
		j.hub.mu.Unlock()
		if settled || ctx.Err() != nil {
			return settled
		}
		select {
		case <-j.changed:
		case <-ctx.Done():
		}
	}
}

// Close is Await, after which nothing is sent for the session.
func (j *Job) Close(ctx context.Context) (settled bool) {
	settled = j.Await(ctx)
	j.hub.change(func() {
		j.route.Close()
		j.hub.jobs = slices.DeleteFunc(j.hub.jobs, func(other *Job) bool { return other == j })
	})
	return settled
}

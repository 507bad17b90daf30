package jobsession

import (
	"context"
	"crypto/rand"
	"slices"
	"strings"
	"sync"
	"time"

	"greenpack/internal/pause"
	"greenpack/transport/wire"
)

// sendWait is how long the broker may take over one message. The sessions repeat what stays unanswered.
const sendWait = 4 * time.Second

// A Hub runs any number of one agent's sessions on the real clock, and sends their requests together. Its sessions
// run from the start, and find the agent silent until Send is called. It is safe for concurrent use.
type Hub struct {
	wake   chan struct{}
	outbox chan []wire.Request

	mu    sync.Mutex
	jobs  []*Job
	byID  map[string]*Job
	agent Agent
	// heardStatus says that the first status has come, which is no news. Each later one follows a restart or a new connection.
	heardStatus bool
}

// NewHub returns a hub that runs until ctx ends.
func NewHub(ctx context.Context) *Hub {
	h := &Hub{wake: make(chan struct{}, 1), outbox: make(chan []wire.Request, 1)}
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
	now, sleep := date(), time.Hour
	var requests []wire.Request
	for _, j := range h.jobs {
		requests = append(requests, j.session.Step(now, h.agent)...)
		sleep = min(sleep, j.session.Wake().Sub(now))
		if order := j.session.Order(); order != j.seen || len(j.session.notices) > 0 || j.session.Settled() {
			j.seen = order
			pause.Wake(j.changed)
		}
	}
	if len(requests) > 0 {
		h.index()
		h.agent.Reachable = false
		h.outbox <- requests
	}
	return sleep
}

func (h *Hub) index() {
	h.byID = make(map[string]*Job, len(h.jobs))
	for _, j := range h.jobs {
		for _, e := range j.session.entries {
			h.byID[e.ID] = j
		}
	}
}

func (h *Hub) change(change func()) {
	h.mu.Lock()
	defer h.mu.Unlock()
	change()
	pause.Wake(h.wake)
}

// Send passes the sessions' requests to the agent until ctx ends. It may be called once.
func (h *Hub) Send(ctx context.Context, send func(context.Context, []wire.Request) error) {
	for {
		h.change(func() { h.agent.Reachable = true })
		select {
		case requests := <-h.outbox:
			attempt, cancel := context.WithTimeout(ctx, sendWait)
			_ = send(attempt, requests) // the sessions notice the silence
			cancel()
		case <-ctx.Done():
			return
		}
	}
}

// Hear takes what the agent has published: a status, a state or decisions.
func (h *Hub) Hear(status string, state *wire.State, decisions []wire.Decision) {
	h.mu.Lock()
	defer h.mu.Unlock()
	matters, now := status != "" || state != nil && h.agent.State == nil, date()
	if state != nil {
		h.agent.State = state
	}
	for i := 0; status != "" && h.heardStatus && i < len(h.jobs); i++ {
		h.jobs[i].session.Hurry()
	}
	h.heardStatus = h.heardStatus || status != ""
	for i := range decisions {
		if j := h.byID[decisions[i].ID]; j != nil {
			j.session.Hear(now, &decisions[i])
			matters = true
		}
	}
	if matters {
		pause.Wake(h.wake)
	}
}

// State returns the agent's latest state, to be read, or nil.
func (h *Hub) State() *wire.State {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.agent.State
}

// A Job is a session in a hub. Its methods are those of [Session], for one goroutine.
type Job struct {
	hub     *Hub
	session *Session
	seen    Order
	changed chan struct{}
	tell    func(Notice)
}

// Open starts a session. tell gets its notices during the calls of the job's methods.
func (h *Hub) Open(cfg Config, tell func(Notice)) *Job {
	j := &Job{hub: h, session: New(cfg, date(), strings.ToLower(rand.Text()[:5])), changed: make(chan struct{}, 1), tell: tell}
	h.change(func() { h.jobs = append(h.jobs, j) })
	return j
}

// Changed says that there may be a new Order.
func (j *Job) Changed() <-chan struct{} { return j.changed }

// Order returns what the work should do now.
func (j *Job) Order() Order {
	j.hub.mu.Lock()
	order, notices := j.session.Order(), j.session.TakeNotices()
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
	return j.session.Latest()
}

// Used is [Session.Used].
func (j *Job) Used() wire.Usage {
	j.hub.mu.Lock()
	defer j.hub.mu.Unlock()
	return j.session.Used()
}

// Probed is [Session.Probed].
func (j *Job) Probed(bin string, err error) {
	j.hub.change(func() { j.session.Probed(date(), bin, err); j.seen = Order{} })
}

// Stopped is [Session.Stopped].
func (j *Job) Stopped() { j.hub.change(func() { j.session.Stopped(date()); j.seen = Order{} }) }

// Finish is [Session.Finish].
func (j *Job) Finish() { j.hub.change(j.session.Finish) }

// Leave is [Session.Leave].
func (j *Job) Leave() { j.hub.change(j.session.Leave) }

// Await waits until the session is settled or ctx ends, and reports whether it is.
func (j *Job) Await(ctx context.Context) (settled bool) {
	for {
		j.hub.mu.Lock()
		settled = j.session.Settled()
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
	j.hub.change(func() { j.hub.jobs = slices.DeleteFunc(j.hub.jobs, func(other *Job) bool { return other == j }) })
	return settled
}

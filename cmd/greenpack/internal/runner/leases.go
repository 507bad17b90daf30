package runner

import (
	"context"
	"crypto/rand"
	"slices"
	"strings"
	"sync"
	"time"

	"greenpack/transport"
	"greenpack/transport/wire"
)

// leases is every job that a run has asked for. It renews those that it holds, and in the end releases all.
type leases struct {
	agent *agent
	model transport.Request
	say   func(string)
	wake  chan struct{}
	// changed says that there may be a new standing.
	changed chan struct{}
	stop    func()
	// listening starts to listen to the agent, the first time.
	listening func()

	mu      sync.Mutex
	made    int
	jobs    []*lease
	current standing
	vacated bool // the work has stopped, and needs no server
}

type lease struct {
	transport.Request
	stage      stage
	working    bool // the command runs under it
	pausedTurn int  // the turn whose end is yet to be reported, or 0
}

type stage uint8

const (
	asked      stage = iota // someone else waits for its outcome
	unrecorded              // the agent is yet to hear that it runs on its bin
	held
	unwanted
)

// pausePoll is the longest that a job which can pause goes without asking, whatever its lease.
const pausePoll = 15 * time.Second

func keepLeases(a *agent, model transport.Request, say func(string)) *leases {
	ctx, cancel := context.WithCancel(context.Background())
	var tasks sync.WaitGroup
	l := &leases{agent: a, model: model, say: say, wake: make(chan struct{}, 1), changed: make(chan struct{}, 1)}
	l.stop = func() { cancel(); tasks.Wait() }
	l.listening = sync.OnceFunc(func() { tasks.Go(func() { l.listen(ctx) }) })
	tasks.Go(func() { l.keep(ctx) })
	return l
}

// next returns the job under a new id. One id has one outcome, so each attempt needs its own.
func (l *leases) next() transport.Request {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.add().Request
}

func (l *leases) add() *lease {
	j := &lease{Request: l.model}
	l.made++
	if l.made > 1 {
		j.ID = strings.ToValidUTF8(j.ID[:min(len(j.ID), transport.MaxIDBytes-7)], "") + "-" + strings.ToLower(rand.Text()[:6])
	}
	l.jobs = append(l.jobs, j)
	return j
}

// addRecord adds the job as work that runs on a bin, which need not be one that it asked for.
func (l *leases) addRecord(bin string) *lease {
	j := l.add()
	j.Bin = bin
	j.Wait = l.current.waitLeft().Seconds()
	if j.Pause == "" {
		j.dropPause()
	}
	j.stage = unrecorded
	return j
}

// dropPause leaves a record that stays where it is to its end.
func (j *lease) dropPause() {
	j.Pause = ""
	j.GreenOnly = false
	j.Wait = 0
	j.On = ""
}

// tokenSize stands for work whose CPUs cannot be recorded. Any job keeps its server on.
const tokenSize = 0.001

// dropTerms is for a record that the agent cannot take as it is.
func (l *leases) dropTerms(j *lease, why string) {
	if len(j.Terms()) == 0 {
		return
	}
	l.say(why + "; recording the job without its CPUs, memory and GPUs, to keep its server on")
	if j.CPUs > 0 && j.Watts == 0 {
		j.Size = tokenSize
	}
	j.CPUs = 0
	j.Memory = 0
	j.GPUs = 0
	j.dropPause()
}

func (l *leases) change(each func(*lease)) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, j := range l.jobs {
		each(j)
	}
	l.hurry()
}

// hold begins to renew a job that has been placed.
func (l *leases) hold(job transport.Request) {
	l.change(func(j *lease) {
		if j.ID == job.ID {
			j.Request, j.stage = job, held
		}
	})
}

func (l *leases) forget(id string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.jobs = slices.DeleteFunc(l.jobs, func(j *lease) bool { return j.ID == id })
}

// record gives up every job so far, and tells the agent, as soon as it can be told, that the work runs on a bin and
// has no wait left.
func (l *leases) record(bin string) transport.Request {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.made = max(1, l.made) // the first id may be someone else's
	l.current.decision.WaitLeft = 0
	job := l.addRecord(bin).Request
	l.choose(grant{job: job})
	return job
}

// work says under which job the command runs, and gives up the others.
func (l *leases) work(g grant) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if g.job.ID == "" {
		l.choose(g)
		return
	}
	if l.model.Pause != "" {
		l.listening()
	}
	switch {
	case slices.ContainsFunc(l.jobs, func(j *lease) bool { return j.ID == g.job.ID && j.stage != unwanted }):
		if g.decision.ID != "" { // a fallback was chosen when it was recorded
			l.choose(g)
		}
	case g.paused() && l.model.Pause == wire.Stop:
		l.choose(g)
		l.current.fate = lost
	case l.current.fate != dropped && (l.vacated || !slices.ContainsFunc(l.jobs, func(j *lease) bool { return j.working })):
		l.choose(grant{job: l.addRecord(g.job.Bin).Request}) // it was lost a moment ago
	}
}

func (l *leases) choose(g grant) {
	for _, j := range l.jobs {
		j.working = j.ID == g.job.ID
		if j.working {
			j.Bin = g.job.Bin
		} else {
			j.stage = unwanted
		}
	}
	l.current = standing{job: g.job, decision: g.decision, heard: time.Now()}
	l.vacated = false
	l.hurry()
}

// close releases every job. A release that the broker has reaches the agent later.
func (l *leases) close(patience time.Duration) {
	l.stop()
	if !l.agent.reached() {
		return
	}
	l.work(grant{})
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	l.tend(ctx)
	if len(l.jobs) > 0 {
		l.say("the agent has not confirmed the release; at worst the job ends with its lease")
	}
}

package runner

import (
	"context"
	"crypto/rand"
	"errors"
	"slices"
	"strings"
	"sync"
	"time"

	"greenpack/cmd/greenpack/internal/view"
	"greenpack/transport"
)

// leases is every job that a run has asked for. It renews those that it holds, and in the end releases all.
type leases struct {
	agent *agent
	model transport.Request
	say   func(string)
	wake  chan struct{}
	stop  func()

	mu   sync.Mutex
	made int
	jobs []*lease
}

type lease struct {
	transport.Request
	stage   stage
	working bool // the command runs under it
}

type stage uint8

const (
	asked      stage = iota // someone else waits for its outcome
	unrecorded              // the agent is yet to hear that it runs on its bin
	held
	unwanted
)

func keepLeases(a *agent, model transport.Request, say func(string)) *leases {
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan struct{})
	l := &leases{agent: a, model: model, say: say, wake: make(chan struct{}, 1), stop: func() { cancel(); <-done }}
	go func() {
		defer close(done)
		every := time.Duration(model.TTL * float64(time.Second) / 4)
		for ctx.Err() == nil {
			select {
			case <-time.After(every):
			case <-l.wake:
			case <-ctx.Done():
			}
			round, cancel := context.WithTimeout(ctx, max(every, time.Second))
			l.tend(round)
			cancel()
		}
	}()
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
	j.Wait = 0
	j.On = ""
	j.stage = unrecorded
	return j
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
}

func (l *leases) change(each func(*lease)) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, j := range l.jobs {
		each(j)
	}
	select {
	case l.wake <- struct{}{}:
	default:
	}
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

// record gives up every job so far, and tells the agent, as soon as it can be told, that the work runs on a bin.
func (l *leases) record(bin string) transport.Request {
	l.mu.Lock()
	l.made = max(1, l.made) // the first id may be someone else's
	job := l.addRecord(bin).Request
	l.mu.Unlock()
	l.work(job)
	return job
}

// work says under which job the command runs, and gives up the others.
func (l *leases) work(job transport.Request) {
	l.change(func(j *lease) {
		j.working = j.ID == job.ID
		if !j.working {
			j.stage = unwanted
		}
	})
}

// tend sends what each job needs, releases first. Whatever the answers, the command goes on.
func (l *leases) tend(ctx context.Context) {
	var requests []transport.Request
	l.mu.Lock()
	for _, j := range l.jobs {
		switch j.stage {
		case unwanted:
			requests = slices.Insert(requests, 0, transport.Request{Op: transport.Release, ID: j.ID})
		case unrecorded:
			requests = append(requests, j.Request)
		case held:
			requests = append(requests, transport.Request{Op: transport.Renew, ID: j.ID})
		}
	}
	l.mu.Unlock()
	if len(requests) == 0 {
		return
	}
	decisions, err := l.agent.do(ctx, requests...) // without answers, the next round asks again
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, j := range l.jobs {
		if j.stage == unrecorded && errors.Is(err, transport.ErrUnknownTerm) {
			l.dropTerms(j, "the agent is too old for the job's terms")
		}
	}
	for i := range decisions {
		l.note(&decisions[i], requests[i].Op)
	}
}

func (l *leases) note(d *transport.Decision, op transport.Op) {
	i := slices.IndexFunc(l.jobs, func(j *lease) bool { return j.ID == d.ID })
	if i < 0 {
		return
	}
	j := l.jobs[i]
	if d.Status == transport.Placed || d.Status == transport.Renewed {
		if j.stage == unrecorded {
			j.stage = held
		}
		return
	}
	l.jobs = slices.Delete(l.jobs, i, i+1)
	switch {
	case !j.working || op == transport.Release:
	case d.Status == transport.Released, d.Reason == transport.Evicted, d.Reason == transport.UnknownBin:
		l.say(view.Line(d) + "; the command goes on, but the agent no longer counts it")
	default: // the work is still there, so its server has to stay on
		again := l.addRecord(j.Bin)
		again.working = true
		if d.Reason == transport.TooLarge || d.Reason == transport.Invalid {
			l.dropTerms(again, view.Line(d))
		}
		if op == transport.Renew {
			l.say("the agent had lost the job; recording it again as " + again.ID)
		}
	}
}

// close releases every job. A release that the broker has reaches the agent later.
func (l *leases) close(patience time.Duration) {
	l.stop()
	if !l.agent.reached() {
		return
	}
	l.work(transport.Request{})
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	l.tend(ctx)
	if len(l.jobs) > 0 {
		l.say("the agent has not confirmed the release; at worst the job ends with its lease")
	}
}

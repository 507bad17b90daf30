package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"greenpack/cmd/greenpack/internal/process"
	"greenpack/cmd/greenpack/internal/work"
	"greenpack/internal/pause"
	"greenpack/transport/jobsession"
	"greenpack/transport/wire"
)

// A retry waits for firstRetry, and each later one twice as long, up to slowestRetry.
const firstRetry, slowestRetry = 2 * time.Second, 10 * time.Minute

// active is a job that the runner is seeing to its end, in a goroutine of its own.
type active struct {
	service *service
	job     *Job
	agents  *work.Agents
	log     *jobLog
	signals chan os.Signal
	// over is closed at the job's end, and done once the agent has had that or is no longer asked.
	over, done chan struct{}
	// asking ends when the runner stops, or a later job has the id.
	asking     context.Context
	stopAsking context.CancelFunc

	// The service's lock guards these.
	record      *record
	interrupted bool
	ended       bool // even if the record is live again, by a retry
}

// activate is called with the lock held.
func (s *service) activate(job *Job, r *record) {
	if !slices.Equal(job.Env, s.lastEnv) {
		s.lastEnv = job.Env
	}
	job.Env = s.lastEnv
	a := &active{
		service: s, job: job, record: r, agents: s.agent(job.Agent), log: &jobLog{dir: s.Dir, job: r.Number},
		signals: make(chan os.Signal, 1), over: make(chan struct{}), done: make(chan struct{}),
	}
	a.asking, a.stopAsking = context.WithCancel(context.Background())
	before := s.active[r.ID]
	s.active[r.ID] = a
	pause.Wake(s.changed)
	s.tasks.Go(func() {
		if before != nil {
			before.stopAsking()
			<-before.done
		}
		for a.attempt() {
		}
		a.stopAsking()
		s.mu.Lock()
		defer s.mu.Unlock()
		if close(a.done); s.active[r.ID] == a {
			delete(s.active, r.ID)
		}
	})
}

func (a *active) locked(change func(r *record)) {
	a.service.mu.Lock()
	defer a.service.mu.Unlock()
	change(a.record)
}

func (a *active) snapshot() (now record, goesOn bool) {
	a.locked(func(r *record) { now, goesOn = *r, !a.ended && (!a.service.stopping || r.Cancelling) })
	return now, goesOn
}

func (a *active) options(r *record) work.Options {
	return work.Options{
		Spec: a.job.Spec, Agents: a.agents, Signals: a.signals, Say: a.log.say, Keeper: a,
		Past: work.Past{OwnID: r.OwnID, Turn: work.Turn{ID: r.ID, Agent: r.Agent, Bin: r.Bin, Number: r.Turns}},
		Setting: func() process.Setting {
			reader, writer := a.log.pipe()
			return process.Setting{Dir: a.job.Dir, Env: a.job.Env, Out: writer, Err: writer, Reader: reader}.With(r.Mark)
		},
	}
}

// attempt takes the job on from its record, and reports whether to look at that again.
func (a *active) attempt() (again bool) {
	job, again := a.open()
	switch {
	case job == nil:
		return again
	case job.Past.Over: // the agent may still have the job from an earlier runner
		return a.settle(job, work.Result{Interrupted: true})
	}
	return a.settle(job, job.Run())
}

// open returns no job where the record has to be looked at again first, or no more.
func (a *active) open() (job *work.Job, again bool) {
	r, goesOn := a.snapshot()
	if !goesOn {
		return nil, false
	}
	opts := a.options(&r)
	switch cutOff := r.Status == Running || r.Status == Paused && !a.job.CarriesOn(); {
	case cutOff:
		a.log.say("the runner was stopped while the work was there")
		if opts.Past.Watching = work.Recover(opts, r.Mark); !opts.Past.Watching {
			a.noteCutOff(r.Latest)
			opts.Past.Over = true // or the next job of its id would take over its placement
			if job, err := work.Open(opts); err == nil {
				a.release(job)
			}
			return nil, true
		}
	case r.Status == Paused:
		process.EndMarked(r.Mark, a.job.StopTimeout)
	case time.Now().Before(r.RetryAt) && !r.Cancelling:
		select {
		case <-time.After(min(time.Until(r.RetryAt), slowestRetry)):
			a.locked(func(r *record) { r.RetryAt = time.Time{} })
		case <-a.signals:
		}
		return nil, true
	}
	opts.Latest, opts.Past.Over = r.Latest, r.Cancelling
	job, err := work.Open(opts)
	if err != nil {
		a.end(Missed, nil, err.Error())
	}
	return job, false
}

// noteCutOff is for work that has been ended before its time.
func (a *active) noteCutOff(latest time.Time) {
	switch r, _ := a.snapshot(); {
	case r.Cancelling:
		a.end(Cancelled, nil, "")
	case a.job.CarriesOn():
		_ = a.log.close() // the job's end tells of lost output
		a.Paused(latest)
	default:
		a.end(Interrupted, nil, "the runner was stopped while it ran")
	}
}

// settle stores how the work has ended, and then tells the agent.
func (a *active) settle(job *work.Job, result work.Result) (again bool) {
	r, _ := a.snapshot()
	stays := result.Interrupted && !r.Cancelling
	switch {
	case stays && result.GoesOn: // the next runner sees to it
		job.Abandon()
		return false
	case stays && (r.Status == Waiting || r.Status == Paused && a.job.CarriesOn()):
		job.Leave()
		a.addUsage(job)
		return false
	case stays:
		a.noteCutOff(result.Latest)
	case result.Interrupted || errors.Is(result.Err, jobsession.ErrCancelled):
		a.end(Cancelled, nil, mayRun(result))
	case result.Err != nil && r.Status == Waiting && r.Attempts == 0:
		a.end(Missed, nil, result.Err.Error())
	case result.Err != nil && result.Status == 0:
		a.end(Failed, nil, result.Err.Error())
	case result.Err != nil:
		a.end(Failed, &result.Status, result.Err.Error())
	case result.Status != 0:
		a.end(Failed, &result.Status, mayRun(result))
	default:
		a.end(Succeeded, &result.Status, "")
	}
	a.release(job)
	return true
}

func (a *active) release(job *work.Job) {
	select {
	case <-a.over:
		job.Insist(a.asking)
	default:
		job.Release()
	}
	a.addUsage(job)
}

func (a *active) addUsage(job *work.Job) {
	if used := job.Used(); used != (wire.Usage{}) {
		a.locked(func(r *record) {
			r.Usage = r.Plus(used)
			a.service.save(r)
		})
	}
}

// answerWait is how long after a job's end a command waits for the agent's word on it.
const answerWait = 2 * time.Second

// awaitEnd gives the agent a moment too.
func (a *active) awaitEnd() {
	select {
	case <-a.done:
	case <-a.over:
		r, _ := a.snapshot()
		select {
		case <-a.done:
		case <-time.After(min(answerWait, time.Until(r.Ended.Add(answerWait)))):
		}
	}
}

func mayRun(result work.Result) string {
	if result.GoesOn {
		return "its work may still be running"
	}
	return ""
}

// Starting is a part of [work.Keeper].
func (a *active) Starting(turn work.Turn, latest time.Time) (err error) {
	a.locked(func(r *record) {
		next := *r
		if next.Status == Waiting {
			next.Attempts++
			next.Started = time.Now()
		}
		next.Status, next.Agent, next.Bin, next.Turns, next.Latest = Running, turn.Agent, turn.Bin, turn.Number, latest
		if a.interrupted {
			err = errors.New("it is being stopped")
		} else if err = a.service.store.put(&next); err == nil {
			*r = next
			pause.Wake(a.service.changed)
			a.service.Log.Info("started", "id", r.ID, "bin", r.Bin, "turn", r.Turns)
		} else {
			a.service.Log.Error("a job cannot start, since the store cannot be written", "id", r.ID, "error", err)
		}
	})
	return err
}

// Paused is a part of [work.Keeper].
func (a *active) Paused(latest time.Time) {
	a.locked(func(r *record) {
		r.Status, r.Latest = Paused, latest
		a.service.save(r)
	})
}

// WaitsAt is a part of [work.Keeper].
func (a *active) WaitsAt(agent string) {
	a.locked(func(r *record) {
		if r.Agent != agent {
			r.Agent = agent
			a.service.save(r)
		}
	})
}

// end concludes an attempt, and the job unless it has a retry left.
func (a *active) end(status Status, exitCode *int, detail string) {
	if err := a.log.close(); err != nil {
		detail = cmp.Or(detail, "some of its output is lost: "+err.Error())
	}
	s := a.service
	a.locked(func(r *record) {
		r.Status, r.ExitCode, r.Detail, r.Ended = status, exitCode, detail, time.Now()
		r.Agent = cmp.Or(r.Agent, a.agents.Only())
		r.noteLateness()
		a.log.say(r.Outcome())
		s.Log.Info("ended", "id", r.ID, "how", r.Outcome())
		if (status == Failed || status == Interrupted) && r.Retried < a.job.Retries && !r.Cancelling {
			wait := min(firstRetry<<min(r.Retried, 16), slowestRetry)
			r.Retried++
			r.waitAgain(time.Now().Add(wait))
			a.log.say(fmt.Sprintf("retry %d of %d comes in %v", r.Retried, a.job.Retries, wait))
			s.save(r)
			return
		}
		a.ended = true
		close(a.over)
		r.FailureOwed, r.OutputBytes = r.isFailure(), outputBytes(s.Dir, r.Number)
		s.save(r)
		s.noteEnd(r)
	})
}

func (r *record) waitAgain(from time.Time) {
	r.Status, r.ExitCode, r.Detail, r.Ended, r.Late, r.LateBy = Waiting, nil, "", time.Time{}, false, 0
	r.RetryAt, r.Agent, r.Turns, r.OwnID, r.Cancelling, r.FailureOwed = from, "", 0, true, false, false
}

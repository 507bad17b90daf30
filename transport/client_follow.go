package transport

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"greenpack/transport/jobsession"
	"greenpack/transport/wire"
)

// Work does one turn of a job on turn.Bin. When ctx ends it stops the work, and returns only once that has stopped.
// It reports whether the whole job is over. Returning false before ctx ends pauses the job unasked.
type Work func(ctx context.Context, turn Decision) (finished bool)

// Follow sends a placement that has a Pause, and calls work for each of the job's turns, one at a time. It renews the
// lease, confirms each pause when work has returned, and releases the job when work has finished. It rides out
// restarts of the broker and the agent, and meanwhile neither begins nor ends a turn.
//
// It returns the job's last decision: Released, Expired or Rejected. After an error no work runs, but the job may
// be live: call Follow again with the same id, or Withdraw.
func (c *Client) Follow(ctx context.Context, agent string, request Request, work Work) (Decision, error) {
	if request.Pause == "" {
		return Decision{}, errors.New("only a job with a Pause has turns to follow: set it, or call Place")
	}
	_, err := wire.EncodeRequests([]Request{request})
	if err = errors.Join(err, c.checkTerms(ctx, agent, []Request{request})); err != nil {
		return Decision{}, err
	}
	var links sync.WaitGroup
	defer links.Wait()
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	hub := jobsession.NewHub(ctx)
	links.Go(func() { stop(c.Watch(ctx, agent, func(e Event) { hub.Hear(e.Status, e.State, e.Decisions) })) })
	links.Go(func() {
		hub.Send(ctx, func(ctx context.Context, requests []Request) error { return c.Send(ctx, agent, requests...) })
	})

	job := hub.Open(jobsession.Config{Request: request, Passive: true}, func(jobsession.Notice) {})
	for ctx.Err() == nil {
		switch order := job.Order(); {
		case order.Action == jobsession.End:
			if job.Close(ctx) {
				return job.Order().Decision, nil
			}
		case order.Action == jobsession.Work && workTurn(ctx, job, order.Decision, work):
			job.Finish()
		case order.Action == jobsession.Work, order.Action == jobsession.Pause:
			job.Stopped()
		default:
			select {
			case <-job.Changed():
			case <-ctx.Done():
			}
		}
	}
	return Decision{}, fmt.Errorf("stopped following the job %q: %w", request.ID, context.Cause(ctx))
}

// workTurn returns what work does, and tells it to stop once the turn is not to go on.
func workTurn(ctx context.Context, job *jobsession.Job, placed Decision, work Work) bool {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	finished := make(chan bool)
	go func() { finished <- work(ctx, placed) }()
	for {
		select {
		case done := <-finished:
			return done
		case <-job.Changed():
			if job.Order().Action != jobsession.Work {
				stop()
			}
		}
	}
}

package transport

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"greenpack/internal/text"
	"greenpack/transport/fleet"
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
	if err := CheckName(agent); err != nil {
		return Decision{}, err
	}
	return c.follow(ctx, Anywhere{Agents: fleet.Names(agent)}, request, func(ctx context.Context, _ string, turn Decision) bool { return work(ctx, turn) })
}

// Anywhere says where a job may run.
type Anywhere struct {
	Agents fleet.Names // such as "north,south" or "edge-*"; empty for all
	// SharedState lets a job that has been stopped for a pause carry on at another site.
	SharedState bool
}

// FollowAnywhere is Follow for any job, with or without a Pause, at whichever agent makes the best offer. While the job
// waits, it moves to a clearly better one, and away from an agent that has gone. The job is Attended, with a TTL of a
// minute unless it has one. work is also told the agent. A job without a Pause has one turn.
func (c *Client) FollowAnywhere(ctx context.Context, where Anywhere, request Request, work func(ctx context.Context, agent string, turn Decision) (finished bool)) (Decision, error) {
	if err := where.Agents.Check(); err != nil {
		return Decision{}, err
	}
	request.Attended, request.TTL = true, cmp.Or(request.TTL, time.Minute.Seconds())
	return c.follow(ctx, where, request, work)
}

// Drive connects a hub to its agents, until ctx ends or the broker refuses the client.
func (c *Client) Drive(ctx context.Context, hub *jobsession.Hub) error {
	var sending sync.WaitGroup
	defer sending.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	// A state is at hand, unless the broker's ACL hides it, and a job's first notice needs it.
	informed, inform := context.WithTimeout(ctx, time.Second)
	defer inform()
	sending.Go(func() {
		<-informed.Done()
		hub.Send(ctx, c.Send)
	})
	only := ""
	if hub.Agents().One() {
		only = string(hub.Agents())
	}
	return c.watch(ctx, only, only != "", func(e Event) {
		if hub.Hear(e.Agent, e.Status, e.State, e.Decisions); e.State != nil {
			inform()
		}
	})
}

func (c *Client) follow(ctx context.Context, where Anywhere, request Request, work func(context.Context, string, Decision) bool) (Decision, error) {
	_, err := wire.EncodeRequests([]Request{request})
	if where.Agents.One() {
		err = errors.Join(err, c.checkTerms(ctx, string(where.Agents), []Request{request}))
	}
	if err != nil {
		return Decision{}, err
	}
	var links sync.WaitGroup
	defer links.Wait()
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	hub := jobsession.NewHub(ctx, where.Agents)
	links.Go(func() { stop(c.Drive(ctx, hub)) })

	latest := time.Now().Round(0).Add(text.Seconds(request.Wait))
	job := hub.Open(jobsession.Config{Request: request, Latest: latest, SharedState: where.SharedState, Passive: true}, func(jobsession.Notice) {})
	for ctx.Err() == nil {
		switch order := job.Order(); {
		case order.Action == jobsession.End:
			if job.Close(ctx) {
				return job.Order().Decision, nil
			}
		case order.Action == jobsession.Work && (workTurn(ctx, job, order, work) || request.Pause == ""):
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
func workTurn(ctx context.Context, job *jobsession.Job, order jobsession.Order, work func(context.Context, string, Decision) bool) bool {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	finished := make(chan bool)
	go func() { finished <- work(ctx, order.Agent, order.Decision) }()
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

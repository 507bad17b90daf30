package transport

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"greenpack/internal/text"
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
	f := &follower{client: c, agent: agent, check: request, news: make(chan Decision, 1)}
	if request.TTL > 0 {
		f.check = Request{Op: Renew, ID: request.ID}
	}
	defer c.listen(f.hear)()
	if d, err := f.ask(ctx, request); err != nil || over(d.Status) {
		return d, err
	}
	var checking sync.WaitGroup
	defer checking.Wait()
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	checking.Go(func() { stop(f.keepChecking(ctx, request.TTL)) })
	return f.takeTurns(ctx, work)
}

type follower struct {
	client *Client
	agent  string
	check  Request // keeps the job alive, and is answered with its present status

	mu   sync.Mutex    // held to replace the news
	news chan Decision // the job's latest status, until it is taken
}

func over(s Status) bool { return s.Ended() || s == Rejected }

func (f *follower) ask(ctx context.Context, r Request) (Decision, error) {
	decisions, err := f.client.Do(ctx, f.agent, r)
	if err != nil {
		return Decision{}, err
	}
	return decisions[0], nil
}

func (f *follower) hear(from, leaf string, m mqtt.Message) {
	if from != f.agent || leaf != "decisions" || m.Retained() {
		return
	}
	decisions, _ := DecodeDecisions(m.Payload()) // what cannot be read is not for us
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, d := range decisions {
		// Other rejections are of somebody's request, and leave the job as it was.
		if d.ID != f.check.ID || d.Status == Rejected && d.Reason != UnknownJob {
			continue
		}
		select {
		case <-f.news:
		default:
		}
		f.news <- d
	}
}

// keepChecking renews the lease, and finds what was missed while there was no connection.
func (f *follower) keepChecking(ctx context.Context, ttl float64) error {
	every := askAgain
	if ttl > 0 {
		every = min(every, text.Seconds(ttl/3))
	}
	for {
		lost, err := f.client.askAll(ctx, f.agent, []Request{f.check})
		if err != nil {
			return err
		}
		if lost == nil {
			continue
		}
		select {
		case <-time.After(every):
		case <-lost:
		case <-ctx.Done():
			return nil
		}
	}
}

func (f *follower) takeTurns(ctx context.Context, work Work) (d Decision, err error) {
	for err == nil && !over(d.Status) {
		select {
		case d = <-f.news:
		case <-ctx.Done():
			return d, fmt.Errorf("stopped following the job %q: %w", f.check.ID, context.Cause(ctx))
		}
		if d.Status.Runs() { // which may be old news
			d, err = f.ask(ctx, f.check)
		}
		switch {
		case d.Status.Runs() && f.turn(ctx, d, work):
			return f.ask(ctx, Request{Op: Release, ID: d.ID})
		case d.Status.Runs(), d.Status == Pausing:
			d, err = f.ask(ctx, Request{Op: ConfirmPause, ID: d.ID, Turn: d.Turn})
		}
	}
	return d, err
}

// turn returns what work does, and tells it to stop once the agent says that the turn is not to go on.
func (f *follower) turn(ctx context.Context, placed Decision, work Work) bool {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	placed.Status = Placed
	finished := make(chan bool)
	go func() { finished <- work(ctx, placed) }()
	for {
		select {
		case done := <-finished:
			return done
		case d := <-f.news:
			if !d.Status.Runs() || d.Turn != placed.Turn {
				stop()
			}
		}
	}
}

package transport

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"greenpack/internal/pause"
	"greenpack/transport/jobsession"
)

// askAgain is how long Await goes without asking. A broker can drop a placement on a connection that stays up.
const askAgain = 30 * time.Second

// Place sends one placement, and returns once its job no longer waits: it has been placed, rejected or
// withdrawn. It is Await for a single job.
func (c *Client) Place(ctx context.Context, agent string, request Request) (last Decision, err error) {
	err = c.Await(ctx, agent, func(d Decision) { last = d }, request)
	return last, err
}

// Await sends any number of placements, and returns once none of their jobs waits. It rides out restarts of the
// broker and the agent. report gets each job's Waiting or Paused decision whenever one comes, and then its outcome once.
// For a job that can pause, that outcome may be Pausing: its turn has begun, and it is already asked to end it.
//
// After an error the jobs may still be waiting: call Await again with the same ids, or Withdraw.
func (c *Client) Await(ctx context.Context, agent string, report func(Decision), requests ...Request) error {
	var mu sync.Mutex
	var news []Decision
	pending, heard := map[string]Request{}, make(chan struct{}, 1)
	for _, r := range requests {
		pending[r.ID] = r
	}
	defer c.listen(func(from, leaf string, m mqtt.Message) {
		if from != agent || leaf != "decisions" || m.Retained() {
			return
		}
		decisions, _ := DecodeDecisions(m.Payload()) // what cannot be read is not for us
		mu.Lock()
		defer mu.Unlock()
		for _, d := range decisions {
			r, ok := pending[d.ID]
			if ok && (jobsession.Answers(d, r) || d.Status.Ended()) {
				news = append(news, d)
				if !d.Status.Waits() {
					delete(pending, d.ID)
				}
				pause.Wake(heard)
			}
		}
	})()
	take := func() (left int) {
		mu.Lock()
		some, left := news, len(pending)
		news = nil
		mu.Unlock()
		for _, d := range some {
			report(d)
		}
		return left
	}
	for {
		mu.Lock()
		requests = slices.DeleteFunc(slices.Clone(requests), func(r Request) bool { return pending[r.ID].ID == "" && r.ID != "" })
		mu.Unlock()
		lost, err := c.askAll(ctx, agent, requests)
		if left := take(); err != nil || left == 0 {
			return err
		}
		for again := time.After(askAgain); lost != nil; {
			select {
			case <-heard:
				if take() == 0 {
					return nil
				}
			case <-again:
				lost = nil
			case <-lost:
				lost = nil
			case <-ctx.Done():
				take()
				return fmt.Errorf("stopped waiting for agent %q: %w", agent, context.Cause(ctx))
			}
		}
	}
}

// askAll has every request answered. It returns a channel that is closed once a decision may have been
// missed since it began, or nil if that is so already.
func (c *Client) askAll(ctx context.Context, agent string, requests []Request) (lost <-chan struct{}, err error) {
	if s, err := c.ready(ctx); err == nil {
		lost = s.Done()
	}
	for some := range slices.Chunk(requests, MaxRequests) {
		if _, err := c.Do(ctx, agent, some...); err != nil {
			return nil, err
		}
	}
	return lost, nil
}

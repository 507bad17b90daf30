package transport

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"greenpack/transport/internal/session"
	"greenpack/transport/wire"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"greenpack/internal/pause"
	"greenpack/transport/jobsession"
)

const (
	firstResend = time.Second
	lastResend  = 4 * time.Second
)

// Do sends up to MaxRequests requests to an agent as one message, and returns their
// decisions in order. A rejection is a decision, not an error.
//
// It sends the message again until the answer comes or ctx ends, which is safe because
// one id has one outcome. After an error the requests may or may not have been acted
// on: ask again with the same ids to find out, or call Withdraw.
//
// If a request has Terms, Do first looks for them in the agent's [Client.State], and
// returns [ErrUnknownTerm] if the agent would ignore one.
func (c *Client) Do(ctx context.Context, agent string, requests ...Request) ([]Decision, error) {
	if err := CheckName(agent); err != nil {
		return nil, err
	}
	payload, err := wire.EncodeRequests(requests)
	if err != nil || len(requests) == 0 {
		return nil, err
	}
	if err := c.checkTerms(ctx, agent, requests); err != nil {
		return nil, err
	}
	answer := make(chan []Decision, 1)
	var parts []Decision
	defer c.listen(func(from, leaf string, m mqtt.Message) {
		if from != agent || leaf != "decisions" || m.Retained() {
			return
		}
		if decisions, err := DecodeDecisions(m.Payload()); err == nil {
			parts = gather(parts, decisions, requests)
			if len(parts) == len(requests) {
				offer(answer, parts)
				parts = nil
			}
		}
	})()
	return exchange(ctx, c, agent, payload, answer, TopicsOf(c.opts.Prefix, agent).Decisions)
}

// gather adds a message to the answer so far, if it begins or continues that. An answer comes in
// parts where the broker would not take it whole.
func gather(soFar, message []Decision, requests []Request) []Decision {
	for _, from := range []int{len(soFar), 0} {
		if to := from + len(message); from < to && to <= len(requests) && slices.EqualFunc(message, requests[from:to], jobsession.Answers) {
			if from == 0 {
				return message
			}
			return append(soFar, message...)
		}
	}
	return soFar
}

func offer[T any](to chan<- T, value T) {
	select {
	case to <- value:
	default:
	}
}

// exchange sends a message, with topics subscribed, until its answer comes or ctx ends.
func exchange[Answer any](ctx context.Context, c *Client, agent string, payload []byte, answer <-chan Answer, topics ...string) (none Answer, _ error) {
	jobs := TopicsOf(c.opts.Prefix, agent).Jobs
	var trouble error
	for resend := firstResend; ; resend = min(2*resend, lastResend) {
		var lost <-chan struct{}
		switch s, err := c.ready(ctx, topics...); {
		case errors.Is(err, errClosed), errors.Is(err, session.ErrRefused):
			return none, err
		case err == nil:
			trouble, lost = nil, s.Done()
			s.Publish(jobs, false, payload)
		case ctx.Err() == nil:
			trouble, resend = err, session.FirstRetry
		}
		select {
		case a := <-answer:
			return a, nil
		case <-time.After(resend):
		case <-lost:
			pause.For(ctx, session.FirstRetry)
		case <-ctx.Done():
			return none, fmt.Errorf("no decision from agent %q: %w", agent, errors.Join(trouble, context.Cause(ctx)))
		}
	}
}

// Withdraw is for a client that gives up on placements that it has sent: it leaves their releases
// with the broker, behind them, and does not wait for the agent. It also ends a job that had the
// id before, so use it only for ids that are new.
func (c *Client) Withdraw(ctx context.Context, agent string, ids ...string) error {
	if err := CheckName(agent); err != nil {
		return err
	}
	for some := range slices.Chunk(ids, MaxRequests) {
		releases := make([]Request, len(some))
		for i, id := range some {
			releases[i] = Request{Op: Release, ID: id}
		}
		payload, err := wire.EncodeRequests(releases)
		if err == nil {
			err = c.leave(ctx, agent, payload)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// leave returns once the broker has a message for an agent.
func (c *Client) leave(ctx context.Context, agent string, payload []byte) error {
	for {
		err := c.Publish(ctx, TopicsOf(c.opts.Prefix, agent).Jobs, payload)
		if err == nil || errors.Is(err, errClosed) || !pause.For(ctx, session.FirstRetry) {
			return err
		}
	}
}

// Send leaves any number of requests with the broker, and does not wait for the agent. [Client.Watch] has their decisions.
// Like Do, it returns [ErrUnknownTerm] if the agent would ignore a term.
func (c *Client) Send(ctx context.Context, agent string, requests ...Request) error {
	if err := CheckName(agent); err != nil {
		return err
	}
	if err := c.checkTerms(ctx, agent, requests); err != nil {
		return err
	}
	topics := TopicsOf(c.opts.Prefix, agent)
	s, err := c.ready(ctx, topics.Decisions)
	for err == nil && len(requests) > 0 {
		var payload []byte
		n := fitInMessage(requests)
		if payload, err = wire.EncodeRequests(requests[:n]); err == nil {
			err = s.Wait(ctx, s.Publish(topics.Jobs, false, payload))
		}
		requests = requests[n:]
	}
	return err
}

// fitInMessage returns how many of the requests are sure to, and at least one.
func fitInMessage(requests []Request) (n int) {
	for bytes := 0; n < min(len(requests), MaxRequests); n++ {
		if bytes += requests[n].Msgsize(); bytes > wire.MaxMessageBytes {
			break
		}
	}
	return max(1, n)
}

package transport

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"greenpack/transport/internal/session"
	"greenpack/transport/wire"

	mqtt "github.com/eclipse/paho.mqtt.golang"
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
// on: ask again with the same ids to find out.
func (c *Client) Do(ctx context.Context, agent string, requests ...Request) ([]Decision, error) {
	if err := CheckName(agent); err != nil {
		return nil, err
	}
	payload, err := wire.EncodeRequests(requests)
	if err != nil || len(requests) == 0 {
		return nil, err
	}
	answer := make(chan []Decision, 1)
	defer c.listen(func(from, leaf string, m mqtt.Message) {
		if from != agent || leaf != "decisions" || m.Retained() {
			return
		}
		if decisions, err := DecodeDecisions(m.Payload()); err == nil && slices.EqualFunc(decisions, requests, answers) {
			select {
			case answer <- decisions:
			default:
			}
		}
	})()

	topics := TopicsOf(c.opts.Prefix, agent)
	var trouble error
	for resend := firstResend; ; resend = min(2*resend, lastResend) {
		var lost <-chan struct{}
		switch s, err := c.ready(ctx, topics.Decisions); {
		case errors.Is(err, errClosed), errors.Is(err, session.ErrRefused):
			return nil, err
		case err == nil:
			trouble, lost = nil, s.Done()
			s.Publish(topics.Jobs, false, payload)
		case ctx.Err() == nil:
			trouble, resend = err, session.FirstRetry
		}
		select {
		case decisions := <-answer:
			return decisions, nil
		case <-time.After(resend):
		case <-lost:
			session.Pause(ctx, session.FirstRetry)
		case <-ctx.Done():
			return nil, fmt.Errorf("no decision from agent %q: %w", agent, errors.Join(trouble, context.Cause(ctx)))
		}
	}
}

// answers reports whether d can be the answer to r. All clients see all decisions,
// among them late answers to an earlier request about the same job.
func answers(d Decision, r Request) bool {
	if d.ID != r.ID {
		return false
	}
	ended := d.Status == Released || d.Status == Expired
	refused := d.Status == Rejected && (d.Reason == UnknownJob || d.Reason == Invalid || d.Reason == Full && d.Duplicate)
	switch r.Op {
	case Drain:
		return d.Status == Rejected || d.Status == Drained && d.Bin == r.Bin
	case Enable:
		return d.Status == Rejected || d.Status == Enabled && d.Bin == r.Bin
	case Release:
		return ended || refused
	case Renew:
		return d.Status == Renewed || ended || refused
	case Place, "":
		if r.Size > 0 && d.Size > 0 && math.Abs(r.Size-d.Size) > 1e-6 {
			return false
		}
		return d.Status == Placed || ended && d.Duplicate || d.Status == Rejected && d.Reason != UnknownJob
	}
	return d.Status == Rejected
}

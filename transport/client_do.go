package transport

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"github.com/tinylib/msgp/msgp"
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
	payload, err := encodeRequests(requests)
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
		case errors.Is(err, errClosed), errors.Is(err, errRefused):
			return nil, err
		case err == nil:
			trouble, lost = nil, s.ctx.Done()
			s.publish(topics.Jobs, false, payload)
		case ctx.Err() == nil:
			trouble, resend = err, firstRetry
		}
		select {
		case decisions := <-answer:
			return decisions, nil
		case <-time.After(resend):
		case <-lost:
			pause(ctx, firstRetry)
		case <-ctx.Done():
			return nil, fmt.Errorf("no decision from agent %q: %w", agent, errors.Join(trouble, context.Cause(ctx)))
		}
	}
}

func encodeRequests(requests []Request) ([]byte, error) {
	if len(requests) > MaxRequests {
		return nil, fmt.Errorf("a message holds at most %d requests, not %d", MaxRequests, len(requests))
	}
	var payload []byte
	if len(requests) != 1 {
		payload = msgp.AppendArrayHeader(payload, uint32(len(requests)))
	}
	for i := range requests {
		// The rejection of a bad id has no id, and could not be told from another client's.
		r := &requests[i]
		if !validID(r.ID) && (r.ID != "" || r.Op != Drain && r.Op != Enable) {
			return nil, fmt.Errorf("the id %q is not 1 to %d bytes of UTF-8", r.ID, MaxIDBytes)
		}
		payload, _ = r.MarshalMsg(payload) // its fields cannot fail
	}
	if len(payload) > MaxMessageBytes {
		return nil, errors.New(faultBytes.Detail)
	}
	return payload, nil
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

package transport

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"greenpack/transport/internal/session"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"greenpack/internal/pause"
)

// ErrUnknownTerm occurs when a request has a term that its agent would ignore. Nothing of the message has been sent.
var ErrUnknownTerm = errors.New("upgrade the agent, or leave that out")

// State returns the latest state that an agent has published, even if it is now offline. It waits until there is
// one, or ctx ends. The client then keeps hearing that agent's states, so a later call does not ask the broker.
func (c *Client) State(ctx context.Context, agent string) (State, error) {
	var state State
	err := CheckName(agent)
	if err != nil {
		return state, err
	}
	payload, err := c.latestState(ctx, agent)
	if err != nil {
		return state, err
	}
	if err := json.Unmarshal(payload, &state); err != nil {
		return State{}, fmt.Errorf("the state of agent %q cannot be read: %w", agent, err)
	}
	return state, nil
}

// keepState leaves a state unparsed, since most are never asked for.
func (c *Client) keepState(agent string, m mqtt.Message) {
	if m.Topic() != TopicsOf(c.opts.Prefix, agent).State {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.states[agent] = m.Payload()
}

// forgetStates goes before each connection: while there was none, an agent may have been replaced.
func (c *Client) forgetStates() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.states = map[string][]byte{}
}

func (c *Client) latestState(ctx context.Context, agent string) ([]byte, error) {
	heard := make(chan struct{}, 1)
	defer c.listen(func(from, leaf string, _ mqtt.Message) {
		if from == agent && leaf == "state" {
			pause.Wake(heard)
		}
	})()
	var trouble error
	for ctx.Err() == nil {
		s, err := c.ready(ctx, TopicsOf(c.opts.Prefix, agent).State)
		if errors.Is(err, errClosed) || errors.Is(err, session.ErrRefused) {
			return nil, err
		}
		if err != nil {
			if ctx.Err() == nil {
				trouble = err
			}
			pause.For(ctx, session.FirstRetry)
			continue
		}
		trouble = nil
		c.mu.Lock()
		payload := c.states[agent]
		c.mu.Unlock()
		if len(payload) > 0 {
			return payload, nil
		}
		select {
		case <-heard:
		case <-time.After(lastResend): // in case the client has been closed
		case <-s.Done():
			pause.For(ctx, session.FirstRetry)
		case <-ctx.Done():
		}
	}
	return nil, fmt.Errorf("no state from agent %q, whose state topic this user must be allowed to read: %w", agent, errors.Join(trouble, context.Cause(ctx)))
}

// checkTerms reads the agent's state only for requests that have terms.
func (c *Client) checkTerms(ctx context.Context, agent string, requests []Request) error {
	var state *State
	for i := range requests {
		terms := requests[i].Terms()
		if len(terms) == 0 {
			continue
		}
		if state == nil {
			latest, err := c.State(ctx, agent)
			if err != nil {
				return err
			}
			state = &latest
		}
		if term := state.UnknownTerm(terms); term != "" {
			return fmt.Errorf("agent %q is too old to know %q, and would ignore it in the job %q: %w", agent, term, requests[i].ID, ErrUnknownTerm)
		}
	}
	return nil
}

package transport

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"greenpack/transport/internal/session"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"greenpack/internal/pause"
)

// An Event is something that Watch saw. Exactly one field besides Agent is set.
type Event struct {
	Agent     string
	Status    string // Online or Offline
	State     *State
	Decisions []Decision
	// Err is a message that cannot be read or, with no Agent, trouble with the broker.
	Err error
}

// Watch reports the status, state and decisions of an agent, or of all with the empty
// name, until ctx ends. It starts with what is retained, and reconnects as needed.
// report is called from one goroutine at a time, and holds up the client while it runs.
func (c *Client) Watch(ctx context.Context, agent string, report func(Event)) error {
	return c.watch(ctx, agent, true, report)
}

// watch without allDecisions has only those of the agents that the client has asked something.
func (c *Client) watch(ctx context.Context, agent string, allDecisions bool, report func(Event)) error {
	filter := "+"
	if agent != "" {
		if err := CheckName(agent); err != nil {
			return err
		}
		filter = agent
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	events := make(chan Event, 64)
	defer c.listen(func(from, leaf string, m mqtt.Message) {
		if (agent == "" || from == agent) && slices.Contains([]string{"status", "state", "decisions"}, leaf) && len(m.Payload()) > 0 {
			select {
			case events <- eventOf(from, leaf, m.Payload()):
			case <-ctx.Done():
			}
		}
	})()
	failed := make(chan error, 1)
	go func() {
		t := TopicsOf(c.opts.Prefix, filter)
		var shared []string
		if allDecisions {
			shared = []string{t.Decisions}
		}
		failed <- c.staySubscribed(ctx, shared, []string{t.State, t.Status}, func(err error) {
			if err != nil {
				select {
				case events <- Event{Err: err}:
				case <-ctx.Done():
				}
			}
		})
	}()
	for {
		select {
		case e := <-events:
			report(e)
		case err := <-failed:
			return err
		}
	}
}

// staySubscribed reports nil after each connection, and the first error of each outage. It asks for the topics in anew
// even if the client has them, for their retained messages.
func (c *Client) staySubscribed(ctx context.Context, shared, anew []string, report func(error)) error {
	for wasUp := true; ; {
		s, err := c.ready(ctx, shared...)
		for _, topic := range anew {
			if err == nil {
				err = s.Subscribe(ctx, topic, 1)
			}
		}
		if errors.Is(err, errClosed) || errors.Is(err, session.ErrRefused) {
			return err
		}
		if err == nil {
			wasUp = true
			report(nil)
			select {
			case <-s.Done():
				err = fmt.Errorf("lost the broker %s: %w", c.opts.Address(), s.Err())
			case <-ctx.Done():
			}
		}
		if wasUp && ctx.Err() == nil {
			report(err)
		}
		wasUp = false
		if !pause.For(ctx, session.FirstRetry) {
			return nil
		}
	}
}

func eventOf(agent, leaf string, payload []byte) Event {
	e := Event{Agent: agent}
	var err error
	switch leaf {
	case "status":
		e.Status = string(payload)
	case "state":
		e.State = new(State)
		err = json.Unmarshal(payload, e.State)
	default:
		e.Decisions, err = DecodeDecisions(payload)
	}
	if err != nil {
		return Event{Agent: agent, Err: fmt.Errorf("a message on %s cannot be read: %w", leaf, err)}
	}
	return e
}

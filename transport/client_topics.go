package transport

import (
	"context"
	"errors"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"greenpack/transport/internal/session"
)

// This file has what a client can do with topics that are not an agent's.

// Subscribe gives handle the messages of any topic without wildcards, for as long as the
// present connection lasts. handle must not block.
func (c *Client) Subscribe(ctx context.Context, topic string, handle func(payload []byte, retained bool)) error {
	c.listen(func(_, _ string, m mqtt.Message) {
		if m.Topic() == topic {
			handle(m.Payload(), m.Retained())
		}
	})
	s, err := c.ready(ctx)
	if err != nil {
		return err
	}
	return s.Subscribe(ctx, topic, 0)
}

// SubscribeFilters subscribes to filters, which may have wildcards, for as long as the present connection lasts, and
// passes over one that the broker refuses. handle then gets every message of the client, and holds it up while it runs.
func (c *Client) SubscribeFilters(ctx context.Context, filters []string, handle func(topic string, payload []byte)) error {
	c.listen(func(_, _ string, m mqtt.Message) { handle(m.Topic(), m.Payload()) })
	s, err := c.ready(ctx)
	for i := 0; err == nil && i < len(filters); i++ {
		if err = s.Subscribe(ctx, filters[i], 0); errors.Is(err, session.ErrRefused) {
			err = nil
		}
	}
	return err
}

// Listen subscribes to filters on each connection, and then calls connected, until ctx ends. handle gets every message
// of the client, and must not block.
func (c *Client) Listen(ctx context.Context, filters []string, connected func(), handle func(topic string, payload []byte, retained bool)) error {
	defer c.listen(func(_, _ string, m mqtt.Message) { handle(m.Topic(), m.Payload(), m.Retained()) })()
	return c.staySubscribed(ctx, nil, filters, func(err error) {
		if err == nil {
			connected()
		}
	})
}

// Publish sends a message to any topic, and returns once the broker has it.
func (c *Client) Publish(ctx context.Context, topic string, payload []byte) error {
	return c.publish(ctx, topic, false, payload)
}

// Retain is Publish for a message that the broker keeps. An empty one clears the topic.
func (c *Client) Retain(ctx context.Context, topic string, payload []byte) error {
	return c.publish(ctx, topic, true, payload)
}

func (c *Client) publish(ctx context.Context, topic string, retain bool, payload []byte) error {
	s, err := c.ready(ctx)
	if err != nil {
		return err
	}
	return s.Wait(ctx, s.Publish(topic, retain, payload))
}

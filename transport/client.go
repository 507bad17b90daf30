package transport

import (
	"context"
	"crypto/rand"
	"errors"
	"slices"
	"strings"
	"sync"

	"greenpack/transport/internal/session"
	"greenpack/transport/wire"

	mqtt "github.com/eclipse/paho.mqtt.golang"
)

// A Client talks to agents through a broker. It reconnects when it is used, and is safe
// for concurrent use.
type Client struct {
	opts Options

	// turn is held while connecting or subscribing, and guards the fields below it.
	turn       chan struct{}
	session    *session.Session
	subscribed map[string]bool
	closed     bool

	mu        sync.Mutex
	listeners []*listener       // replaced, never changed, so that it can be read without mu
	states    map[string][]byte // the latest of each agent on this connection
}

// A listener sees each message of a client, on paho's goroutine.
type listener func(agent, leaf string, m mqtt.Message)

// Dial connects to a broker.
func Dial(ctx context.Context, opts Options) (*Client, error) {
	if err := opts.Check(); err != nil {
		return nil, err
	}
	c := &Client{opts: opts, turn: make(chan struct{}, 1)}
	if _, err := c.ready(ctx); err != nil {
		return nil, err
	}
	return c, nil
}

// Close disconnects.
func (c *Client) Close() {
	c.turn <- struct{}{}
	defer func() { <-c.turn }()
	c.closed = true
	if c.session != nil {
		c.session.Close()
	}
}

var errClosed = errors.New("the client is closed")

// ready returns a live session that is subscribed to topics.
func (c *Client) ready(ctx context.Context, topics ...string) (*session.Session, error) {
	select {
	case c.turn <- struct{}{}:
		defer func() { <-c.turn }()
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
	if c.closed {
		return nil, errClosed
	}
	if c.session == nil || c.session.Err() != nil {
		if c.session != nil {
			c.session.Abort(nil)
		}
		c.forgetStates()
		s, err := session.New(session.Options(c.opts), session.Config{
			ClientID: "greenpack-" + rand.Text()[:12], MaxPayload: wire.MaxAnswerBytes, Handle: c.receive,
		})
		if err != nil {
			return nil, err
		}
		if err := s.Connect(ctx); err != nil {
			return nil, err
		}
		c.session, c.subscribed = s, map[string]bool{}
	}
	for _, topic := range topics {
		if !c.subscribed[topic] {
			if err := c.session.Subscribe(ctx, topic, 1); err != nil {
				return nil, err
			}
			c.subscribed[topic] = true
		}
	}
	return c.session, nil
}

func (c *Client) receive(m mqtt.Message) {
	defer m.Ack()
	rest, leaf := cutLast(m.Topic())
	_, agent := cutLast(rest)
	if leaf == "state" {
		c.keepState(agent, m)
	}
	c.mu.Lock()
	listeners := c.listeners
	c.mu.Unlock()
	for _, l := range listeners {
		(*l)(agent, leaf, m)
	}
}

func cutLast(topic string) (rest, level string) {
	i := strings.LastIndexByte(topic, '/')
	return topic[:max(0, i)], topic[i+1:]
}

// listen adds a listener until stop is called.
func (c *Client) listen(l listener) (stop func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.listeners = append(slices.Clip(c.listeners), &l)
	return func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.listeners = slices.DeleteFunc(slices.Clone(c.listeners), func(other *listener) bool { return other == &l })
	}
}

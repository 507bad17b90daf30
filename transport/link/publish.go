package link

import (
	"bytes"
	"context"
	"sync"

	"greenpack/transport/internal/session"

	mqtt "github.com/eclipse/paho.mqtt.golang"
)

// window bounds the messages that await the broker's acknowledgement; paho does not.
type window struct {
	tokens [512]mqtt.Token
	sent   uint64
	last   mqtt.Token
}

func (w *window) publish(ctx context.Context, s *session.Session, topic string, retained bool, payload []byte) error {
	if s.Err() != nil {
		return s.Err()
	}
	slot := &w.tokens[w.sent%uint64(len(w.tokens))]
	if *slot != nil {
		if err := s.Wait(ctx, *slot); err != nil {
			return err
		}
	}
	*slot = s.Publish(topic, retained, payload)
	w.last, w.sent = *slot, w.sent+1
	return w.last.Error()
}

// Publish sends a copy of payload. It waits for a slow broker, and reports false if
// there is no connection. Publish, Together and Confirm belong to one goroutine.
//
// A message that is published and a request that is then acknowledged reach the broker
// in that order, so the broker never forgets a request whose answer it does not have.
func (l *Link) Publish(ctx context.Context, topic string, payload []byte) bool {
	c := l.current.Load()
	if c == nil || !c.Open() {
		return false
	}
	l.published = c
	err := c.window.publish(ctx, c.Session, topic, false, bytes.Clone(payload))
	if err != nil {
		c.Fail(err)
	}
	return err == nil
}

// Together sends what is published and acknowledged during send in as few writes as it can.
func (l *Link) Together(send func()) {
	if c := l.current.Load(); c != nil {
		c.Together(send)
		return
	}
	send()
}

// Confirm waits for the broker to acknowledge the last n messages that Publish has sent. It
// reports false if one of them may have been lost.
func (l *Link) Confirm(ctx context.Context, n int) bool {
	// A broker acknowledges in order, so the last token speaks for all on its connection.
	c := l.published
	return c != nil && c.window.sent >= uint64(n) && c.Wait(ctx, c.window.last) == nil
}

// Retain sets the retained message of a topic. It never blocks: the latest payload of
// each topic is sent when the broker can take it, and again on every connection. The
// payload must not change afterwards.
func (l *Link) Retain(topic string, payload []byte) { l.retained.set(topic, payload) }

type retainedSet struct {
	mu      sync.Mutex
	index   map[string]int
	entries []retainedEntry
	dirty   []int // a queue of entries, each at most once
	wake    chan struct{}
}

type retainedEntry struct {
	topic   string
	payload []byte
	dirty   bool
}

func newRetainedSet() retainedSet {
	return retainedSet{index: map[string]int{}, wake: make(chan struct{}, 1)}
}

func (r *retainedSet) set(topic string, payload []byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	i, ok := r.index[topic]
	if !ok {
		i = len(r.entries)
		r.index[topic] = i
		r.entries = append(r.entries, retainedEntry{topic: topic})
	}
	r.entries[i].payload = payload
	r.mark(i)
	signal(r.wake)
}

func (r *retainedSet) mark(i int) {
	if !r.entries[i].dirty {
		r.entries[i].dirty = true
		r.dirty = append(r.dirty, i)
	}
}

func (r *retainedSet) markAll() {
	r.mu.Lock()
	defer r.mu.Unlock()
	for i := range r.entries {
		r.mark(i)
	}
}

// flush publishes what had changed when it was called. What a failure leaves out goes
// with the next connection, which sends everything.
func (r *retainedSet) flush(ctx context.Context, s *session.Session, w *window) error {
	r.mu.Lock()
	changed := make([]retainedEntry, len(r.dirty))
	for n, i := range r.dirty {
		r.entries[i].dirty = false
		changed[n] = r.entries[i]
	}
	r.dirty = r.dirty[:0]
	r.mu.Unlock()
	for _, e := range changed {
		if err := w.publish(ctx, s, e.topic, true, e.payload); err != nil {
			return err
		}
	}
	return nil
}

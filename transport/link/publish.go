package link

import (
	"context"

	"greenpack/internal/pause"
	"greenpack/transport/wire"

	mqtt "github.com/eclipse/paho.mqtt.golang"
)

// window bounds the messages that await the broker's acknowledgement; paho does not.
type window struct {
	tokens [512]mqtt.Token
	sent   uint64
	last   mqtt.Token
	copies copies
}

func (w *window) publish(ctx context.Context, s *connection, topic string, retained bool, payload []byte) error {
	if s.Err() != nil {
		return s.Err()
	}
	slot := &w.tokens[w.sent%uint64(len(w.tokens))]
	if *slot != nil {
		if err := s.Wait(ctx, *slot); err != nil {
			return err
		}
	}
	if size := int32(len(topic) + len(payload)); size > s.largest.Load() {
		s.largest.Store(size)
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
	c.answers++
	err := l.sendOwner(ctx, c, &c.window)
	if err == nil {
		payload = c.window.copies.of(payload)
		err = l.sendParts(ctx, c, topic, payload)
		c.window.copies.sent(payload, c.window.last)
	}
	if err != nil {
		c.Fail(err)
	}
	return err == nil
}

// sendParts halves an array until the broker takes its parts.
func (l *Link) sendParts(ctx context.Context, c *connection, topic string, payload []byte) error {
	if !l.tooLarge(topic, payload) {
		return c.window.publish(ctx, c, topic, false, payload)
	}
	first, second, ok := wire.Halve(payload)
	if !ok {
		l.log.Error("a message is left out, since the broker's max_packet_size is too small for it", "topic", topic, "bytes", len(payload))
		return nil
	}
	if err := l.sendParts(ctx, c, topic, first); err != nil {
		return err
	}
	return l.sendParts(ctx, c, topic, second)
}

// SetOwner sets the retained message of the owner topic. It reaches the broker before anything that
// is published after this call. The payload must not change afterwards.
func (l *Link) SetOwner(payload []byte) {
	l.owner.Store(&payload)
	pause.Wake(l.retained.wake)
}

func (l *Link) sendOwner(ctx context.Context, c *connection, w *window) error {
	c.ownerMu.Lock()
	defer c.ownerMu.Unlock()
	owner := l.owner.Load()
	if owner == c.owner {
		return nil
	}
	c.owner = owner
	return w.publish(ctx, c, l.topics.Owner, true, *owner)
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
	return c != nil && c.answers >= n && c.window.last != nil && c.Wait(ctx, c.window.last) == nil
}

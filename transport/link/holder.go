package link

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"sync"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"greenpack/internal/pause"
	"greenpack/transport/internal/session"
	"greenpack/transport/wire"
)

// rivalWait is how long a running agent has to answer, and the broker to echo.
const rivalWait = time.Second

// sighting collects the retained messages of a name, and its signs of life.
type sighting struct {
	topics       wire.Topics
	echo         string
	echoed, live chan struct{}

	mu       sync.Mutex
	retained map[string][]byte
}

func (s *sighting) handle(m mqtt.Message) {
	switch payload := string(m.Payload()); {
	case m.Topic() == s.topics.Check:
		if payload == s.echo {
			pause.Wake(s.echoed)
		}
		return
	case m.Topic() == s.topics.Status && payload == wire.Online && !m.Retained():
		pause.Wake(s.live)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.retained[m.Topic()] = m.Payload()
}

func (s *sighting) message(topic string) []byte {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.retained[topic]
}

// findHolder asks the broker, under a client id of its own, who last had the agent's name.
// Connecting under the agent's would take a running agent's session, and the two would take turns
// at placing the same jobs.
func (l *Link) findHolder(ctx context.Context) (wire.Holder, error) {
	seen := &sighting{topics: l.topics, echo: rand.Text(), echoed: make(chan struct{}, 1), live: make(chan struct{}, 1), retained: map[string][]byte{}}
	s, err := l.sideSession(ctx, seen.handle)
	if err != nil {
		return wire.Holder{}, err
	}
	defer s.Close()
	for _, topic := range []string{l.topics.Status, l.topics.State, l.topics.Owner, l.topics.Check} {
		if err := s.Subscribe(ctx, topic, 0); err != nil {
			return wire.Holder{}, err
		}
	}
	// MQTT does not mark the last retained message, but they all come before this echo. An ACL may
	// swallow it, and then the wait does instead.
	if _, err := ask(ctx, s, l.topics.Check, seen.echo, seen.echoed); err != nil {
		return wire.Holder{}, err
	}
	// A status of Online proves nothing, since a broker can hold it long after a power cut.
	live := false
	if string(seen.message(l.topics.Status)) == wire.Online {
		live, err = ask(ctx, s, l.topics.Jobs, probeRival, seen.live)
	}
	h := holderOf(seen.message(l.topics.State), seen.message(l.topics.Owner))
	h.Live = live
	return h, err
}

// ask publishes a message, and reports whether its answer comes within rivalWait of the broker taking it.
func ask(ctx context.Context, s *session.Session, topic, payload string, answer <-chan struct{}) (bool, error) {
	if err := s.Wait(ctx, s.Publish(topic, false, []byte(payload))); err != nil {
		return false, fmt.Errorf("publishing to %s, which the broker's ACL must let this user do: %w", topic, err)
	}
	select {
	case <-answer:
		return true, nil
	case <-time.After(rivalWait):
		return false, s.Err()
	case <-ctx.Done():
		return false, ctx.Err()
	}
}

// holderOf goes by the owner, unless the state shows that an agent which publishes none came after it.
func holderOf(state, owner []byte) (h wire.Holder) {
	var s wire.State
	h.Known = json.Unmarshal(state, &s) == nil
	if h.Known {
		h.Owner, h.Seq = wire.Owner{Journal: s.Journal, Busy: s.Jobs+s.Waiting > 0}, s.Seq
		h.Feeds = s.Feeds
	}
	var o wire.Owner
	if json.Unmarshal(owner, &o) == nil && o.Journal != "" && (!h.Known || s.Journal != "" || s.Jobs == 0 && o.Busy) {
		h.Known, h.Owner = true, o
	}
	return h
}

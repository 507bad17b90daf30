package link

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"strings"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"greenpack/transport/internal/session"
)

// clientID is the prefix and the name with a hyphen between, where the first hyphen shows which is which.
// A prefix with a hyphen of its own gets a hash, which has none, and is 23 letters and digits as
// every broker must accept.
func clientID(prefix, agent string) string {
	if !strings.Contains(prefix, "-") {
		return joinedID(prefix, agent)
	}
	return fmt.Sprintf("greenpack%.7x", sha256.Sum256([]byte(prefix+"/"+agent)))
}

// joinedID is the client id that every agent has in the first release.
func joinedID(prefix, agent string) string { return prefix + "-" + agent }

var errStray = errors.New("the session holds requests for an agent whose prefix and name join to the same client id; moving them")

// sharer returns the client id of the agent whose jobs topic this is, if it has our joinedID.
func (l *Link) sharer(topic string) (id string, ok bool) {
	root, isJobs := strings.CutSuffix(topic, "/jobs")
	i := strings.LastIndexByte(root, '/')
	if !isJobs || i < 0 || joinedID(root[:i], root[i+1:]) != joinedID(l.prefix(), l.agent) {
		return "", false
	}
	return clientID(root[:i], root[i+1:]), true
}

// endOfQueue begins the message that moveQueue puts behind the queued requests. It gets no decision.
const endOfQueue = `{"greenpack":"end of queue"`

// moveQueue takes the requests that wait under the joinedID, which several agents may have shared, and
// publishes each again once its own agent has a session for it. A request is acknowledged only after that.
func (l *Link) moveQueue(ctx context.Context) error {
	joined := joinedID(l.prefix(), l.agent)
	if strings.Count(joined, "-") < 2 {
		return nil // it can be split in one way only
	}
	queued := make(chan mqtt.Message, 1<<16) // MQTT has no more packet ids
	old, err := l.open(ctx, session.Config{ClientID: joined, Persistent: true, Handle: func(m mqtt.Message) {
		if m.Qos() > 0 {
			queued <- m
		}
	}})
	if err != nil {
		return err
	}
	defer old.Close()
	end := fmt.Sprintf(`%s,"n":%q}`, endOfQueue, rand.Text())
	if err := old.Subscribe(ctx, l.topics.Jobs, 1); err != nil {
		return err
	}
	moved := map[string]bool{}
	move := func(topic string, first func() error) error {
		id, _ := l.sharer(topic)
		moved[topic] = true
		if id == joined {
			return first()
		}
		if err := l.makeSession(ctx, id, topic); err != nil {
			return err
		}
		if err := first(); err != nil {
			return err
		}
		return old.Unsubscribe(ctx, topic)
	}
	err = move(l.topics.Jobs, func() error { return old.Wait(ctx, old.Publish(l.topics.Jobs, false, []byte(end))) })
	for err == nil {
		select {
		case m := <-queued:
			if string(m.Payload()) == end {
				m.Ack()
				return old.Unsubscribe(ctx, l.topics.Check) // a round trip, which the acknowledgements precede
			}
			if _, shared := l.sharer(m.Topic()); shared && !m.Retained() {
				if !moved[m.Topic()] {
					err = move(m.Topic(), func() error { return nil })
				}
				if err = cmp.Or(err, old.Err()); err == nil {
					err = old.Wait(ctx, old.Publish(m.Topic(), false, m.Payload()))
				}
			}
			if err == nil {
				m.Ack()
			}
		case <-time.After(2 * probeEvery):
			return old.Err() // the ACL swallowed the last message, which checkDelivery will report
		case <-ctx.Done():
			err = ctx.Err()
		}
	}
	return fmt.Errorf("moving the requests that wait under the client id %q: %w", joined, err)
}

// makeSession leaves a persistent session at the broker that queues a topic.
func (l *Link) makeSession(ctx context.Context, id, topic string) error {
	s, err := l.open(ctx, session.Config{ClientID: id, Persistent: true, Handle: func(mqtt.Message) {}})
	if err != nil {
		return err
	}
	defer s.Close()
	return s.Subscribe(ctx, topic, 1)
}

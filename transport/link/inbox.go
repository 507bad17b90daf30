package link

import (
	"bytes"
	"errors"
	"sync/atomic"
	"time"

	"greenpack/internal/pause"
	"greenpack/transport/wire"

	mqtt "github.com/eclipse/paho.mqtt.golang"
)

const (
	inboxMessages = 256
	inboxBytes    = 2 << 20
	// inboxWait is how long paho's reader may be held up. It also reads the answers to
	// pings, so holding it for long would cost the connection, and with it the state topic.
	inboxWait = 2 * time.Second
)

// inbox is the queue of messages that wait for the agent, bounded in count and bytes.
type inbox struct {
	messages       chan wire.Message
	bytes          atomic.Int32
	room           chan struct{} // has a value after a message was taken
	warnedRetained atomic.Bool
}

func newInbox() inbox {
	return inbox{messages: make(chan wire.Message, inboxMessages), room: make(chan struct{}, 1)}
}

// Inbox delivers the messages of the jobs topic in order. Call Taken for each.
func (l *Link) Inbox() <-chan wire.Message { return l.inbox.messages }

var errShed = errors.New("requests were left with the broker while the agent could not keep up; fetching them again")

// Taken makes room in the inbox for what follows m.
func (l *Link) Taken(m wire.Message) {
	l.inbox.bytes.Add(-int32(len(m.Payload())))
	pause.Wake(l.inbox.room)
	if c := l.current.Load(); c != nil && c.shed.Load() && len(l.inbox.messages) == 0 {
		c.Fail(errShed)
	}
}

// receive runs on paho's goroutine.
func (l *Link) receive(c *connection, m mqtt.Message) {
	switch payload := m.Payload(); {
	case m.Topic() != l.topics.Jobs:
		if _, stray := l.sharer(m.Topic()); stray && m.Qos() > 0 {
			c.Fail(errStray)
			return
		}
		for _, s := range l.sensors {
			if s.topic == m.Topic() {
				s.handle(payload, m.Retained())
			}
		}
	case m.Retained():
		// It would be acted on again at every start.
		if !l.inbox.warnedRetained.Swap(true) {
			l.log.Warn("ignoring a retained request: clear it by publishing an empty retained message", "topic", l.topics.Jobs)
		}
	case string(payload) == probeDelivery, bytes.HasPrefix(payload, []byte(endOfQueue)):
		pause.Wake(c.arrived)
	case string(payload) == probeRival:
		pause.Wake(c.asked)
	default:
		pause.Wake(c.arrived)
		l.enqueue(c, m)
		return
	}
	m.Ack()
}

// enqueue waits for room. Once it has given up on a message it leaves all later ones of
// the connection unacknowledged too, so that the broker sends them again in order.
func (l *Link) enqueue(c *connection, m mqtt.Message) {
	if c.shed.Load() {
		return
	}
	size := int32(len(m.Payload()))
	var timeout <-chan time.Time
	for len(l.inbox.messages) == inboxMessages || l.inbox.bytes.Load()+size > inboxBytes {
		if timeout == nil {
			timeout = time.After(inboxWait)
		}
		select {
		case <-l.inbox.room:
		case <-timeout:
			c.shed.Store(true)
			if len(l.inbox.messages) == 0 {
				c.Fail(errShed) // the inbox emptied meanwhile, so Taken will not see this
			}
			return
		case <-c.Done():
			return
		}
	}
	l.inbox.bytes.Add(size)
	select {
	case l.inbox.messages <- m:
	case <-c.Done():
		l.inbox.bytes.Add(-size)
	}
}

package link

import (
	"context"
	"crypto/rand"
	"fmt"
	"time"

	"greenpack/transport/internal/session"
	"greenpack/transport/wire"

	mqtt "github.com/eclipse/paho.mqtt.golang"
)

// An agent sends these to its own jobs topic. They are not requests, and get no decision.
const (
	probeDelivery = `{"greenpack":"probe"}`
	probeRival    = `{"greenpack":"who"}` // a running agent answers by publishing Online
)

const (
	probeEvery = 3 * time.Second
	rivalWait  = time.Second
)

// checkDelivery waits until a message comes on the jobs topic, and sends some itself. A
// broker grants a subscription that its ACL then starves, and says nothing.
func (l *Link) checkDelivery(ctx context.Context, c *connection) error {
	again := time.NewTicker(probeEvery)
	defer again.Stop()
	for sent := 0; ; sent++ {
		if sent%int(repeatLog/probeEvery) == 1 {
			l.log.Error("the agent's own test message did not come back, so requests may not arrive: "+
				"the broker's ACL must let this user read and write the topic", "topic", l.topics.Jobs, "username", l.opts.Username)
		}
		if err := c.Wait(ctx, c.Publish(l.topics.Jobs, false, []byte(probeDelivery))); err != nil {
			return err
		}
		select {
		case <-c.arrived:
			return nil
		case <-again.C:
		case <-c.Done():
			return c.Err()
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// checkAlone looks, under a client id of its own, for a running agent of the same name.
// Connecting would take that agent's session, and the two would take turns at placing
// the same jobs. A status of Online proves nothing, since a broker can hold it long after
// a power cut; so the agent is asked. Where the check itself cannot be made, the real
// connection is tried, and reports its own trouble.
func (l *Link) checkAlone(ctx context.Context) error {
	live := make(chan struct{}, 1)
	claimed := make(chan struct{}, 1)
	s, err := session.New(l.opts, session.Config{
		ClientID: l.clientID() + "-" + rand.Text()[:8], MaxPayload: wire.MaxMessageBytes,
		Handle: func(m mqtt.Message) {
			if string(m.Payload()) == wire.Online {
				if signal(claimed); !m.Retained() {
					signal(live)
				}
			}
		},
	})
	if err == nil && s.Connect(ctx) == nil {
		defer s.Close()
		if l.statusClaimed(ctx, s, claimed) && s.Wait(ctx, s.Publish(l.topics.Jobs, false, []byte(probeRival))) == nil {
			select {
			case <-live:
				return fmt.Errorf("another agent with the same name, %q, is running on %s: stop it, or give this one another name",
					l.agent, l.opts.Address())
			case <-time.After(rivalWait):
			case <-ctx.Done():
			}
		}
	}
	return ctx.Err()
}

// statusClaimed reports whether the retained status is Online. It subscribes twice: the
// first subscription's retained message comes before the second's acknowledgement.
func (l *Link) statusClaimed(ctx context.Context, s *session.Session, claimed chan struct{}) bool {
	for range 2 {
		if s.Subscribe(ctx, l.topics.Status, 0) != nil {
			return false
		}
	}
	select {
	case <-claimed:
		return true
	case <-time.After(20 * time.Millisecond): // paho hands messages over on another goroutine
		return false
	}
}

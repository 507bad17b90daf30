package link

import (
	"context"
	"crypto/rand"
	"errors"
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

const probeEvery = 3 * time.Second

var errNoDelivery = errors.New("the agent's own test message did not come back, so requests may not arrive: " +
	"the broker's ACL must let this user read and write the topic")

// checkDelivery waits until a message comes on the jobs topic, and sends some itself. A
// broker grants a subscription that its ACL then starves, and says nothing.
func (l *Link) checkDelivery(ctx context.Context, c *connection) error {
	again := time.NewTicker(probeEvery)
	defer again.Stop()
	defer l.hindrance.Store(nil)
	for sent := 0; ; sent++ {
		if sent%int(repeatLog/probeEvery) == 1 {
			l.hindrance.Store(new(fmt.Errorf("%w %s", errNoDelivery, l.topics.Jobs)))
			l.log.Error(errNoDelivery.Error(), "topic", l.topics.Jobs, "username", l.opts.Username)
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

// sideSession opens a connection under a client id of its own, which takes nobody's session.
func (l *Link) sideSession(ctx context.Context, handle func(mqtt.Message)) (*session.Session, error) {
	return l.open(ctx, session.Config{ClientID: clientID(l.prefix(), l.agent) + "-" + rand.Text()[:8], Handle: handle})
}

func (l *Link) open(ctx context.Context, cfg session.Config) (*session.Session, error) {
	cfg.MaxPayload = wire.MaxAnswerBytes
	s, err := session.New(l.opts, cfg)
	if err != nil {
		return nil, err
	}
	return s, s.Connect(ctx)
}

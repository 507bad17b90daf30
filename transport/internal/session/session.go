// Package session is one connection to an MQTT broker: its options, dialling and TLS, and the
// guards that paho needs. The agent's link and the client are both built on it.
package session

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/url"
	"os"
	"sync/atomic"
	"time"

	"greenpack/transport/wire"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"github.com/eclipse/paho.mqtt.golang/packets"
)

// FirstRetry is the shortest pause between two attempts to connect.
const FirstRetry = 250 * time.Millisecond

const (
	keepAlive    = 15 * time.Second
	writeTimeout = 10 * time.Second
	ackTimeout   = 30 * time.Second
)

// A Session is one connection to the broker, on a paho client of its own.
//
// paho's own reconnecting is not used. It resends stored messages in any order,
// completes their tokens without an acknowledgement, and queues without bound while
// the broker is away. Here a token that completes was acknowledged, and what is lost
// with a connection is sent again by whoever knows that it still matters.
type Session struct {
	opts   Options
	client mqtt.Client
	cork   atomic.Pointer[corkConn] // nil until it has dialled
	// ctx ends with the connection; its cause says why.
	ctx  context.Context
	fail context.CancelCauseFunc
}

// Config is what differs between the agent's connection and a client's.
type Config struct {
	ClientID   string
	Persistent bool
	Will       string // the topic to get Offline; empty for none
	MaxPayload int
	// Handle gets every message, in order, and has to acknowledge it. It is set before
	// connecting, since a persistent session delivers before any subscription is made.
	Handle func(mqtt.Message)
}

// New prepares a session, which Connect then opens.
func New(o Options, cfg Config) (*Session, error) {
	password, err := o.password()
	if err != nil {
		return nil, err
	}
	s := &Session{opts: o}
	s.ctx, s.fail = context.WithCancelCause(context.Background())
	opts := mqtt.NewClientOptions().
		AddBroker(o.Address()).SetClientID(cfg.ClientID).SetUsername(o.Username).SetPassword(password).
		SetProtocolVersion(4). // or a refusal is tried again as MQTT 3.1
		SetCleanSession(!cfg.Persistent).SetAutoReconnect(false).SetAutoAckDisabled(true).
		SetKeepAlive(keepAlive).SetWriteTimeout(writeTimeout).SetConnectTimeout(connectTimeout).
		SetStore(noStore{}).
		SetLogger(slog.New(slog.DiscardHandler)). // the default formats every line, then drops it
		SetDefaultPublishHandler(func(_ mqtt.Client, m mqtt.Message) { cfg.Handle(m) }).
		SetConnectionLostHandler(func(_ mqtt.Client, err error) { s.fail(err) }).
		SetCustomOpenConnectionFn(func(*url.URL, mqtt.ClientOptions) (net.Conn, error) {
			conn, err := o.dial(s.ctx)
			if err != nil {
				return nil, err
			}
			context.AfterFunc(s.ctx, func() { _ = conn.Close() })
			s.cork.Store(newCorkConn(conn, func() { s.fail(os.ErrDeadlineExceeded) }))
			return newClipConn(s.cork.Load(), cfg.MaxPayload), nil
		})
	if cfg.Will != "" {
		opts.SetWill(cfg.Will, wire.Offline, 1, true)
	}
	s.client = mqtt.NewClient(opts)
	return s, nil
}

// Connect dials and logs in. Its error gives the likely cause.
func (s *Session) Connect(ctx context.Context) error {
	if err := s.Wait(ctx, s.client.Connect()); err != nil {
		s.Abort(err)
		return s.opts.explain(err)
	}
	return nil
}

// Wait returns once the broker has acknowledged a token, or no longer will.
func (s *Session) Wait(ctx context.Context, t mqtt.Token) error {
	select {
	case <-t.Done():
		return t.Error()
	default:
	}
	timeout := time.NewTimer(ackTimeout)
	defer timeout.Stop()
	select {
	case <-t.Done():
		return t.Error()
	case <-s.ctx.Done():
		return context.Cause(s.ctx)
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-timeout.C:
		s.fail(errors.New("the broker stopped acknowledging messages"))
		return context.Cause(s.ctx)
	}
}

// Subscribe returns once the broker has granted a subscription.
func (s *Session) Subscribe(ctx context.Context, topic string, qos byte) error {
	t := s.client.Subscribe(topic, qos, nil)
	if err := s.Wait(ctx, t); err != nil {
		return fmt.Errorf("subscribing to %s: %w", topic, err)
	}
	// paho reports a refusal as a success.
	if result, ok := t.(*mqtt.SubscribeToken); ok && result.Result()[topic] > 2 {
		return fmt.Errorf("subscribing to %s: %w", topic, ErrRefused)
	}
	return nil
}

// ErrRefused occurs when the broker refuses a subscription.
var ErrRefused = errors.New("the broker refused: check its ACL")

// Unsubscribe returns once the broker has ended a subscription.
func (s *Session) Unsubscribe(ctx context.Context, topic string) error {
	return s.Wait(ctx, s.client.Unsubscribe(topic))
}

// Publish sends at QoS 1. paho keeps the payload, which must not change afterwards.
func (s *Session) Publish(topic string, retained bool, payload []byte) mqtt.Token {
	return s.client.Publish(topic, 1, retained, payload)
}

// Close ends the connection in order, so that the broker drops the will.
func (s *Session) Close() {
	const waitMillis = 500
	s.client.Disconnect(waitMillis)
	s.fail(net.ErrClosed)
}

// Abort cuts the connection. paho does not notice a socket that is closed under it, so
// it is told too.
func (s *Session) Abort(cause error) {
	s.fail(cause)
	s.client.Disconnect(0)
}

// Done is closed when the connection has ended.
func (s *Session) Done() <-chan struct{} { return s.ctx.Done() }

// Err returns why the connection has ended, or nil.
func (s *Session) Err() error { return context.Cause(s.ctx) }

// Fail ends the connection without waiting. Its owner still has to call Abort.
func (s *Session) Fail(cause error) { s.fail(cause) }

// Open reports whether the broker has accepted the connection, and it has not been lost.
func (s *Session) Open() bool { return s.client.IsConnectionOpen() }

// Together sends what is published and acknowledged during send in as few writes as it can.
func (s *Session) Together(send func()) {
	if cork := s.cork.Load(); cork != nil {
		hold := func(on bool) {
			if err := cork.hold(on); err != nil {
				s.fail(err)
			}
		}
		hold(true)
		defer hold(false)
	}
	send()
}

// noStore keeps no packets, since a session never resends.
type noStore struct{}

func (noStore) Open()                             {}
func (noStore) Put(string, packets.ControlPacket) {}
func (noStore) Get(string) packets.ControlPacket  { return nil }
func (noStore) All() []string                     { return nil }
func (noStore) Del(string)                        {}
func (noStore) Close()                            {}
func (noStore) Reset()                            {}

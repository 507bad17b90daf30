package transport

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

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"github.com/eclipse/paho.mqtt.golang/packets"
)

const (
	keepAlive    = 15 * time.Second
	writeTimeout = 10 * time.Second
	ackTimeout   = 30 * time.Second
)

// A session is one connection to the broker, on a paho client of its own.
//
// paho's own reconnecting is not used. It resends stored messages in any order,
// completes their tokens without an acknowledgement, and queues without bound while
// the broker is away. Here a token that completes was acknowledged, and what is lost
// with a connection is sent again by whoever knows that it still matters.
type session struct {
	opts   Options
	client mqtt.Client
	cork   atomic.Pointer[corkConn] // nil until it has dialled
	// ctx ends with the connection; its cause says why.
	ctx  context.Context
	fail context.CancelCauseFunc
}

// sessionConfig is what differs between the agent's connection and a client's.
type sessionConfig struct {
	clientID   string
	persistent bool
	will       string // the topic to get Offline; empty for none
	maxPayload int
	// handle gets every message, in order, and has to acknowledge it. It is set before
	// connecting, since a persistent session delivers before any subscription is made.
	handle func(*session, mqtt.Message)
}

func newSession(o Options, cfg sessionConfig) (*session, error) {
	password, err := o.password()
	if err != nil {
		return nil, err
	}
	s := &session{opts: o}
	s.ctx, s.fail = context.WithCancelCause(context.Background())
	opts := mqtt.NewClientOptions().
		AddBroker(o.Address()).SetClientID(cfg.clientID).SetUsername(o.Username).SetPassword(password).
		SetProtocolVersion(4). // or a refusal is tried again as MQTT 3.1
		SetCleanSession(!cfg.persistent).SetAutoReconnect(false).SetAutoAckDisabled(true).
		SetKeepAlive(keepAlive).SetWriteTimeout(writeTimeout).SetConnectTimeout(connectTimeout).
		SetStore(noStore{}).
		SetLogger(slog.New(slog.DiscardHandler)). // the default formats every line, then drops it
		SetDefaultPublishHandler(func(_ mqtt.Client, m mqtt.Message) { cfg.handle(s, m) }).
		SetConnectionLostHandler(func(_ mqtt.Client, err error) { s.fail(err) }).
		SetCustomOpenConnectionFn(func(*url.URL, mqtt.ClientOptions) (net.Conn, error) {
			conn, err := o.dial(s.ctx)
			if err != nil {
				return nil, err
			}
			context.AfterFunc(s.ctx, func() { _ = conn.Close() })
			s.cork.Store(newCorkConn(conn, func() { s.fail(os.ErrDeadlineExceeded) }))
			return newClipConn(s.cork.Load(), cfg.maxPayload), nil
		})
	if cfg.will != "" {
		opts.SetWill(cfg.will, Offline, 1, true)
	}
	s.client = mqtt.NewClient(opts)
	return s, nil
}

func (s *session) connect(ctx context.Context) error {
	if err := s.wait(ctx, s.client.Connect()); err != nil {
		s.abort(err)
		return s.opts.explain(err)
	}
	return nil
}

// wait returns once the broker has acknowledged a token, or no longer will.
func (s *session) wait(ctx context.Context, t mqtt.Token) error {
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

func (s *session) subscribe(ctx context.Context, topic string, qos byte) error {
	t := s.client.Subscribe(topic, qos, nil)
	if err := s.wait(ctx, t); err != nil {
		return fmt.Errorf("subscribing to %s: %w", topic, err)
	}
	// paho reports a refusal as a success.
	if result, ok := t.(*mqtt.SubscribeToken); ok && result.Result()[topic] > 2 {
		return fmt.Errorf("subscribing to %s: %w", topic, errRefused)
	}
	return nil
}

var errRefused = errors.New("the broker refused: check its ACL")

// publish sends at QoS 1. paho keeps the payload, which must not change afterwards.
func (s *session) publish(topic string, retained bool, payload []byte) mqtt.Token {
	return s.client.Publish(topic, 1, retained, payload)
}

// close ends the connection in order, so that the broker drops the will.
func (s *session) close() {
	const waitMillis = 500
	s.client.Disconnect(waitMillis)
	s.fail(net.ErrClosed)
}

// abort cuts the connection. paho does not notice a socket that is closed under it, so
// it is told too.
func (s *session) abort(cause error) {
	s.fail(cause)
	s.client.Disconnect(0)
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

// pause waits for d, and reports whether ctx is still alive.
func pause(ctx context.Context, d time.Duration) bool {
	t := time.NewTimer(d)
	defer t.Stop()
	select {
	case <-t.C:
		return true
	case <-ctx.Done():
		return false
	}
}

// Package link is an agent's side of the protocol: its connection to the broker, the queue of
// requests that wait for it, and the publishing of what it decides. Clients use package transport.
package link

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"greenpack/transport/internal/session"
	"greenpack/transport/wire"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"greenpack/internal/pause"
)

const (
	lastRetry = 2 * time.Second
	// repeatLog is how long the same trouble goes without another line in the log.
	repeatLog = 10 * time.Minute
)

// Options say how to reach a broker. Convert a transport.Options, which has the same fields.
type Options = session.Options

// A Link is an agent's connection to its broker: a persistent session under a stable
// client id, which it opens again whenever it is lost.
type Link struct {
	opts   Options
	agent  string
	topics wire.Topics
	log    *slog.Logger

	inbox     inbox
	retained  retainedSet
	sensors   []subscription
	keepAlive []string
	changed   chan struct{}
	online    atomic.Bool
	current   atomic.Pointer[connection]
	published *connection // where Publish last sent

	admit  func(context.Context, wire.Holder) error
	owner  atomic.Pointer[[]byte]
	probes chan wire.Probe

	// limit is the longest topic and payload that the broker takes, or 0 where none is known.
	limit     atomic.Int32
	hindrance atomic.Pointer[error]
	// Only Run's goroutine uses these two.
	suspect int  // the size of a message that may have cost the last connection
	strays  bool // the session holds another agent's requests
}

type subscription struct {
	topic  string
	handle func(payload []byte, retained bool)
}

// connection is a session with what the link has to know of it.
type connection struct {
	*session.Session
	window  window        // of Publish
	arrived chan struct{} // has a value once a message has come on the jobs topic
	asked   chan struct{} // has a value when another agent wants to know if we are here
	shed    atomic.Bool   // a request was left unacknowledged
	largest atomic.Int32  // of the messages sent
	answers int           // how many Publish has sent

	ownerMu sync.Mutex
	owner   *[]byte // the one that was sent
}

// New returns a link that does nothing until Run.
func New(opts Options, agent string, log *slog.Logger) *Link {
	return &Link{
		opts: opts, agent: agent, topics: wire.TopicsOf(opts.Prefix, agent), log: log,
		inbox: newInbox(), retained: newRetainedSet(), changed: make(chan struct{}, 1), probes: make(chan wire.Probe, 1),
	}
}

// Topics returns the agent's topics.
func (l *Link) Topics() wire.Topics { return l.topics }

// Subscribe asks, before Run, for the messages of a topic without wildcards. They come
// at QoS 0, so the broker queues none while the agent is away. handle must not block.
func (l *Link) Subscribe(topic string, handle func(payload []byte, retained bool)) {
	l.sensors = append(l.sensors, subscription{topic, handle})
}

// KeepAlive asks, before Run, for an empty message on a topic at each connection and every half minute.
func (l *Link) KeepAlive(topic string) {
	if !slices.Contains(l.keepAlive, topic) {
		l.keepAlive = append(l.keepAlive, topic)
	}
}

// Guard names, before Run, who decides whether the agent may take its name. admit is called before
// each connection, and an error keeps the link down until the next attempt. Without it the name is
// taken unless its holder answers.
func (l *Link) Guard(admit func(context.Context, wire.Holder) error) { l.admit = admit }

// Probe sends a probe to the jobs topic if the link is online, and never blocks. It comes back
// through the inbox.
func (l *Link) Probe(p wire.Probe) {
	select {
	case l.probes <- p:
	default:
	}
}

// Online reports whether requests are known to reach the agent.
func (l *Link) Online() bool { return l.online.Load() }

// Hindrance returns what keeps the link from being online although it reaches the broker: the name is another's, or
// the ACL swallows the requests. Otherwise it returns nil.
func (l *Link) Hindrance() error {
	if err := l.hindrance.Load(); err != nil {
		return *err
	}
	return nil
}

// Changed has a value after Online has changed.
func (l *Link) Changed() <-chan struct{} { return l.changed }

func (l *Link) setOnline(online bool) {
	if l.online.Swap(online) != online {
		pause.Wake(l.changed)
	}
}

// Run keeps the link up until ctx ends; it then publishes Offline and disconnects.
func (l *Link) Run(ctx context.Context) {
	var logged string
	var loggedAt time.Time
	for retry := session.FirstRetry; ; retry = min(2*retry, lastRetry) {
		wasOnline, err := l.runOnce(ctx)
		if ctx.Err() != nil {
			return
		}
		if wasOnline {
			retry, logged = session.FirstRetry, ""
			l.log.Warn("lost the broker; reconnecting", "broker", l.opts.Address(), "error", err)
		} else if kind := errorKind(err); kind != logged || time.Since(loggedAt) > repeatLog {
			logged, loggedAt = kind, time.Now()
			l.log.Error("not online; trying again", "error", err)
		}
		if !pause.For(ctx, retry) {
			return
		}
	}
}

// errorKind is an error's text without its digits: ports and times differ between
// attempts that fail alike.
func errorKind(err error) string {
	kind := []byte(err.Error())
	n := 0
	for _, c := range kind {
		if c < '0' || c > '9' {
			kind[n] = c
			n++
		}
	}
	return string(kind[:n])
}

func (l *Link) prefix() string { return cmp.Or(l.opts.Prefix, wire.DefaultPrefix) }

// runOnce serves one connection, and returns why it ended.
func (l *Link) runOnce(ctx context.Context) (wasOnline bool, err error) {
	if err := l.prepare(ctx); err != nil {
		return false, err
	}
	c := &connection{arrived: make(chan struct{}, 1), asked: make(chan struct{}, 1)}
	c.Session, err = session.New(l.opts, session.Config{
		ClientID: clientID(l.prefix(), l.agent), Persistent: true, Will: l.topics.Status, MaxPayload: wire.MaxMessageBytes,
		Handle: func(m mqtt.Message) { l.receive(c, m) },
	})
	if err != nil {
		return false, err
	}
	l.current.Store(c) // before connecting: queued requests come at once, and need answers
	defer l.current.Store(nil)
	if err := c.Connect(ctx); err != nil {
		return false, err
	}
	if err = l.subscribe(ctx, c); err == nil {
		err = l.checkDelivery(ctx, c)
	}
	wasOnline = err == nil
	if wasOnline {
		err = l.serve(ctx, c)
	}
	l.suspect, l.strays = max(l.suspect, int(c.largest.Load())), errors.Is(err, errStray)
	if ctx.Err() != nil {
		l.sayGoodbye(c)
	} else {
		c.Abort(err)
	}
	return wasOnline, err
}

// prepare does what has to come before the agent's own session is opened.
func (l *Link) prepare(ctx context.Context) error {
	holder, err := l.findHolder(ctx)
	if err != nil {
		l.hindrance.Store(nil)
		return err
	}
	if l.admit != nil {
		err = l.admit(ctx, holder)
	} else if holder.Live {
		err = fmt.Errorf("another agent with the same name, %q, is running: stop it, or give this one another name", l.agent)
	}
	l.hindrance.Store(new(err))
	if err == nil && (l.strays || holder.Known && holder.Journal == "") {
		err = l.moveQueue(ctx)
	}
	if err != nil {
		return err
	}
	return l.measureLimit(ctx)
}

// subscribe is called on every connection: the broker may have lost the session.
func (l *Link) subscribe(ctx context.Context, c *connection) error {
	for _, s := range l.sensors {
		if err := c.Subscribe(ctx, s.topic, 0); errors.Is(err, session.ErrRefused) {
			l.log.Error("a sensor's topic cannot be read", "error", err)
		} else if err != nil {
			return err
		}
	}
	return c.Subscribe(ctx, l.topics.Jobs, 1)
}

// serve publishes the retained topics until the connection or ctx ends.
func (l *Link) serve(ctx context.Context, c *connection) error {
	l.retained.markAll()
	var retained window
	if err := l.flush(ctx, c, &retained); err != nil {
		return err
	}
	if err := c.Wait(ctx, c.Publish(l.topics.Status, true, []byte(wire.Online))); err != nil {
		return err
	}
	l.log.Info("online", "broker", l.opts.Address(), "topic", l.topics.Jobs)
	l.setOnline(true)
	defer l.setOnline(false)
	var keepAlive <-chan time.Time
	if len(l.keepAlive) > 0 {
		keepAlive = time.After(0)
	}
	for {
		var err error
		select {
		case <-l.retained.wake:
			err = l.flush(ctx, c, &retained)
		case <-c.asked:
			err = retained.publish(ctx, c, l.topics.Status, true, []byte(wire.Online))
		case <-keepAlive:
			for _, topic := range l.keepAlive {
				err = cmp.Or(err, retained.publish(ctx, c, topic, false, nil))
			}
			keepAlive = time.After(30 * time.Second)
		case p := <-l.probes:
			err = retained.publish(ctx, c, l.topics.Jobs, false, p.AppendJSON(nil))
		case <-c.Done():
			err = c.Err()
		case <-ctx.Done():
			err = ctx.Err()
		}
		if err != nil {
			return err
		}
	}
}

// sayGoodbye sends what is retained and Offline. If that takes too long it cuts the
// connection, and leaves Offline to the will.
func (l *Link) sayGoodbye(c *connection) {
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
	defer cancel()
	err := l.flush(ctx, c, new(window))
	if err == nil {
		err = c.Wait(ctx, c.Publish(l.topics.Status, true, []byte(wire.Offline)))
	}
	if err != nil {
		c.Abort(err)
		return
	}
	c.Close()
}

// Package mqtt takes a feed's output from messages that another program publishes:
// a bare number, or a field of a JSON document. It speaks no MQTT itself; whoever
// holds the connection passes each message to [Source.Deliver].
//
// A value is never held for longer than its publisher stands by it. It ages from
// the moment it arrives, and a word such as "unavailable" ends it at once.
package mqtt

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"sync"
	"time"

	"greenpack/sensors"
)

// firstWait is long enough for a retained message to follow a new subscription.
const firstWait = 2 * time.Second

// Source is a [sensors.Source] fed by Deliver. It is safe for concurrent use.
type Source struct {
	field string
	heard chan struct{} // closed by the first message

	mu      sync.Mutex
	watts   float64
	at      time.Time // when watts arrived; zero until there is a value
	spokeAt time.Time // when the last message arrived
	unread  bool      // Sense has yet to return watts
	err     error     // why the messages since then gave no value
	// retainedSum is the checksum of the last retained payload, if hadRetained.
	retainedSum uint32
	hadRetained bool
}

var _ sensors.Source = (*Source)(nil)

// New returns a source that reads a field, named by a path such as "ENERGY.Power"
// or "pv.0.power". With "" the whole payload is the number.
func New(field string) *Source {
	return &Source{field: field, heard: make(chan struct{})}
}

// Deliver takes one message. It never blocks, and does not keep payload.
//
// A broker sends its retained message again after every reconnect, however old it
// is. One that repeats the last retained message, or the latest value, is ignored.
func (s *Source) Deliver(payload []byte, retained bool) {
	watts, err := parse(payload, s.field)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.at.IsZero() && s.err == nil {
		close(s.heard)
	}
	if retained {
		sum := crc32.ChecksumIEEE(payload)
		again := s.hadRetained && sum == s.retainedSum
		s.retainedSum, s.hadRetained = sum, true
		if again || err == nil && !s.at.IsZero() && watts == s.watts {
			return
		}
	}
	s.spokeAt = time.Now()
	switch {
	case err == nil:
		s.watts = watts
		s.at = time.Now()
		s.unread = true
		s.err = nil
	case errors.Is(err, sensors.ErrUnavailable):
		s.unread, s.err = false, err
	case !errors.Is(s.err, sensors.ErrUnavailable): // Only a value ends that state.
		s.err = err
	}
}

// Sense returns the latest value with its age. Before the first message it waits up
// to two seconds for one. Once the publisher has withdrawn its value, the error
// wraps [sensors.ErrUnavailable].
//
// An unreadable message is an error too, but a value that came before it is
// returned once first, since a topic may carry other documents between readings.
func (s *Source) Sense(ctx context.Context) (sensors.Reading, error) {
	select {
	case <-s.heard:
	case <-ctx.Done():
	case <-time.After(firstWait):
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.err != nil && !s.unread:
		return sensors.Reading{}, s.err
	case s.at.IsZero() && ctx.Err() != nil:
		return sensors.Reading{}, fmt.Errorf("%w: %w", errSilent, ctx.Err())
	case s.at.IsZero():
		return sensors.Reading{}, errSilent
	}
	s.unread = false
	return sensors.Reading{Watts: s.watts, Age: time.Since(s.at)}, nil
}

var errSilent = errors.New("no message has come on the sensor's topic; check the topic, and that its publisher uses this broker")

// Close does nothing: the subscription belongs to whoever calls Deliver.
func (s *Source) Close() error { return nil }

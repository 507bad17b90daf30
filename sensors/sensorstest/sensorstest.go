// Package sensorstest is a fake sensor for tests of code that reads one.
package sensorstest

import (
	"context"
	"sync"

	"greenpack/sensors"
)

// Source is a [sensors.Source] that does what it was last told. It is safe for
// concurrent use.
type Source struct {
	mu             sync.Mutex
	reading        sensors.Reading
	err            error
	gate           chan struct{} // Sense waits for it to close; nil before any Hang
	senses, closes int
}

// New returns a source that reads watts.
func New(watts float64) *Source {
	return &Source{reading: sensors.Reading{Watts: watts}}
}

// Set makes the source read watts.
func (s *Source) Set(watts float64) { s.SetReading(sensors.Reading{Watts: watts}) }

// SetReading makes the source return r.
func (s *Source) SetReading(r sensors.Reading) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.reading = r
}

// Fail makes every Sense return err, until Fail(nil).
func (s *Source) Fail(err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.err = err
}

// Hang makes every Sense block until release is called. Like a stuck bus, it takes
// no notice of the context. Calling release again does nothing.
func (s *Source) Hang() (release func()) {
	gate := make(chan struct{})
	s.mu.Lock()
	defer s.mu.Unlock()
	s.gate = gate
	return sync.OnceFunc(func() { close(gate) })
}

// Calls counts the calls of Sense, hanging ones included, and of Close.
func (s *Source) Calls() (senses, closes int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.senses, s.closes
}

// Sense implements [sensors.Source].
func (s *Source) Sense(context.Context) (sensors.Reading, error) {
	s.mu.Lock()
	s.senses++
	reading := s.reading
	err := s.err
	gate := s.gate
	s.mu.Unlock()
	if gate != nil {
		<-gate
	}
	if err != nil {
		return sensors.Reading{}, err
	}
	return reading, nil
}

// Close implements [sensors.Source]. The source stays usable, so a test can hand
// it out again as a reopened one.
func (s *Source) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.closes++
	return nil
}

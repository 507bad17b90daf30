package mqtt

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"greenpack/sensors"
)

// Part is one topic of a [Sum].
type Part struct {
	*Source
	Optional bool // it counts as 0 while it is unavailable or silent
	Subtract bool
}

// Sum returns a source that adds up topics. An optional part is silent once its last message is staleAfter old.
// If all are optional, one must have spoken within that time, or a publisher that is gone would read 0 for ever.
func Sum(staleAfter time.Duration, parts ...Part) sensors.Source {
	s := &sum{allOptional: !slices.ContainsFunc(parts, func(p Part) bool { return !p.Optional })}
	var terms []sensors.Source
	for _, p := range parts {
		terms = append(terms, term{p, staleAfter})
	}
	s.Source, s.parts = sensors.Sum(terms...), parts
	return s
}

type sum struct {
	sensors.Source
	parts       []Part
	allOptional bool
	waited      bool
}

func (s *sum) Sense(ctx context.Context) (sensors.Reading, error) {
	if !s.waited { // once, for the retained messages of the optional parts
		s.waited = true
		waiting, cancel := context.WithTimeout(ctx, firstWait)
		defer cancel()
		for _, p := range s.parts {
			if p.Optional {
				select {
				case <-p.heard:
				case <-waiting.Done():
				}
			}
		}
	}
	r, err := s.Source.Sense(ctx)
	if err != nil || !s.allOptional {
		return r, err
	}
	var latest time.Time
	for _, p := range s.parts {
		if at := p.spoke(); at.After(latest) {
			latest = at
		}
	}
	if latest.IsZero() {
		return sensors.Reading{}, fmt.Errorf("on all %d topics: %w", len(s.parts), errSilent)
	}
	r.Age = time.Since(latest)
	return r, nil
}

// term is what a part adds to the sum.
type term struct {
	Part
	staleAfter time.Duration
}

func (t term) Sense(ctx context.Context) (sensors.Reading, error) {
	if at := t.spoke(); t.Optional && (at.IsZero() || time.Since(at) >= t.staleAfter) {
		return sensors.Reading{}, nil
	}
	r, err := t.Source.Sense(ctx)
	if t.Optional {
		if errors.Is(err, sensors.ErrUnavailable) || r.Age >= t.staleAfter {
			return sensors.Reading{}, nil
		}
		r.Age = 0 // Its ageing ends in 0, and not in a stale sum.
	}
	if t.Subtract {
		r.Watts = -r.Watts
	}
	return r, err
}

// spoke returns when the last message came, whatever it said.
func (s *Source) spoke() time.Time {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.spokeAt
}

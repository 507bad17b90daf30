package sensors

import (
	"errors"
	"fmt"
	"math"
	"time"
)

// filter turns attempts into samples. It reads no clock of its own.
type filter struct {
	opts    PollOpts
	sample  Sample
	goodAt  time.Time // when the last good reading arrived
	staleAt time.Time // when sample stops being usable
	// standsIn says that sample has taken the place of a refused reading.
	standsIn bool
}

func newFilter(opts PollOpts, start time.Time) *filter {
	return &filter{opts: opts, sample: Sample{Quality: Starting}, staleAt: start.Add(opts.StaleAfter)}
}

func (f *filter) add(a attempt, now time.Time) {
	err := a.err
	if err == nil {
		err = f.accept(a.reading, now)
	}
	f.sample.Err = err
	if !now.Before(f.staleAt) || errors.Is(err, ErrUnavailable) {
		f.expire()
	}
}

// accept folds r into the sample, or keeps its value and says why r is unusable.
func (f *filter) accept(r Reading, now time.Time) error {
	if r.Age >= f.opts.StaleAfter {
		return fmt.Errorf("no new value has come for over %g seconds; check whatever sends them, or raise stale_after", f.opts.StaleAfter.Seconds())
	}
	staleAt := now.Add(f.opts.StaleAfter - max(r.Age, 0))
	watts, err := f.opts.Watts(r)
	if errors.Is(err, errTooLarge) && f.sample.Quality == OK && !f.standsIn {
		// A slow source would otherwise turn stale before its next value.
		f.staleAt, f.standsIn = staleAt, true
	}
	if err != nil {
		return err
	}
	latest := watts
	if f.sample.Quality == OK && f.opts.Smoothing > 0 {
		// Weighting by elapsed time keeps the response the same when readings
		// are late or missed.
		weight := -math.Expm1(-now.Sub(f.goodAt).Seconds() / f.opts.Smoothing.Seconds())
		watts = f.sample.Watts + weight*(watts-f.sample.Watts)
	}
	f.sample = Sample{Watts: watts, Lag: latest - watts, Quality: OK, Clipped: r.Clipped, Warning: r.Warning}
	f.goodAt = now
	f.staleAt = staleAt
	f.standsIn = false
	return nil
}

func (f *filter) expire() {
	err := f.sample.Err
	if err == nil {
		err = fmt.Errorf("the sensor has given no new value for %g seconds; check its connection", f.opts.StaleAfter.Seconds())
	}
	f.sample = Sample{Quality: Stale, Err: err}
}

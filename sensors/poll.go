package sensors

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"
)

// closeGrace is how long a stopping Poll waits for its source to be closed.
const closeGrace = 500 * time.Millisecond

// PollOpts says how [Poll] reads a source.
type PollOpts struct {
	// Interval is the time between readings; 0 means one second.
	Interval time.Duration
	// Smoothing is the time in which the value covers 63% of a step, whatever
	// the Interval; 0 turns smoothing off.
	Smoothing time.Duration
	// StaleAfter is how long a good reading lasts; 0 means one minute. Keep it
	// above Interval, or a healthy sensor turns stale between readings.
	StaleAfter time.Duration
	// Scale multiplies every reading; 0 means 1.
	Scale float64
	// MaxWatts refuses readings of a larger magnitude after scaling; 0 means
	// [DefaultMaxWatts].
	MaxWatts float64
}

// DefaultMaxWatts is more than an on-site source gives, and far less than the 2 GW
// that a device reports when its 32-bit mark for "no value" is taken for watts.
const DefaultMaxWatts = 10e6

// errTooLarge is wrapped for a reading beyond MaxWatts.
var errTooLarge = errors.New("beyond max_watts")

// Watts returns a reading's power after scaling, or why [Poll] would refuse that.
func (o PollOpts) Watts(r Reading) (float64, error) {
	o = o.withDefaults()
	switch watts := r.Watts * o.Scale; {
	case math.IsNaN(watts) || math.IsInf(watts, 0):
		return 0, fmt.Errorf("a reading of %g W at scale %g gives no finite power; check the sensor and its scale", r.Watts, o.Scale)
	case math.Abs(watts) > o.MaxWatts:
		return 0, fmt.Errorf("refused a reading of %.10g W, %w of %.10g; check scale, or raise max_watts if the source can give so much",
			watts, errTooLarge, o.MaxWatts)
	case watts == 0:
		return 0, nil // A negative scale makes -0, which would be printed with its sign.
	default:
		return watts, nil
	}
}

func (o PollOpts) withDefaults() PollOpts {
	o.Interval = cmp.Or(max(o.Interval, 0), time.Second)
	o.StaleAfter = cmp.Or(max(o.StaleAfter, 0), time.Minute)
	o.Scale = cmp.Or(o.Scale, 1)
	o.MaxWatts = cmp.Or(max(o.MaxWatts, 0), DefaultMaxWatts)
	return o
}

// Poll reads src at once and then every Interval, until ctx ends. It calls report,
// on the caller's goroutine, after every attempt and on turning stale.
//
// The first reading, and the first after a stale spell, is taken as it is. A
// failure keeps the last value until that is StaleAfter old, unless it is
// [ErrUnavailable]. A reading that is not finite, is beyond MaxWatts, or is itself
// StaleAfter old, is a failure. The last value stands in for one reading beyond
// MaxWatts, for as long as that reading would have lasted.
//
// Each Sense has StaleAfter to answer. One that ignores its context holds up later
// readings, but neither the stale report nor Poll's return. Poll closes src before
// it returns, unless src is stuck: then src is closed when it comes free.
func Poll(ctx context.Context, src Source, opts PollOpts, report func(Sample)) {
	opts = opts.withDefaults()
	f := newFilter(opts, time.Now())
	expiry := time.NewTimer(opts.StaleAfter)
	defer expiry.Stop()

	attempts := make(chan attempt)
	closed := make(chan struct{})
	go func() {
		defer close(closed)
		read(ctx, src, opts, attempts)
		_ = src.Close() // Nobody is left to act on a failure.
	}()

	for {
		select {
		case a := <-attempts:
			f.add(a, time.Now())
		case <-expiry.C:
			f.expire()
		case <-ctx.Done():
			select {
			case <-closed:
			case <-time.After(closeGrace):
			}
			return
		}
		if f.sample.Quality == Stale {
			expiry.Stop()
		} else {
			expiry.Reset(time.Until(f.staleAt))
		}
		report(f.sample)
	}
}

// attempt is the outcome of one Sense.
type attempt struct {
	reading Reading
	err     error
}

// read makes every call of Sense, so a stuck source costs one goroutine in all.
func read(ctx context.Context, src Source, opts PollOpts, attempts chan<- attempt) {
	ticker := time.NewTicker(opts.Interval)
	defer ticker.Stop()
	for ctx.Err() == nil {
		a := senseWithin(ctx, src, opts.StaleAfter)
		if ctx.Err() != nil {
			return // Being told to stop is no failure of the sensor.
		}
		select {
		case attempts <- a:
		case <-ctx.Done():
		}
		select {
		case <-ticker.C:
		case <-ctx.Done():
		}
	}
}

func senseWithin(ctx context.Context, src Source, limit time.Duration) attempt {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	reading, err := src.Sense(ctx)
	if ctx.Err() == nil {
		return attempt{reading, err}
	}
	// Even a value is no use now: it may have been measured before the wait.
	return attempt{err: fmt.Errorf("the sensor did not answer within %g seconds; check its connection: %w",
		limit.Seconds(), cmp.Or(err, ctx.Err()))}
}

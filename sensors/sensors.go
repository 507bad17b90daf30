// Package sensors measures the output of a feed.
//
// A driver is a [Source] in a package of its own, and knows only how to take one
// [Reading]. What all drivers share is here: [Reopening] outlasts a device that is
// missing or comes and goes, and [Poll] turns readings into scaled, smoothed
// samples that say whether they can still be trusted.
package sensors

import (
	"context"
	"errors"
	"time"
)

// ErrUnavailable is wrapped by a source that knows its last value no longer holds,
// as opposed to one that failed to get a new value. [Poll] then turns stale at once.
var ErrUnavailable = errors.New("the value is unavailable")

// Reading is one measurement, before scaling and smoothing.
type Reading struct {
	// Watts is signed: it is negative where current flows backwards.
	Watts float64
	// Volts and Amps mean something only where Electrical is set.
	Volts, Amps float64
	// Electrical says that Volts and Amps were measured.
	Electrical bool
	// Clipped says that an input was at the end of its range, so the true
	// magnitude may be larger.
	Clipped bool
	// Age is how old the value already was; 0 for a direct measurement.
	Age time.Duration
	// Warning, unless it is empty, says why the value may not be the feed's output.
	Warning string
}

// Source is a sensor. It need not be safe for concurrent use: callers make one
// call at a time, and that includes Close.
type Source interface {
	// Sense takes one reading. It should give up when ctx ends, if it can.
	Sense(ctx context.Context) (Reading, error)
	// Close releases what the source holds.
	Close() error
}

// Quality says how far a [Sample] can be trusted.
type Quality string

const (
	// Starting means that there has been no good reading yet, and it is too
	// early to give up on one.
	Starting Quality = "starting"
	// OK means that the last good reading is recent enough to use.
	OK Quality = "ok"
	// Stale means that there has been no good reading for too long.
	Stale Quality = "stale"
)

// Sample is what is known about a feed's output at one moment.
type Sample struct {
	// Watts is scaled and smoothed. It is 0 unless Quality is OK.
	Watts   float64
	Quality Quality
	// Clipped is that of the last good reading. It is false unless Quality is OK.
	Clipped bool
	// Warning is that of the last good reading too.
	Warning string
	// Err is the latest failure, and nil after a good reading. A stale sample
	// always has one.
	Err error
	// Lag is how far the latest good reading is above Watts, which is smoothed.
	Lag float64
}

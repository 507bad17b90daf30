package engine

import (
	"time"

	"greenpack/agent/internal/clock"
)

// pace relates the core's clock to the world's, where the first is simulated. The disk, the broker and the clients
// with their leases are no faster for that. With the zero pace, the two are one.
type pace struct {
	speed float64
	since time.Duration // when both read the same
}

// span converts a length of the world's time to the core's.
func (p pace) span(d time.Duration) time.Duration {
	if p.speed == 0 {
		return d
	}
	return time.Duration(float64(d) * p.speed)
}

// running returns what the core's clock reads once the world's has reached a time.
func (p pace) running(world time.Duration) time.Duration {
	if p.speed == 0 || world == clock.Never {
		return world
	}
	if world <= p.since {
		return p.since
	}
	return p.since + p.span(world-p.since+time.Microsecond) // past any rounding
}

// worldNow returns the world's running time.
func (e *Engine) worldNow() time.Duration {
	if e.pace.speed == 0 {
		return e.core.Now()
	}
	return e.pace.since + time.Duration(float64(e.core.Now()-e.pace.since)/e.pace.speed)
}

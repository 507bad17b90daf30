package jobs

import (
	"slices"

	"greenpack/transport/wire"
)

// Hold is the limit that stops a job, and why, in a byte. The journal stores these numbers. 0 is none.
type Hold uint8

// Why is the way in which a limit stops a job.
type Why uint8

// The ways.
const (
	Exceeded   Why = iota // the job would pass it
	NoInput               // its input is missing
	Reserved              // what it leaves is reserved for the head of the queue
	NeverFits             // the job passes it all by itself
	NoDuration            // the job would pass it, for want of a duration
	Unmeasured            // the servers' meters have not been read since a restart
	whys
)

var limits = [...]wire.Limit{"", wire.DrawLimit, wire.ImportLimit, wire.SignalLimit, wire.FloorLimit, wire.SiteLimit}

const limitBits = 3

// HoldOf returns 0 for the limit "".
func HoldOf(limit wire.Limit, why Why) Hold {
	if limit == "" {
		return 0
	}
	return Hold(slices.Index(limits[:], limit)) | Hold(why)<<limitBits
}

// Valid reports whether HoldOf can have made h.
func (h Hold) Valid() bool { return int(h%(1<<limitBits)) < len(limits) && h.Why() < whys }

// Limit returns the limit, or "".
func (h Hold) Limit() wire.Limit { return limits[h%(1<<limitBits)] }

// Why returns the way.
func (h Hold) Why() Why { return Why(h >> limitBits) }

// Package clock relates the agent's running time to the date. It reads no clock itself.
//
// The running time counts while an agent runs on its journal, and never goes back. The date comes from the
// machine: on a board without a clock battery it is wrong at first, and it can jump either way at any time.
// Two more clocks derive from these. The planner's also counts the stops, as far as the date tells of them, and
// that of leases runs only while renewals are known to arrive.
package clock

import "time"

// Never is later than any deadline.
const Never = time.Duration(1<<63 - 1)

// Moment is a running time, and what the date read then.
type Moment struct {
	Running   time.Duration
	UnixMilli int64
}

// DateAt returns what the date reads at another running time, if it does not jump.
func (m Moment) DateAt(running time.Duration) (unixMilli int64) {
	return m.UnixMilli + (running - m.Running).Milliseconds()
}

// JumpMilli returns by how much the date has run ahead of the running time since an earlier moment. That is time
// in which the agent did not run, or an error of the date. Two dates can be too far apart for a Duration.
func (m Moment) JumpMilli(earlier Moment) int64 { return m.UnixMilli - earlier.DateAt(m.Running) }

// Plausible reports whether the date can be right. A board that has not learned it starts in 1970.
func (m Moment) Plausible() bool {
	const year2000 = 946684800000
	return m.UnixMilli >= year2000
}

// Seconds gives a length of time for the wire: to the millisecond, and not below 0.
func Seconds(d time.Duration) float64 { return float64(max(0, d.Milliseconds())) / 1e3 }

// Package leases decides when a lease has run out. A lease that ends early takes the power from a busy server, so
// leases have a clock of their own, which runs only while renewals are known to arrive. [Table] has the leases
// and that clock, and [Proof] moves the clock. Neither is safe for concurrent use.
//
// While there are leases, the agent sends a probe to its own jobs topic whenever no request has come for a quarter of the
// shortest lease. The clock stands while a probe is over a second late, the broker is away, the disk fails or the agent
// is not running. It then stands for as long again, up to two minutes, so that clients which back off can return. A lease
// ends only once a probe that was sent after its end has come back, since every earlier renewal has been read by then.
package leases

import (
	"time"

	"greenpack/agent/internal/slots"
)

// Table has the end of each lease, by its job's slot. All its times are on the clock of leases.
type Table struct {
	ends slots.Heap
	now  time.Duration
	// grace is for how long the clock is still to stand, while clients come back from an outage.
	grace time.Duration
}

// NewTable returns an empty table for up to capacity of the slots below a bound.
func NewTable(bound, capacity int) Table { return Table{ends: slots.NewHeap(bound, capacity)} }

// Resume sets the clock and its grace to where the journal has them.
func (t *Table) Resume(now, grace time.Duration) { t.now, t.grace = now, min(mostGrace, grace) }

// Grace returns for how long the clock is still to stand.
func (t *Table) Grace() time.Duration { return t.grace }

// Now returns the clock of leases.
func (t *Table) Now() time.Duration { return t.now }

// Set gives a job a lease, or moves its end. A lease that ends at 0 is over whatever the link does.
// Of two that end together, that of the longer job goes first.
func (t *Table) Set(slot int32, end, jobDuration time.Duration) { t.ends.Set(slot, end, jobDuration) }

// Remove drops a job's lease, if it has one.
func (t *Table) Remove(slot int32) { t.ends.Remove(slot) }

// EndedBy returns the job whose lease ends first, if that is no later than a time; otherwise slots.None.
func (t *Table) EndedBy(until time.Duration) int32 {
	if t.ends.Next() > until {
		return slots.None
	}
	return t.ends.At(0)
}

func (t *Table) empty() bool { return t.ends.Len() == 0 }

// firstLeft returns what is left of the lease that ends first.
func (t *Table) firstLeft() time.Duration { return t.ends.Next() - t.now }

package views

import "greenpack/transport/wire"

// Counts tallies decisions since the agent started. A repeat counts only as Duplicate.
type Counts struct{ Placed, Released, Renewed, Expired, Rejected, Drained, Enabled, Waiting, Pausing, Paused, Duplicate, Late, NoPower uint64 }

// Add counts a decision.
func (c *Counts) Add(d *wire.Decision) {
	switch {
	case d.Duplicate:
		c.Duplicate++
	case d.Status == wire.Placed:
		c.Placed++
		if d.Late {
			c.Late++
		}
	case d.Status == wire.Waiting:
		c.Waiting++
	case d.Status == wire.Pausing:
		c.Pausing++
	case d.Status == wire.Paused:
		c.Paused++
	case d.Status == wire.Released:
		c.Released++
	case d.Status == wire.Renewed:
		c.Renewed++
	case d.Status == wire.Expired:
		c.Expired++
	case d.Status == wire.Rejected:
		c.Rejected++
		if d.Reason == wire.NoPower {
			c.NoPower++
		}
	case d.Status == wire.Drained:
		c.Drained++
	case d.Status == wire.Enabled:
		c.Enabled++
	}
}

// Status is what an agent says of itself, to its broker and in its metrics.
type Status struct {
	wire.State
	Counts Counts
}

package agent

import "greenpack/transport"

// counts tallies decisions since the start.
type counts struct{ placed, released, renewed, expired, rejected, duplicate, other uint64 }

func (c *counts) add(d *transport.Decision) {
	switch {
	case d.Duplicate:
		c.duplicate++
	case d.Status == transport.Placed:
		c.placed++
	case d.Status == transport.Released:
		c.released++
	case d.Status == transport.Renewed:
		c.renewed++
	case d.Status == transport.Expired:
		c.expired++
	case d.Status == transport.Rejected:
		c.rejected++
	default:
		c.other++
	}
}

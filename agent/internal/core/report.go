package core

import (
	"maps"
	"time"

	"greenpack/transport/wire"
)

// The state is reported at most every stateGap, and at least every stateHeartbeat.
const (
	stateGap       = time.Second
	stateHeartbeat = 25 * time.Second
)

// Counts tallies decisions since the agent started. A repeat counts only as Duplicate.
type Counts struct{ Placed, Released, Renewed, Expired, Rejected, Drained, Enabled, Waiting, Duplicate, Late uint64 }

// Add counts a decision.
func (c *Counts) Add(d *wire.Decision) {
	switch {
	case d.Duplicate:
		c.Duplicate++
	case d.Status == wire.Placed:
		if c.Placed++; d.Late {
			c.Late++
		}
	case d.Status == wire.Waiting:
		c.Waiting++
	case d.Status == wire.Released:
		c.Released++
	case d.Status == wire.Renewed:
		c.Renewed++
	case d.Status == wire.Expired:
		c.Expired++
	case d.Status == wire.Rejected:
		c.Rejected++
	case d.Status == wire.Drained:
		c.Drained++
	case d.Status == wire.Enabled:
		c.Enabled++
	}
}

// Report is what the engine says of itself.
type Report struct {
	wire.State
	Counts Counts
}

func (e *Engine) reportDue() time.Duration {
	if e.stateStale {
		return e.stateAt + stateGap
	}
	return e.stateAt + stateHeartbeat
}

// Report sums up the engine. It visits every bin, and allocates.
func (e *Engine) Report() Report {
	s := e.core.State()
	if err := e.storageTrouble(); err != nil {
		s.Storage, s.StorageError = wire.StorageFailing, err.Error()
	}
	s.SwitchErrors = maps.Clone(e.switchErrors)
	return Report{s, e.decided}
}

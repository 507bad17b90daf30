package core

import (
	"time"

	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/notices"
	"greenpack/agent/internal/slots"
	"greenpack/transport/wire"
)

// HasNotices reports whether Announce would have anything to tell.
func (c *Core) HasNotices(leasesUntil time.Duration) bool {
	return len(c.expiries) > 0 || c.placements.Len() > 0 || c.Leases.EndedBy(leasesUntil) != slots.None
}

// Announce ends the leases that had run out by a time on their clock. It then calls tell with each decision that nobody
// asked for and the broker has not acknowledged, filled into d. json says that its job was asked for in JSON.
func (c *Core) Announce(leasesUntil time.Duration, d *wire.Decision, tell func(json bool)) {
	told := 0
	for slot := range c.placements.All() {
		if told == notices.Most {
			break
		}
		told++
		c.stamp(d, c.Jobs.ID(slot))
		c.Describe(d, slot)
		c.placements.Send(slot, d)
		tell(c.Jobs.At(slot).Is(jobs.InJSON))
	}
	for i := range c.expiries {
		c.seq++
		c.expiries[i].Repeat(c.seq, c.now.UnixMilli)
	}
	c.expire(leasesUntil)
	for i := range c.expiries {
		if *d = c.expiries[i].Decision(); c.usageAsked {
			c.describeUsage(d, c.Jobs.Find(c.Jobs.Key(d.ID)))
		}
		tell(c.expiries[i].JSON)
	}
}

// expire ends as many of the jobs whose lease had run out as there is room to announce.
func (c *Core) expire(until time.Duration) {
	for len(c.expiries) < notices.Most {
		slot := c.Leases.EndedBy(until)
		if slot == slots.None {
			return
		}
		if c.Jobs.At(slot).AwaitsClient() && !c.Queue.IsAbsent(slot) {
			c.endWait(slot)
			c.markAbsent(slot)
			continue
		}
		var d wire.Decision
		c.stamp(&d, c.Jobs.ID(slot))
		c.end(slot, jobs.Expired, &d)
		c.expiries = append(c.expiries, notices.NewExpiry(&d, c.Jobs.At(slot).Is(jobs.InJSON)))
		c.Log.Expiry(&c.expiries[len(c.expiries)-1])
	}
}

// Announced says that the broker has all that the last Announce told.
func (c *Core) Announced() {
	if len(c.expiries) > 0 {
		c.expiries = c.expiries[:0]
		c.Log.Announced()
	}
	for slot := c.placements.Sent(); slot != slots.None; slot = c.placements.Sent() {
		c.told(slot)
		c.recordJob(slot)
	}
}

func (c *Core) told(slot int32) {
	c.Jobs.At(slot).Flags &^= jobs.Untold
	c.placements.Remove(slot)
}

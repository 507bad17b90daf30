package core

import (
	"time"

	"greenpack/agent/internal/jobs"
)

// This file follows the clients of attended jobs. Such a job has its lease while it waits too. When that runs out, the
// job is absent: it keeps its latest start, but is neither planned nor started until its client is heard again.

// longestAbsence is the lease of an absent job, at whose end it expires.
const longestAbsence = 24 * time.Hour

// attend is called when a live job's own client has been heard.
func (c *Core) attend(slot int32) {
	j := c.Jobs.At(slot)
	if j.TTL > 0 && !j.Is(jobs.Attended) {
		j.Flags |= jobs.Attended
		c.recordJob(slot)
	}
	if c.Queue.IsAbsent(slot) {
		c.endWait(slot)
		c.awaitTurn(slot)
	}
	c.awaitClient(slot)
}

// awaitClient begins the lease of an attended job that holds no server.
func (c *Core) awaitClient(slot int32) {
	if j := c.Jobs.At(slot); j.AwaitsClient() {
		c.attended = true
		c.Leases.Set(slot, c.Leases.Now()+j.TTL, j.Duration)
	}
}

// AwaitsClients reports whether a job that waits may be attended, so that its client may have taken it elsewhere.
func (c *Core) AwaitsClients() bool { return c.attended && c.Queue.Len() > c.Queue.AbsentLen() }

// markAbsent is for a job that awaits its client, and is not in the queue.
func (c *Core) markAbsent(slot int32) {
	c.Queue.AddAbsent(slot)
	c.Leases.Set(slot, c.Leases.Now()+longestAbsence, c.Jobs.At(slot).Duration)
}

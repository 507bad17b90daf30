package core

import (
	"math"
	"time"

	"greenpack/agent/internal/clock"
	"greenpack/agent/internal/gate"
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/slots"
	"greenpack/policy"
	"greenpack/transport/wire"
)

// Work on waiting jobs is counted in slots of the planner's ledger.
const (
	sliceWork   = 2048 // of one StartSome: some tens of microseconds
	tryWork     = 64
	overdueWork = 4
)

// round is one go at the waiting jobs.
type round struct {
	early      bool // the planner may start jobs before they are due
	budget     int
	leaseAhead time.Duration // how far the clock of leases may be about to move
}

// NextStart returns the running time from which a waiting job may have to start. Unless early, that is only for being due.
func (c *Core) NextStart(early bool) time.Duration {
	if c.Line.Len() == 0 {
		return clock.Never
	}
	due := c.Line.NextDue()
	if early && c.Site.Sensed() {
		c.InformPlanner()
		due = min(due, c.Planner.Due())
	}
	if due != clock.Never {
		due = c.now.Running + max(0, due-c.Planner.Now())
	}
	return min(due, c.Line.SearchDue(c.now.Running), c.downtime.DoubtEnds())
}

// StartNext places the next waiting job whose time has come, and fills in its decision. It reports false if there is none.
func (c *Core) StartNext(d *wire.Decision) bool {
	slot := c.startNext(&round{early: true, budget: math.MaxInt}, d)
	if slot == slots.None {
		return false
	}
	c.seq++
	d.Seq = c.seq
	d.Time = c.now.UnixMilli
	d.ID = c.Jobs.ID(slot)
	return true
}

// StartSome does a slice of the work on waiting jobs, for an engine. Announce tells of those that it starts.
func (c *Core) StartSome(early bool, leaseAhead time.Duration) {
	var d wire.Decision
	for r := (round{early, sliceWork, leaseAhead}); r.budget > 0; r.budget -= tryWork {
		slot := c.startNext(&r, &d)
		if slot == slots.None {
			return
		}
		c.placements.SetFirst(slot, d.Cost)
	}
}

// startNext starts an overdue job if it can, or else one that the planner names.
func (c *Core) startNext(r *round, d *wire.Decision) int32 {
	*d = wire.Decision{}
	for ; r.budget > 0 && c.Line.NextDue() <= c.Planner.Now(); r.budget -= overdueWork {
		c.Planner.Remove(c.Line.Advance())
	}
	if slot := c.startOverdue(r, d); slot != slots.None {
		return slot
	}
	if !r.early || !c.Site.Sensed() {
		return slots.None
	}
	return c.startPlanned(r, d)
}

func (c *Core) startOverdue(r *round, d *wire.Decision) int32 {
	for {
		slot := c.Line.Candidate(c.now.Running, &r.budget)
		if slot == slots.None {
			return slot
		}
		r.budget -= tryWork
		started, hold := c.try(slot, rack.AnyFeed, r.leaseAhead, d)
		if started {
			return slot
		}
		c.Line.Failed(slot, hold, c.now.Running)
	}
}

func (c *Core) startPlanned(r *round, d *wire.Decision) int32 {
	c.InformPlanner()
	for ; r.budget > 0; r.budget -= tryWork {
		slot := c.Planner.Plan(&r.budget)
		if slot == slots.None {
			break
		}
		feed := c.Planner.FeedOf(slot)
		if n := c.Rack.Need(&c.Jobs, slot); !c.mayStartEarly(&n, feed) {
			continue
		}
		if started, _ := c.try(slot, feed, r.leaseAhead, d); started {
			return slot
		}
	}
	return slots.None
}

// startNow ends a job's wait on request. Without room or power it becomes overdue.
func (c *Core) startNow(slot int32, d *wire.Decision) {
	if started, _ := c.try(slot, rack.AnyFeed, 0, d); started {
		return
	}
	if c.Line.IsOverdue(slot) {
		d.Duplicate = true
	} else {
		c.hurry(slot)
	}
	c.Describe(d, slot)
}

// hurry makes a planned job due now.
func (c *Core) hurry(slot int32) {
	j := c.Jobs.At(slot)
	j.DueAt = min(j.DueAt, c.Planner.Now().Truncate(time.Millisecond))
	c.Line.Plan(slot)
	c.recordJob(slot)
}

// try starts a waiting job if it may: as planned on one feed, or on rack.AnyFeed once it is due. Otherwise it returns the limit that holds it, if one does.
func (c *Core) try(slot int32, feed int, leaseAhead time.Duration, d *wire.Decision) (started bool, hold gate.Hold) {
	n := c.Rack.Need(&c.Jobs, slot)
	bin, outcome, hold := c.choose(&n, slot, feed, feed == rack.AnyFeed)
	c.Jobs.At(slot).HeldBy = hold.By
	if bin == slots.None {
		return false, hold
	}
	c.startIn(slot, bin, outcome, leaseAhead, d)
	return true, hold
}

// startIn places a waiting job in a bin that has room. Its client may not be the one that asked, if anyone did,
// so the placement is kept as untold.
func (c *Core) startIn(slot, bin int32, outcome policy.Outcome, leaseAhead time.Duration, d *wire.Decision) {
	c.endWait(slot)
	c.Jobs.Start(slot)
	j := c.Jobs.At(slot)
	waited := jobs.MillisOf(c.Planner.Now() - j.ArrivedAt)
	if waited > j.MayWait {
		j.Flags |= jobs.Late
	}
	j.Waited = max(1, waited) // 0 is for a job that was never held
	j.Bin, j.Outcome = bin, outcome
	j.Green = c.Rack.FeedOf(bin).Green()
	j.PlacedAt = c.placementTime()
	j.LeaseEnd = c.Leases.Now() + leaseAhead + j.TTL
	n := c.Rack.Need(&c.Jobs, slot)
	d.Cost = c.admit(slot, &n)
	if c.keepsLog {
		j.Flags |= jobs.Untold
		c.placements.Add(slot)
	}
	c.recordJob(slot)
	c.Describe(d, slot)
}

func (c *Core) endWait(slot int32) {
	if !c.Line.IsOverdue(slot) {
		c.Planner.Remove(slot)
	}
	c.Line.Remove(slot)
	n := c.Rack.Need(&c.Jobs, slot)
	c.countScarce(&n, -1)
}

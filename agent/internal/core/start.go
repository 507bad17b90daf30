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
	"greenpack/policy/planner"
	"greenpack/transport/wire"
)

// Work on waiting jobs is counted in slots of the planner's ledger.
const (
	sliceWork   = 2048 // of one StartSome: some tens of microseconds
	tryWork     = 64
	overdueWork = 4
)

// schedulingPass is one go at the waiting jobs.
type schedulingPass struct {
	early      bool // the planner may start jobs before they are due
	budget     int
	leaseAhead time.Duration // how far the clock of leases may be about to move
}

// start is how a waiting job is placed.
type start struct {
	bin        int32
	outcome    policy.Outcome
	turn       time.Duration // the Duration of its need
	leaseAhead time.Duration
	due        bool // so it keeps none of its wait for pauses
}

// NoTimers reports whether no job can start or pause with time alone.
func (c *Core) NoTimers() bool { return c.Queue.Len()+c.Preempt.RunningLen() == 0 }

// NextStart returns the running time from which a job may have to start or to pause. Unless early, the plan has no say.
func (c *Core) NextStart(early bool) time.Duration {
	switch {
	case c.NoTimers():
		return clock.Never
	case !c.keepsLog && c.placements.Len() > 0:
		return c.now.Running
	}
	due := c.Queue.NextDue()
	if early && c.Site.AnyReady() {
		c.informPlanner()
		due = min(due, c.Planner.Due())
	}
	if due != clock.Never {
		due = c.now.Running + max(0, due-c.Planner.Now())
	}
	return min(due, c.Queue.SearchDue(c.now.Running), c.doubtEnds(), max(c.now.Running, c.reviewDue()))
}

func (c *Core) doubtEnds() time.Duration {
	if !c.Queue.HasDeadlines() {
		return clock.Never
	}
	return c.downtime.DoubtEnds()
}

// StartNext places the next waiting job whose time has come, or asks one to pause, and fills in its decision. It reports false if there is none.
func (c *Core) StartNext(d *wire.Decision) bool {
	slot := int32(slots.None)
	if c.placements.Len() == 0 {
		slot = c.startNext(&schedulingPass{early: true, budget: math.MaxInt}, d)
	}
	if slot == slots.None {
		if slot = c.placements.First(); slot == slots.None {
			return false
		}
		c.told(slot)
		*d = wire.Decision{}
		c.Describe(d, slot)
	}
	c.seq++
	d.Seq = c.seq
	d.Time = c.now.UnixMilli
	d.ID = c.Jobs.ID(slot)
	return true
}

// StartSome does a slice of the work on waiting jobs, for an engine. Announce tells of those that it starts
// or asks to pause.
func (c *Core) StartSome(early bool, leaseAhead time.Duration) {
	var d wire.Decision
	for r := (schedulingPass{early, sliceWork, leaseAhead}); r.budget > 0; r.budget -= tryWork {
		slot := c.startNext(&r, &d)
		if slot == slots.None {
			return
		}
		c.placements.SetFirst(slot, d.Cost)
	}
}

// startNext starts an overdue job if it can, or else one that the planner names, or else a green-only one.
func (c *Core) startNext(r *schedulingPass, d *wire.Decision) int32 {
	*d = wire.Decision{}
	c.reviewTurns(r)
	for ; r.budget > 0 && c.Queue.NextDue() <= c.Planner.Now(); r.budget -= overdueWork {
		c.Planner.Remove(c.Queue.Advance())
	}
	if slot := c.startOverdue(r, d); slot != slots.None {
		return slot
	}
	if r.early && c.Site.AnyReady() {
		if slot := c.startPlanned(r, d); slot != slots.None {
			return slot
		}
	}
	return c.startGreenOnly(r, d)
}

func (c *Core) startOverdue(r *schedulingPass, d *wire.Decision) int32 {
	for {
		slot := c.Queue.Candidate(c.now.Running, &r.budget)
		if slot == slots.None {
			return slot
		}
		r.budget -= tryWork
		started, v := c.try(slot, rack.AnyFeed, r.leaseAhead, d)
		if started {
			return slot
		}
		c.Queue.Failed(slot, v, c.now.Running)
	}
}

func (c *Core) startPlanned(r *schedulingPass, d *wire.Decision) int32 {
	c.informPlanner()
	for ; r.budget > 0; r.budget -= tryWork {
		slot := c.Planner.Plan(&r.budget)
		if slot == slots.None {
			break
		}
		if c.Jobs.At(slot).Phase == jobs.Running {
			c.askToPause(slot, jobs.BetterLater, 0)
			continue
		}
		feed := c.Planner.FeedOf(slot)
		if n := c.nextNeed(slot, 0); !c.rested(slot) || !c.mayStartEarly(&n, feed) {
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
	if !c.Queue.IsAbsent(slot) {
		if started, _ := c.try(slot, rack.AnyFeed, 0, d); started {
			return
		}
	}
	if c.Queue.IsOverdue(slot) {
		d.Duplicate = true
	} else {
		c.hurry(slot)
	}
	c.Describe(d, slot)
}

// hurry makes a planned or absent job due now.
func (c *Core) hurry(slot int32) {
	j := c.Jobs.At(slot)
	j.DueAt = min(j.DueAt, c.Planner.Now().Truncate(time.Millisecond))
	if c.Queue.IsPlanned(slot) {
		c.Queue.Move(slot)
	}
	c.recordJob(slot)
}

// try starts a waiting job if it may: as planned on one feed, or on rack.AnyFeed once it is due. Otherwise it returns the verdict.
func (c *Core) try(slot int32, feed int, leaseAhead time.Duration, d *wire.Decision) (started bool, v gate.Verdict) {
	j, due := c.Jobs.At(slot), feed == rack.AnyFeed
	var turn time.Duration
	if !due && c.Jobs.Pausable(slot) {
		turn = c.Planner.Turn(slot, c.Jobs.Ask(slot).Pause)
	}
	n := c.nextNeed(slot, turn)
	bin, outcome, v := c.chooseToStart(&n, placeOptions{slot: slot, feed: feed, due: due})
	j.HeldBy = v.HeldBy
	if bin == slots.None {
		c.preemptFor(j.Bin)
		if due {
			c.offsForJob(v)
		}
		return false, v
	}
	c.startIn(slot, start{bin: bin, outcome: outcome, turn: n.Duration, leaseAhead: leaseAhead, due: due}, d)
	return true, v
}

// startIn places a waiting job in a bin that has room, or thaws a frozen one. Its client may not be the one that asked,
// if anyone did, so the placement is kept as untold.
func (c *Core) startIn(slot int32, s start, d *wire.Decision) {
	c.endWait(slot)
	before := c.Rack.Need(&c.Jobs, slot)
	c.Jobs.Start(slot)
	j := c.Jobs.At(slot)
	waited := jobs.MillisOf(c.Planner.Now() - j.ArrivedAt)
	if waited > j.MayWait && !c.Jobs.Ask(slot).GreenOnly {
		j.Flags |= jobs.Late
	}
	j.Waited = max(1, jobs.MillisOf(j.Waited.Duration()+waited.Duration())) // 0 is for a job that was never held
	if before.Pause != planner.Unbroken {
		t := c.Jobs.Turns(slot)
		t.Turn, t.Cause = t.Turn%wire.MaxTurn+1, jobs.NoCause
		j.MayWait -= min(j.MayWait, waited)
		if s.due {
			j.MayWait = 0
		}
	}
	j.Bin, j.Outcome = s.bin, s.outcome
	j.Green = c.Rack.FeedOf(s.bin).Green()
	j.PlacedAt, j.Duration = c.placementTime, s.turn

	switch n := c.Rack.Need(&c.Jobs, slot); {
	case before.Frozen:
		c.change(slot, s.bin, &before, &n)
		c.beginWork(slot, j, &n)
	case before.Nodes > 0:
		j.LeaseEnd = c.Leases.Now() + s.leaseAhead + j.TTL
		n.Nodes = before.Nodes
		c.dispatch(slot, &n, s.bin)
	default:
		j.LeaseEnd = c.Leases.Now() + s.leaseAhead + j.TTL
		c.markShare(j)
		d.Cost = c.admit(slot, &n)
	}
	if c.keepsLog {
		j.Flags |= jobs.Untold
		c.placements.Add(slot)
	}
	c.recordJob(slot)
	c.Describe(d, slot)
}

func (c *Core) endWait(slot int32) {
	if c.Queue.IsPlanned(slot) {
		c.Planner.Remove(slot)
	}
	if c.Jobs.At(slot).AwaitsClient() {
		c.Leases.Remove(slot)
	}
	c.Queue.Remove(slot, c.now.Running)
}

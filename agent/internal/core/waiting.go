package core

import (
	"math"
	"slices"
	"time"

	"greenpack/policy"
	"greenpack/transport/wire"
)

// planSlice is how much planning one step may do, in slots of the ledger: some tens of microseconds.
const planSlice = 2048

// queue is the jobs that wait, and those that have waited until the broker has their placement.
type queue struct {
	planned jobHeap // by when they are due
	line    list    // the overdue ones, which lack only room
	untold  list
	costs   []float64 // by slot: what an untold placement added to the cost rate

	room room
	// leaseAhead is how far the clock of leases may be about to move.
	leaseAhead time.Duration
}

func newQueue(t *jobTable) queue {
	links := make([]link, len(t.slots))
	return queue{planned: newJobHeap(t), line: newList(links), untold: newList(links), costs: make([]float64, len(t.slots)), room: newRoom()}
}

func (q *queue) len() int { return len(q.planned.slots) + q.line.len }

// lead is how long before its latest start a job is due, so that a slow timer or disk does not make it late.
func lead(wait time.Duration) time.Duration {
	return min(wait/10, max(200*time.Millisecond, wait/2000), 30*time.Second).Truncate(time.Millisecond)
}

// hold makes a new job wait.
func (c *Core) hold(j *job, id string, wait, start, due time.Duration) (slot int32) {
	j.phase, j.bin, j.waitMilli, j.start, j.end = waiting, none, uint32(wait.Milliseconds()), c.planner.Now(), due
	slot = c.jobs.add(j, id)
	c.queue.planned.set(slot)
	c.planner.Hold(slot, j.forPlanner(), start, due)
	return slot
}

func (c *Core) resumeWaiting(slot int32) {
	c.queue.planned.set(slot)
	c.planner.Resume(slot, c.jobs.slots[slot].forPlanner(), c.jobs.slots[slot].end)
}

func (c *Core) endWait(slot int32) {
	if c.jobs.slots[slot].is(overdue) {
		c.leaveLine(slot)
		return
	}
	c.queue.planned.remove(slot)
	c.planner.Remove(slot)
}

// hurry makes a waiting job due now.
func (c *Core) hurry(slot int32) {
	j := &c.jobs.slots[slot]
	j.end = min(j.end, c.planner.Now().Truncate(time.Millisecond))
	c.queue.planned.set(slot)
	c.recordJob(slot)
}

// startIn returns the planned seconds to a waiting job's start. It is never 0, which the wire leaves out.
func (c *Core) startIn(slot int32) float64 {
	start := c.jobs.slots[slot].end
	if !c.jobs.slots[slot].is(overdue) {
		start = min(start, c.planner.Start(slot))
	}
	return max(0.001, inSeconds(start-c.planner.Now()))
}

// startNow ends a job's wait on request. Without room it joins the line.
func (c *Core) startNow(slot int32, d *wire.Decision) {
	if c.try(slot, d) {
		return
	}
	if d.Duplicate = c.jobs.slots[slot].is(overdue); !d.Duplicate {
		c.hurry(slot)
	}
	c.describe(d, slot)
}

// try starts a waiting job where its policy says, if there is room.
func (c *Core) try(slot int32, d *wire.Decision) bool {
	j := &c.jobs.slots[slot]
	bin, outcome := c.choose(policy.Job{Size: j.size, Start: c.now.Truncate(time.Millisecond), Duration: j.duration})
	if bin == none && slot == c.queue.line.head {
		bin, outcome = c.reservedFor(j.size)
	}
	if bin != none {
		c.startAt(slot, bin, outcome, d)
	}
	return bin != none
}

// startAt places a waiting job in a bin that has room. Its client may not be the one that asked, if anyone did,
// so the placement is kept as untold.
func (c *Core) startAt(slot, bin int32, outcome policy.Outcome, d *wire.Decision) {
	j := &c.jobs.slots[slot]
	c.endWait(slot)
	waited := (c.planner.Now() - j.start).Milliseconds()
	if waited > int64(j.waitMilli) {
		j.flags |= late
	}
	j.phase, j.bin, j.outcome, j.waitMilli = running, bin, outcome, uint32(min(math.MaxUint32, max(1, waited)))
	j.start, j.end = c.now.Truncate(time.Millisecond), c.leaseNow+c.queue.leaseAhead+j.ttl
	c.jobs.live.remove(slot) // running jobs are kept in the order of their placement
	c.jobs.live.push(slot)
	if d.Cost = c.admitNew(slot); c.outbox.keep {
		j.flags |= untold
		c.queue.untold.push(slot)
	}
	c.recordJob(slot)
	c.describe(d, slot)
}

func (c *Core) told(slot int32) {
	c.jobs.slots[slot].flags &^= untold | unsent | telling
	c.queue.untold.remove(slot)
}

// NextStart returns the running time from which StartNext has something to do.
func (c *Core) NextStart() time.Duration { return c.nextStart(true) }

// nextStart leaves the planner out unless early.
func (c *Core) nextStart(early bool) time.Duration {
	if c.queue.len() == 0 {
		return Never
	}
	due := c.queue.planned.next()
	if early && c.sensed() {
		c.planner.SetSite(c.site())
		due = min(due, c.planner.Due())
	}
	switch {
	case c.queue.room.at != none:
		return c.now
	case due != Never:
		due = c.now + max(0, due-c.planner.Now())
	}
	return min(due, c.queue.room.moveAt, c.doubtEnds())
}

// sensed reports whether a sensor has had its first chance. Until then a forecast alone should start nothing.
func (c *Core) sensed() bool {
	return slices.ContainsFunc(c.feeds, func(f feed) bool {
		return f.sample.Quality != SensorStarting && (f.site == nil || f.site.grid.Quality != SensorStarting)
	})
}

// StartNext places the next waiting job whose time has come, and fills in its decision. It reports false if there is none.
func (c *Core) StartNext(d *wire.Decision) bool {
	budget := math.MaxInt
	slot := c.startNext(true, &budget, d)
	if slot != none {
		c.seq++
		d.Seq, d.Time, d.ID = c.seq, c.unixMilli, c.jobs.id(slot)
	}
	return slot != none
}

// startNext starts an overdue job if it can, or with early one that the planner names, within a budget of work.
func (c *Core) startNext(early bool, budget *int, d *wire.Decision) int32 {
	*d = wire.Decision{}
	for q := &c.queue; *budget > 0 && q.planned.next() <= c.planner.Now(); *budget -= 4 {
		c.joinLine(q.planned.slots[0])
	}
	if slot := c.serveLine(budget, d); slot != none || !early || !c.sensed() {
		return slot
	}
	for c.planner.SetSite(c.site()); *budget > 0; *budget -= 64 {
		slot := c.planner.Plan(budget)
		if slot == none || !c.tooSteep(&c.jobs.slots[slot]) && c.try(slot, d) {
			return slot
		}
	}
	return none
}

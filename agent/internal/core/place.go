package core

import (
	"cmp"
	"time"

	"greenpack/agent/internal/gate"
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/queue"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/slots"
	"greenpack/agent/internal/usage"
	"greenpack/policy"
	"greenpack/policy/planner"
	"greenpack/transport/wire"
)

// Decide acts on a request as [wire.Decoder] passes them, and fills in its decision. json says that the request
// came in JSON. It allocates nothing. d.ID is r.ID, not a copy.
func (c *Core) Decide(r *wire.Request, json bool, d *wire.Decision) {
	c.stamp(d, r.ID)
	switch r.Op {
	case wire.Place, "":
		c.place(r, json, d)
	case wire.Release, wire.Renew, wire.Start, wire.ConfirmPause, wire.Forget, wire.Withdraw:
		c.changeJob(r, d)
	case wire.Drain, wire.Enable, wire.Evict:
		c.changeBin(r, d)
	case wire.Quote:
		c.quote(r, d)
	case wire.Guard:
		c.hearGuard(r, d)
	case wire.List, wire.Report:
		c.reject(d, faultPageInArray)
	default:
		c.reject(d, faultUnknownOp)
	}
}

func (c *Core) place(r *wire.Request, json bool, d *wire.Decision) {
	var q request
	fault := c.readRequest(r, &q)
	if fault.Reason == "" {
		key := c.Jobs.Key(r.ID)
		switch slot := c.Jobs.Find(key); {
		case slot == slots.None:
			if json {
				q.job.Flags |= jobs.InJSON
			}
			fault = c.placeNew(&q, r.On, key, d)
		case q.repeats(c.Jobs.At(slot), c.Jobs.Ask(slot)):
			if r.Attended && c.Jobs.At(slot).Phase.Live() {
				c.attend(slot)
			}
			fault = c.placeAgain(slot, q.job.Bin, d)
		case q.oversize:
			fault = faultTooLarge
		default:
			fault = faultOtherSize
		}
	}
	if fault.Reason == "" {
		return
	}
	d.Size = q.job.Size.Float()
	if fault == faultTooLarge {
		d.Size = r.Size
	}
	c.reject(d, fault)
}

// placeAgain answers a repeat. With a bin, it starts a job there that waits for its first turn: later,
// it may be a repeat from before the pause.
func (c *Core) placeAgain(slot, bin int32, d *wire.Decision) wire.Fault {
	j := c.Jobs.At(slot)
	hasPaused := c.Jobs.Pausable(slot) && c.Jobs.Turns(slot).Turn > 0 && (j.Phase.Waits() || c.Jobs.Turns(slot).Turn > 1)
	if hasPaused {
		bin = slots.None
	}
	if bin != slots.None && j.Phase.Placed() && j.Bin != bin {
		return faultOtherBin
	}
	if bin != slots.None && j.Phase == jobs.Waiting && c.Jobs.Ask(slot).Nodes == 0 {
		n := c.Rack.Need(&c.Jobs, slot)
		n.On = 0 // the work is there, wherever it was meant to be
		if outcome := c.Rack.Fit(bin, &n); outcome != policy.NoRoom {
			c.startIn(slot, start{bin: bin, outcome: outcome, turn: n.Duration}, d)
			return wire.Fault{}
		}
	}
	c.Describe(d, slot)
	d.Duplicate = true
	return wire.Fault{}
}

// placeNew starts a job, holds it or refuses it, unless no server could ever take it. A refusal is remembered like any
// other outcome, or a repeat could be placed after its client had given up.
func (c *Core) placeNew(q *request, on wire.Names, key jobs.Key, d *wire.Decision) wire.Fault {
	if !q.ask.Empty() || c.Rack.Unlike() {
		if fault := c.checkServers(q, on); fault.Reason != "" {
			return fault
		}
	}
	q.job.PlacedAt = c.placementTime
	var n rack.Need
	c.Rack.FillNeed(&n, &q.job, &q.ask)
	runsIn := q.job.Bin
	var slot int32
	switch {
	case c.Jobs.Len() == c.Jobs.Capacity():
		slot = c.refuse(q, key, jobs.RefusedTooMany)
	case c.limited && q.job.Bin == slots.None && c.Gate.NeverFitsRack(&n) != "":
		q.job.HeldBy = jobs.HoldOf(c.Gate.NeverFitsRack(&n), jobs.NeverFits)
		slot = c.refuse(q, key, jobs.RefusedNoPower)
	default:
		slot = c.accept(q, &n, key, d)
	}
	if j := c.Jobs.At(slot); j.Phase.Live() && !q.ask.GreenOnly && j.Waited == 0 {
		var job planner.Job
		c.Rack.FillForPlanner(&job, &n, j.Bin)
		c.Planner.Arrived(job, j.MayWait.Duration())
	} else if runsIn != slots.None && !j.Phase.Live() { // the work is there all the same
		c.Power.WantOn(runsIn, c.now.Running+cmp.Or(j.TTL, time.Minute))
		if !q.ask.GreenOnly {
			n.On = 0
			c.Preempt.GiveRoom(&n, runsIn, c.now.Running)
		}
	}
	c.recordJob(slot)
	c.Describe(d, slot)
	if d.Reason == wire.Full && runsIn == slots.None && c.Rack.Particular(&n) {
		d.Detail = cmp.Or(obstacles[c.Gate.Nearest(&c.admission.request).Obstacle].detail, d.Detail)
	}
	return wire.Fault{}
}

// accept asks the planner when a new job should start, and for one that should now, where. A job that names its bin
// is running already, and no limit refuses it.
func (c *Core) accept(q *request, n *rack.Need, key jobs.Key, d *wire.Decision) (slot int32) {
	j := &q.job
	turn, start := n, c.Planner.Now() // turn is what it needs until its first pause
	var v gate.Verdict
	switch {
	case j.Bin != slots.None:
		turn = new(*n)
		turn.On = 0 // the work is there, wherever it may go later
		if j.Outcome = c.Rack.Fit(j.Bin, turn); j.Outcome == policy.NoRoom {
			return c.refuse(q, key, jobs.RefusedFull)
		}
	case q.ask.GreenOnly:
		j.Bin, j.Outcome = c.chooseSpare(n, slots.None)
	case j.MayWait == 0:
		j.Bin, j.Outcome, v = c.chooseToStart(n, placeOptions{slot: slots.None, feed: rack.AnyFeed, due: true})
	default:
		start = c.offer(j, n)
		if n.Pause != planner.Unbroken {
			turn = new(*n)
			turn.Duration = cmp.Or(c.Planner.Turn(planner.Offering, n.Pause), n.Duration)
		}
		if feed := c.Planner.Offered(); start == c.Planner.Now() && c.mayStartEarly(n, feed) {
			j.Bin, j.Outcome, v = c.chooseToStart(turn, placeOptions{slot: slots.None, feed: feed})
		}
	}
	j.HeldBy = v.HeldBy

	switch {
	case j.Outcome != policy.NoRoom:
		j.HeldBy = 0
		j.Green = c.Rack.FeedOf(j.Bin).Green()
		j.LeaseEnd = c.Leases.Now() + j.TTL
		j.Duration = turn.Duration
		c.markShare(j)
		q.turns.Turn = 1
		if slot = c.add(q, key); turn.Nodes > 0 {
			c.dispatch(slot, turn, j.Bin)
		} else {
			d.Cost = c.admit(slot, turn)
		}
	case j.MayWait > 0:
		j.Phase = jobs.Waiting
		slot = c.add(q, key)
		c.Queue.Add(slot, c.now.Running)
		c.Planner.Hold(slot, c.Rack.ForPlanner(n, slots.None), start, j.DueAt)
		c.awaitClient(slot)
	case q.ask.GreenOnly || c.preemptFor(slots.None):
		j.Phase = jobs.Waiting
		j.ArrivedAt, j.DueAt = start, start
		slot = c.add(q, key)
		c.awaitTurn(slot)
		c.awaitClient(slot)
	case j.HeldBy != 0:
		slot = c.refuse(q, key, jobs.RefusedNoPower)
	default:
		slot = c.refuse(q, key, jobs.RefusedFull)
	}
	return slot
}

// offer returns the planner's start for a new job that may wait.
func (c *Core) offer(j *jobs.Job, n *rack.Need) time.Duration {
	j.ArrivedAt = c.Planner.Now()
	j.DueAt = j.ArrivedAt + queue.DueAfter(j.MayWait.Duration())
	c.informPlanner()
	c.offering = *n
	return c.Planner.Offer(c.Rack.ForPlanner(n, slots.None), j.DueAt)
}

func (c *Core) add(q *request, key jobs.Key) (slot int32) {
	slot = c.Jobs.Add(&q.job, key)
	c.Jobs.SetAsk(slot, &q.ask)
	if q.ask.Pause != planner.Unbroken {
		*c.Jobs.Turns(slot) = q.turns
	}
	if q.ask.Usage {
		c.askUsage(slot, usage.Sum{})
	}
	return slot
}

func (c *Core) refuse(q *request, key jobs.Key, why jobs.Phase) (slot int32) {
	q.job.Phase = why
	q.job.Bin = slots.None
	q.job.EndedAt = c.now.Running
	c.forgetNames(&q.ask)
	return c.add(q, key)
}

// markShare notes, as a job gets a bin, whether its size is a share of that bin. It stays so if CPUs come to be counted.
func (c *Core) markShare(j *jobs.Job) {
	if c.Rack.Reference().MilliCPUs == 0 {
		j.Flags |= jobs.OfOwnBin
	}
}

// admit tells every part of a job that has a bin, and returns what it adds to the cost rate.
func (c *Core) admit(slot int32, n *rack.Need) (cost float64) {
	j := c.Jobs.At(slot)
	if j.Leased() {
		c.Leases.Set(slot, j.LeaseEnd, j.Duration)
	}
	c.Power.Use(j.Bin)
	c.Draw.Count(j.Bin, n, 1)
	if j.Phase == jobs.Running {
		c.beginWork(slot, j, n)
	}
	if cost = c.Rack.Add(j.Bin, n); c.usageAsked {
		c.holdChanged(slot, j.Bin, n)
	}
	return cost
}

// beginWork tells the parts that follow what a job draws.
func (c *Core) beginWork(slot int32, j *jobs.Job, n *rack.Need) {
	if n.Pause == planner.Unbroken {
		var job planner.Job
		c.Gate.FillForPlanner(&job, n, j.Bin)
		c.Planner.Started(slot, job, j.Bin, c.now.Running-j.PlacedAt)
	} else {
		c.beginTurn(slot, n)
	}
	if c.Preempt.RunningLen() > 0 && !c.Jobs.Ask(slot).GreenOnly {
		c.Preempt.OtherStarted(j.Bin, n)
	}
	if j.Waited > 0 {
		c.countWork(slot, 1)
	}
	if c.limited { // the job may hide what the meters have shown
		c.recordMeter(int(c.Rack.Bin(j.Bin).Feed), j.Bin)
		c.recordMeter(int(c.Rack.Bin(j.Bin).Feed), slots.None)
	}
}

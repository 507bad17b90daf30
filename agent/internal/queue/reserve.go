package queue

import (
	"cmp"
	"time"

	"greenpack/agent/internal/clock"
	"greenpack/agent/internal/gate"
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/slots"
	"greenpack/policy/estimate"
)

// reviewEvery is how often the reservation is chosen anew, and the overdue jobs are tried whatever has happened.
const reviewEvery = time.Minute

// reservation is what is kept for the head, so that smaller jobs cannot starve it: one bin if it lacks room, or the power
// under a limit if it lacks that. Either is kept only while the jobs in its way can be expected to end.
type reservation struct {
	bin   int32        // or slots.None
	need  rack.Amount  // there
	power gate.Verdict // or the zero Verdict

	// Running times. Other jobs may backfill if they end by backfillUntil.
	backfillUntil, headSince, reviewAt time.Duration
	reviewed, forRoom                  bool
}

// binEnds is what a review expects of a bin's jobs.
type binEnds struct {
	lasting      rack.Amount   // of those that are not expected to end
	last, stated time.Duration // the last end of the others, and the last that is no guess
}

// ReservedBin returns the bin that is reserved for the head, or slots.None.
func (q *Queue) ReservedBin() int32 { return q.reserved.bin }

// mayUse reports whether a job is the head, or can backfill: it would be gone before the head can start.
func (q *Queue) mayUse(r *gate.Request) bool {
	return r.Slot != slots.None && r.Slot == q.Head() || r.Start+cmp.Or(r.Duration, estimate.BackfillLife) <= q.reserved.backfillUntil
}

// RoomReserved is that of gate.Reservations. Claims keep out only jobs that are not due.
func (q *Queue) RoomReserved(r *gate.Request, bin int32) bool {
	if bin == q.reserved.bin {
		return !q.mayUse(r) && q.rack.Competes(bin, &r.Need, q.reserved.need)
	}
	return !r.Due && q.Claimed(r, bin)
}

// PowerReserved is that of gate.Reservations.
func (q *Queue) PowerReserved(r *gate.Request) gate.Verdict {
	if q.reserved.power.Obstacle == gate.None || q.mayUse(r) {
		return gate.Verdict{}
	}
	return q.reserved.power
}

func (q *Queue) reserveNothing() {
	if q.reserved.bin != slots.None {
		q.rack.SetReserved(q.reserved.bin, false)
	}
	q.reserved.bin = slots.None
	q.reserved.power = gate.Verdict{}
	q.reserved.backfillUntil = 0
}

// reserveFor is called whenever the head has failed. A review visits every job.
func (q *Queue) reserveFor(head *rack.Need, v gate.Verdict, now time.Duration) {
	r := &q.reserved
	forRoom := v.HeldBy == 0
	lost := r.bin != slots.None && q.rack.Drained(r.bin)
	if r.reviewed && now < r.reviewAt && forRoom == r.forRoom && !lost {
		return
	}
	if !r.reviewed {
		r.headSince = now
	}
	r.reviewed = true
	r.forRoom = forRoom
	r.reviewAt = now + reviewEvery
	q.reserveNothing()
	q.expectEnds(now)
	switch {
	case !forRoom:
		q.reservePower(v, now)
	case head.Nodes == 0:
		q.reserveBin(head)
	}
}

// expectedEnd returns when a running job should end, or clock.Never, and whether it has said so.
func (q *Queue) expectedEnd(j *jobs.Job, now time.Duration) (end time.Duration, stated bool) {
	end = j.PlacedAt + j.Duration
	switch {
	case end > now:
		return end, true
	case j.Duration == 0 && j.PlacedAt > q.reserved.headSince:
		end += estimate.BackfillLife
	default:
		end = max(end, q.reserved.headSince) + estimate.Patience
	}
	if end <= now {
		return clock.Never, false
	}
	return end, false
}

func (q *Queue) expectEnds(now time.Duration) {
	clear(q.ends)
	for slot := range q.jobs.Live() {
		j := q.jobs.At(slot)
		if !j.Phase.Holds() {
			continue
		}
		e := &q.ends[j.Bin]
		end, stated := q.expectedEnd(j, now)
		if end == clock.Never || j.Phase == jobs.Frozen { // which may itself be waiting for the head
			e.lasting = e.lasting.Plus(q.rack.Need(q.jobs, slot).Amount)
			continue
		}
		e.last = max(e.last, end)
		if stated {
			e.stated = max(e.stated, end)
		}
	}
}

// reserveBin takes the bin that should have room first, and among equals the emptiest.
func (q *Queue) reserveBin(head *rack.Need) {
	best := int32(slots.None)
	for bin := range int32(len(q.ends)) {
		e := &q.ends[bin]
		if q.rack.Drained(bin) || !q.rack.Suits(bin, head, e.lasting) || q.gate.NeverFits(head, bin) != "" {
			continue
		}
		if best == slots.None || cmp.Or(cmp.Compare(e.last, q.ends[best].last), cmp.Compare(q.rack.Level(bin), q.rack.Level(best))) < 0 {
			best = bin
		}
	}
	if best != slots.None {
		q.reserved.bin = best
		q.reserved.need = head.Amount
		q.reserved.backfillUntil = q.ends[best].stated
		q.rack.SetReserved(best, true)
	}
}

// reservePower adds up the watts that should end within a quarter of an hour, half an hour and so on, to about a week.
func (q *Queue) reservePower(v gate.Verdict, now time.Duration) {
	const shortest = 15 * time.Minute
	var freed [11]float64
	free := func(bin int32, watts float64, end time.Duration) {
		for i := 0; i < len(freed) && q.gate.Covers(v, bin); i++ {
			if end-now <= shortest<<i {
				freed[i] += watts
			}
		}
	}
	for slot := range q.jobs.Live() {
		if j := q.jobs.At(slot); j.Phase == jobs.Running {
			end, _ := q.expectedEnd(j, now)
			n := q.rack.Need(q.jobs, slot)
			free(j.Bin, q.rack.WattsIn(j.Bin, &n), end)
		}
	}
	for bin := range int32(len(q.ends)) {
		if e := &q.ends[bin]; q.power.Server(bin).On() && e.lasting.CPU == 0 {
			free(bin, q.rack.KindOf(bin).SwitchedIdleWatts(), e.last)
		}
	}
	for i, watts := range freed {
		if watts >= v.ExcessWatts {
			q.reserved.power = v
			if i > 0 {
				q.reserved.backfillUntil = now + shortest<<(i-1)
			}
			return
		}
	}
}

package queue

import (
	"cmp"
	"iter"
	"time"

	"greenpack/agent/internal/gate"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/slots"
	"greenpack/policy/planner"
)

const (
	// mostClaims bounds the waiting jobs for which bins are spared at one time.
	mostClaims = 32
	// claimsAmong bounds the overdue jobs, and the planned ones that are due first, among which claims are sought.
	claimsAmong = 256
	// claimsEvery is how often claims follow the plan, while no scarce job comes or goes.
	claimsEvery = time.Minute
)

// claim is a waiting job that few bins suit, and the one of them that it should get.
type claim struct {
	slot, bin int32
	amount    rack.Amount
	from      time.Duration // the running time of its planned start
}

type claims struct {
	each    [mostClaims]claim
	len     int
	scarce  int           // jobs that wait
	renewAt time.Duration // the running time from which the claims have to be made anew
}

// scarce reports whether at most half of the bins suit a job.
func (q *Queue) scarce(n *rack.Need) bool {
	if !q.rack.Particular(n) || n.Frozen || n.Nodes > 0 {
		return false
	}
	bins := 0
	for _, g := range q.rack.Groups() {
		bins += q.rack.Eligible(g, n)
	}
	return bins > 0 && 2*bins <= q.rack.Len()
}

// countScarce is called with 1 when a job begins to wait, and with −1 when it stops waiting.
func (q *Queue) countScarce(slot int32, sign int, now time.Duration) {
	c := &q.claims
	if n := q.rack.Need(q.jobs, slot); !q.scarce(&n) {
		return
	}
	c.scarce += sign
	// With many, the claims are full whatever one of them does, and may wait a moment.
	c.renewAt = min(c.renewAt, now+time.Duration(c.scarce/claimsAmong)*time.Second)
	if c.scarce == 0 {
		c.len = 0
	}
}

// RenewClaims makes the claims anew if that is due. untilStart gives the time to a job's planned start.
func (q *Queue) RenewClaims(now time.Duration, untilStart func(slot int32) time.Duration) {
	c := &q.claims
	if c.scarce == 0 || now < c.renewAt {
		return
	}
	c.renewAt, c.len = now+claimsEvery, 0
	seek := func(among iter.Seq[int32]) {
		seen := 0
		for slot := range among {
			if seen++; seen > claimsAmong || c.len == mostClaims {
				break
			}
			heldByLimit := q.isOverdue[slot] && q.jobs.At(slot).HeldBy != 0 // so room is of no use to it
			if n := q.rack.Need(q.jobs, slot); q.scarce(&n) && !heldByLimit {
				q.claim(slot, &n, now+untilStart(slot))
			}
		}
	}
	seek(q.Overdue())
	seek(q.Planned())
}

// claim takes the bin that suits a job with the fewest claims, and among those the least load.
func (q *Queue) claim(slot int32, n *rack.Need, from time.Duration) {
	c := claim{slot: slot, bin: slots.None, amount: n.Amount, from: from}
	var fewest int
	for _, g := range q.rack.Groups() {
		if q.rack.Eligible(g, n) == 0 {
			continue
		}
		for _, bin := range g.Bins {
			if q.rack.Drained(bin) || !q.rack.Suits(bin, n, rack.Amount{}) {
				continue
			}
			others := q.claimsOn(bin)
			if c.bin == slots.None || cmp.Or(cmp.Compare(others, fewest), cmp.Compare(q.rack.Level(bin), q.rack.Level(c.bin))) < 0 {
				c.bin, fewest = bin, others
			}
		}
	}
	if c.bin != slots.None {
		q.claims.each[q.claims.len] = c
		q.claims.len++
	}
}

func (q *Queue) claimsOn(bin int32) (n int) {
	for i := range q.claims.len {
		if q.claims.each[i].bin == bin {
			n++
		}
	}
	return n
}

// HasClaims reports whether any waiting job has one.
func (q *Queue) HasClaims() bool { return q.claims.len > 0 }

// Claimed reports whether a job would still be in a bin when others want it, and take what they need. A job with a claim
// of its own gives way only to earlier ones, and a green-only job that stops will give way when the time comes.
func (q *Queue) Claimed(r *gate.Request, bin int32) bool {
	if r.SpareWatts > 0 && r.Pause == planner.Stop {
		return false
	}
	var claimed rack.Amount // by jobs that could run together
	for i := 0; i < q.claims.len && q.claims.each[i].slot != r.Slot; i++ {
		c := &q.claims.each[i]
		goneBy := r.Duration > 0 && r.Start+r.Duration <= c.from
		if c.bin == bin && !goneBy && claimed.Plus(c.amount).Within(q.rack.KindOf(bin).Capacity()) {
			claimed = claimed.Plus(c.amount)
		}
	}
	return claimed.CPU > 0 && q.rack.Competes(bin, &r.Need, claimed)
}

package rack

import (
	"math"

	"greenpack/agent/internal/slots"
	"greenpack/policy"
)

// AnyFeed leaves the feed to Choose.
const AnyFeed = -1

// Gate says whether the job that is being placed may start in a bin. A nil Gate admits all.
type Gate interface {
	Admits(bin int32) bool
}

// Query is a job that wants a bin now.
type Query struct {
	Need
	Slot int32 // of the job if it waits, and otherwise slots.None
	Feed int   // or AnyFeed
	Gate Gate
	// Intrudes lets it take the room that waiting jobs have a claim on.
	Intrudes bool
}

func (q *Query) admits(bin int32) bool { return q.Gate == nil || q.Gate.Admits(bin) }

// filter lets a packer choose only among the bins that suit a job.
type filter struct {
	rack        *Rack
	group       *group
	need        Need
	slot        int32
	mindsClaims bool
}

// Allows is that of a policy.Filter.
func (f *filter) Allows(local int) bool {
	bin := f.group.bins[local]
	return f.rack.Suits(bin, &f.need, f.rack.bins[bin].Held) && (!f.mindsClaims || !f.rack.intrudes(bin, &f.need, f.slot))
}

// Choose returns the bin for a job, or slots.None. The policy names one of each kind on each feed, so alike bins on
// a single feed are filled exactly as it says. Among those the job takes the one where it adds least energy, or if
// they are alike the one where it costs least.
func (r *Rack) Choose(q *Query) (int32, policy.Outcome) {
	bin, outcome := r.choose(q, r.Claimed() && !q.Intrudes)
	if bin == slots.None && r.avoided > 0 {
		return r.lastResort(q)
	}
	return bin, outcome
}

// candidate is a kind's bin for a job.
type candidate struct {
	bin     int32
	outcome policy.Outcome
	// A bin that is filled beyond its policy's limit comes after all others.
	overLimit bool
	cost      float64
}

func (c *candidate) beats(d *candidate) bool {
	if c.overLimit != d.overLimit {
		return d.overLimit
	}
	return c.cost < d.cost
}

func (r *Rack) choose(q *Query, mindsClaims bool) (int32, policy.Outcome) {
	var allowed *filter
	if mindsClaims || r.unlike || r.overfull || !q.simple() {
		r.filter = filter{rack: r, need: q.Need, slot: q.Slot, mindsClaims: mindsClaims}
		allowed = &r.filter
	}
	best := candidate{bin: slots.None, overLimit: true, cost: math.Inf(1)}
	for i := range r.feeds {
		if q.Feed != AnyFeed && q.Feed != i {
			continue
		}
		surplus := 0.0
		if r.unlike && len(r.feeds) > 1 {
			surplus = r.feeds[i].greenWatts - r.DrawWatts(i)
		}
		for _, g := range r.feeds[i].groups {
			if r.eligible(g, &q.Need) == 0 || r.unlike && !best.overLimit && gridWatts(g.jobWatts(&q.Need), surplus) >= best.cost {
				continue
			}
			if c := r.chooseIn(g, q, allowed, surplus); c.outcome != policy.NoRoom && c.beats(&best) {
				best = c
			}
		}
	}
	return best.bin, best.outcome
}

// chooseIn follows a kind's policy, unless the gate has no power for a new bin but would for one that is open.
func (r *Rack) chooseIn(g *group, q *Query, allowed *filter, surplus float64) (c candidate) {
	job := policy.Job{Size: policy.Size(g.share(&q.Need)), Start: q.Start, Duration: q.Duration}
	var local int
	if allowed == nil {
		local, c.outcome = g.packer.Choose(job)
	} else {
		allowed.group = g
		local, c.outcome = g.packer.ChooseAmong(job, allowed)
	}
	if c.outcome == policy.NoRoom {
		return c
	}
	if !q.admits(g.bins[local]) {
		if c.outcome != policy.Open {
			return candidate{}
		}
		local, c.outcome = fullestWithRoom(g, job.Size, allowed), policy.Spill
		if local == slots.None || !q.admits(g.bins[local]) {
			return candidate{}
		}
	}
	c.bin = g.bins[local]
	switch {
	case r.unlike:
		c.overLimit = c.outcome == policy.Spill && g.packer.Level(local)+job.Size > g.packer.Limit()
		c.cost = gridWatts(r.lifeWatts(g, c.bin, &q.Need), surplus)
	case len(r.feeds) > 1:
		c.cost = g.packer.Price(local, job)
	}
	return c
}

func fullestWithRoom(g *group, size policy.Size, allowed *filter) int {
	best, most := slots.None, policy.Size(0)
	for local := range g.bins {
		level := g.packer.Level(local)
		if level > most && level+size <= policy.Full && !g.packer.Drained(local) && (allowed == nil || allowed.Allows(local)) {
			best, most = local, level
		}
	}
	return best
}

// lastResort returns a bin with room among those that are avoided for their switch, or slots.None.
func (r *Rack) lastResort(q *Query) (int32, policy.Outcome) {
	for bin := range int32(len(r.bins)) {
		if b := &r.bins[bin]; !b.Avoided || b.Kept {
			continue
		}
		if _, outcome := r.ChooseKept(bin, q); outcome != policy.NoRoom {
			return bin, outcome
		}
	}
	return slots.None, policy.NoRoom
}

// ChooseKept is Choose for one bin that it leaves alone.
func (r *Rack) ChooseKept(bin int32, q *Query) (int32, policy.Outcome) {
	b, outcome := &r.bins[bin], r.Fit(bin, &q.Need)
	if b.Drained || outcome == policy.NoRoom || q.Feed != AnyFeed && q.Feed != int(b.Feed) || !q.admits(bin) {
		return slots.None, policy.NoRoom
	}
	return bin, outcome
}

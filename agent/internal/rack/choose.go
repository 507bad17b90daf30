package rack

import (
	"math"
	"time"

	"greenpack/agent/internal/clock"
	"greenpack/agent/internal/power"
	"greenpack/agent/internal/slots"
	"greenpack/policy"
)

// AnyFeed leaves the feed to Choose.
const AnyFeed = -1

// Judge says whether the job that is being placed may have a bin.
type Judge interface {
	// Claimed reports whether a waiting job has a claim on the room that it would take.
	Claimed(bin int32) bool
	// Admits reports whether it may start in a bin that has room.
	Admits(bin int32) bool
}

// Query is a job that wants a bin now.
type Query struct {
	*Need
	Feed  int // or AnyFeed
	Judge Judge
	// MindsClaims and Gated say which of the Judge's two questions are asked.
	MindsClaims, Gated bool
}

// Takes reports whether the job would start on a feed.
func (q *Query) Takes(feed int) bool { return q.Feed == AnyFeed || q.Feed == feed }

func (q *Query) admits(bin int32) bool { return !q.Gated || q.Judge.Admits(bin) }

// filter lets a packer choose only among the bins that suit a job.
type filter struct {
	rack  *Rack
	group *Group
	*Query
}

// Allows is that of a policy.Filter.
func (f *filter) Allows(local int) bool {
	bin := f.group.Bins[local]
	return f.rack.Suits(bin, f.Need, f.rack.bins[bin].Held) && (!f.MindsClaims || !f.Judge.Claimed(bin))
}

// Choose returns the bin for a job, or slots.None. The policy names one of each kind on each feed, so alike bins on
// a single feed are filled exactly as it says. Among those the job takes the one where it adds least energy, or if
// they are alike the one where it costs least.
func (r *Rack) Choose(q *Query) (bin int32, outcome policy.Outcome) {
	if len(r.groups) == 1 && !q.Gated && r.unfiltered(q) { // so the policy's word is the last
		var local int
		local, outcome = r.groups[0].packer.Choose(policy.Job{Size: q.size, Start: q.Start, Duration: q.Duration})
		bin = int32(local)
	} else {
		bin, outcome = r.choose(q)
	}
	if bin == slots.None && r.failing > 0 {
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

// unfiltered reports whether a job suits every bin that has room for its size.
func (r *Rack) unfiltered(q *Query) bool {
	return !q.MindsClaims && !r.overfull && !r.Particular(q.Need)
}

func (r *Rack) choose(q *Query) (int32, policy.Outcome) {
	var allowed *filter
	if !r.unfiltered(q) {
		r.filter = filter{rack: r, Query: q}
		allowed = &r.filter
	}
	best := candidate{bin: slots.None, overLimit: true, cost: math.Inf(1)}
	for i := range r.feeds {
		if !q.Takes(i) {
			continue
		}
		surplus := 0.0
		if r.unlike && len(r.feeds) > 1 {
			surplus = r.feeds[i].greenWatts - r.cfg.DrawWatts(i)
		}
		for _, g := range r.feeds[i].groups {
			if r.Eligible(g, q.Need) == 0 || r.unlike && !best.overLimit && gridWatts(g.jobWatts(q.Need), surplus) >= best.cost {
				continue
			}
			if c := r.chooseIn(g, q, allowed, surplus); c.outcome != policy.NoRoom && c.beats(&best) {
				best = c
			}
		}
	}
	return best.bin, best.outcome
}

// chooseIn follows a kind's policy, unless the gate has no power for that bin but would for one that is on anyway.
func (r *Rack) chooseIn(g *Group, q *Query, allowed *filter, surplus float64) (c candidate) {
	job := policy.Job{Size: policy.Size(g.share(q.Need)), Start: q.Start, Duration: q.Duration}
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
	if refused := local; !q.admits(g.Bins[local]) {
		local, c.outcome = r.longestOn(g, job, allowed), policy.Spill
		if local == slots.None || local == refused || !q.admits(g.Bins[local]) {
			return candidate{}
		}
		if g.packer.Level(local) == 0 {
			c.outcome = policy.Open
		}
	}
	c.bin = g.Bins[local]
	switch {
	case r.unlike:
		c.overLimit = c.outcome == policy.Spill && g.packer.Level(local)+job.Size > g.packer.Limit()
		c.cost = gridWatts(r.lifeWatts(g, c.bin, q.Need), surplus)
	case len(r.feeds) > 1:
		c.cost = g.packer.Price(local, job)
	}
	return c
}

// longestOn returns the bin with room whose server may be on for longest without a job, and so adds least to a limit.
// Among equals that is the fullest.
func (r *Rack) longestOn(g *Group, job policy.Job, allowed *filter) int {
	best, longest := slots.None, time.Duration(-1)
	for local, bin := range g.Bins {
		s, level := r.cfg.Power.Server(bin), g.packer.Level(local)
		if s.State == power.Off || level+job.Size > policy.Full || g.packer.Drained(local) || allowed != nil && !allowed.Allows(local) {
			continue
		}
		on := r.TimeUntilOff(bin, job.Start)
		if s.StaysOn() {
			on = clock.Never
		}
		if on > longest || on == longest && level > g.packer.Level(best) {
			best, longest = local, on
		}
	}
	return best
}

// lastResort returns a bin with room among those whose switch is failing, or slots.None.
func (r *Rack) lastResort(q *Query) (int32, policy.Outcome) {
	for bin := range int32(len(r.bins)) {
		b := &r.bins[bin]
		if !b.SwitchFailing || b.Reserved || b.Drained || !q.Takes(int(b.Feed)) {
			continue
		}
		if outcome := r.Fit(bin, q.Need); outcome != policy.NoRoom && q.admits(bin) {
			return bin, outcome
		}
	}
	return slots.None, policy.NoRoom
}

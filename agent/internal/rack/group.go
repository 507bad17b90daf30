package rack

import (
	"math"

	"greenpack/policy"
)

// Group is the bins of one kind on one feed. They are alike, so a packer can place jobs among them. Only the rack changes it.
type Group struct {
	Number, Feed int
	// Kind has the watts that plans use, which are those of Configured unless they are Learned.
	Kind, Configured *Kind
	Learned          bool
	Bins             []int32 // by their numbers in the packer

	// How many of its bins have a job, have a frozen one, and are drained.
	Open, Frozen, Drained int
	Held                  Amount

	capacity      Amount  // of each bin
	likeReference bool    // in its CPUs
	wattsPerCPU   float64 // at full load
	packer        *policy.Packer
	green, limit  float64 // the packer's, as every decision shows them

	load       int64 // the sum of the packer's levels
	frozenLoad int64 // the part of that which draws nothing
	// black is its black load, kept up while G stands still; a new G needs a recount.
	black      int64
	blackKnown bool
}

// countFrozen adds a frozen job to the sums, or with −1 takes it out.
func (g *Group) countFrozen(b *Bin, size policy.Size, sign int32) {
	g.frozenLoad += int64(sign) * int64(size)
	g.Frozen += int(min(1, b.frozen+sign) - min(1, b.frozen))
	b.frozen += sign
}

func (g *Group) blackLoad() float64 {
	if !g.blackKnown {
		g.black = int64(math.Round(g.packer.Totals().Black * float64(policy.Full)))
		g.blackKnown = true
	}
	return inBins(g.black)
}

// SetWatts gives a group with a meter on it the watts that have been learned.
func (r *Rack) SetWatts(g *Group, idleWatts, watts float64) {
	f := &r.feeds[g.Feed]
	f.cpuWatts += float64(len(g.Bins)) * (watts - g.Kind.Watts)
	g.Kind.IdleWatts, g.Kind.Watts, g.Learned = idleWatts, watts, true
	g.wattsPerCPU = (g.Kind.SwitchedIdleWatts() + watts) / g.capacity.CPUs()
	f.sortGroups()
}

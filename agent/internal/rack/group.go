package rack

import (
	"cmp"
	"math"

	"greenpack/policy"
)

// group is the bins of one kind on one feed. They are alike, so a packer can place jobs among them.
type group struct {
	number        int
	kind          *Kind
	capacity      Amount  // of each bin
	likeReference bool    // in its CPUs
	wattsPerCPU   float64 // at full load
	feed          int32
	bins          []int32 // by their numbers in the packer
	packer        *policy.Packer

	powered, lingering, open, drained int // bins
	staying, stayingOff               int // the bins that StaysOn, and those of them that count as off
	measures
	frozenBins int // that have a frozen job
	held       Amount
	load       int64 // the sum of the packer's levels
	frozen     int64 // the part of that which draws nothing
	// What its jobs draw: the shares that do so by the kind's watts, and the rest.
	drawingShares, otherMicroWatts int64
	// black is its black load, kept up while G stands still; a new G needs a recount.
	black      int64
	blackKnown bool
}

// drawWatts returns what its jobs draw with so many bins on.
func (g *group) drawWatts(on int) float64 {
	return g.kind.Draw(float64(on), inBins(g.drawingShares)) + float64(g.otherMicroWatts)/1e6
}

// count adds a job to the sums, or with −1 takes it out.
func (g *group) count(n *Need, size policy.Size, black, sign int64) {
	share, other := g.watts(n)
	g.drawingShares += sign * share
	if other > 0 {
		g.otherMicroWatts += sign * microWatts(other)
	}
	if n.Frozen {
		g.frozen += sign * int64(size)
	}
	g.load += sign * int64(size)
	g.black += sign * black
	g.held = g.held.Plus(Amount{sign * n.CPU, sign * n.Memory, sign * n.GPUs})
}

func microWatts(watts float64) int64 { return int64(math.Round(min(watts, 1e6) * 1e6)) }

func (g *group) countFrozen(b *Bin, n *Need, sign int32) {
	if n.Frozen {
		g.frozenBins += int(min(1, b.frozen+sign) - min(1, b.frozen))
		b.frozen += sign
	}
}

func (g *group) blackLoad() float64 {
	if !g.blackKnown {
		g.black = int64(math.Round(g.packer.Totals().Black * float64(policy.Full)))
		g.blackKnown = true
	}
	return inBins(g.black)
}

// Group is what is shown of the bins of one kind on one feed.
type Group struct {
	// Kind has the watts that are in use, which are those of Configured unless they are Learned.
	Kind, Configured *Kind
	Learned          bool
	Feed             int
	Bins             []int32
	Powered          int
	Held             Amount
}

// Groups returns them all, feed by feed. It allocates.
func (r *Rack) Groups() (all []Group) {
	for i := range r.groups {
		g := &r.groups[i]
		all = append(all, Group{g.kind, cmp.Or(g.configured, g.kind), g.learned, int(g.feed), g.bins, g.powered, g.held})
	}
	return all
}

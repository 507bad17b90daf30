package rack

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"greenpack/policy"
)

// regimeBand is how far βG must pass 1 before the limit jumps.
const regimeBand = 0.02

// Feed is the bins of one source.
type Feed struct {
	groups   []*Group // those with fewest watts for a CPU first
	firstBin int32
	cpuWatts float64 // what its bins draw above idle with every CPU busy

	greenWatts float64
	tracking   bool // G follows a sensor, so there is a regime to hold
	switchings int
}

func (f *Feed) sortGroups() {
	slices.SortStableFunc(f.groups, func(a, b *Group) int {
		return cmp.Compare(a.Kind.Watts/a.capacity.CPUs(), b.Kind.Watts/b.capacity.CPUs())
	})
}

// FirstBin returns the number of the feed's first bin. The others follow it.
func (f *Feed) FirstBin() int32 { return f.firstBin }

// Count is the state of a feed's bins.
type Count struct {
	InService, Open int
	Load            float64 // the sum of their levels, in bins
	Frozen          float64 // the part of that which draws nothing
}

// Count sums up the bins.
func (f *Feed) Count() (c Count) {
	for _, g := range f.groups {
		c.InService += len(g.Bins) - g.Drained
		c.Open += g.Open
		c.Load += inBins(g.load)
		c.Frozen += inBins(g.frozenLoad)
	}
	return c
}

// Switchings returns how often a bin has gone on or off.
func (f *Feed) Switchings() int { return f.switchings }

// Black returns the load above G. The first call after a change of G visits the bins.
func (f *Feed) Black() (black float64) {
	for _, g := range f.groups {
		black += g.blackLoad()
	}
	return black
}

// Totals sums up the bins by the paper's cost, kind by kind. It visits each.
func (f *Feed) Totals() (all policy.Totals) {
	for _, g := range f.groups {
		t := g.packer.Totals()
		all.Bins += t.Bins
		all.Load += t.Load
		all.Black += t.Black
		all.Cost += t.Cost
	}
	return all
}

// Green returns G, which is the same for every kind.
func (f *Feed) Green() policy.Size { return f.groups[0].packer.Green() }

// Limit returns the level to which bins are filled at this G.
func (f *Feed) Limit() policy.Size { return f.groups[0].packer.Limit() }

// TrackGreen works out G from the watts that are there for the bins.
func (f *Feed) TrackGreen(watts float64) {
	band := 0.0
	if f.tracking {
		band = regimeBand
	}
	f.setGreen(policy.SizeOf(watts/f.cpuWatts), band)
	f.greenWatts = watts
	f.tracking = true
}

// SetGreen gives a G that does not come from a sensor.
func (f *Feed) SetGreen(g policy.Size) {
	f.setGreen(g, 0)
	f.greenWatts = 0
	f.tracking = false
}

func (f *Feed) setGreen(green policy.Size, band float64) {
	for _, g := range f.groups {
		before := g.packer.Green()
		g.packer.TrackGreen(green, band)
		g.green, g.limit = g.packer.Green().Float(), g.packer.Limit().Float()
		if g.packer.Green() != before {
			g.blackKnown = false
		}
	}
}

// AppendMemory appends what the feed's policy has learned, if anything. That is mostly of G, so one kind stands for all.
func (f *Feed) AppendMemory(b []byte) []byte { return f.groups[0].packer.AppendMemory(b) }

// Resume gives a new feed the running time, and what AppendMemory wrote.
func (f *Feed) Resume(now time.Duration, memory []byte) (err error) {
	for _, g := range f.groups {
		err = errors.Join(err, g.packer.Resume(now, memory))
	}
	return err
}

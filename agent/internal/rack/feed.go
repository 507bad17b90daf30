package rack

import (
	"math"
	"time"

	"greenpack/policy"
	"greenpack/policy/energy"
)

// regimeBand is how far βG must pass 1 before the limit jumps.
const regimeBand = 0.02

// Feed is the bins of one source, with their packer.
type Feed struct {
	packer   *policy.Packer
	server   energy.Server
	firstBin int32
	bins     int

	powered, lingering, open, drained int // bins
	switchings                        int
	load                              int64 // the sum of its levels
	// black is its black load, kept up while G stands still; a new G needs a recount.
	black      int64
	blackKnown bool
	tracking   bool // G follows a sensor, so there is a regime to hold
}

// FirstBin returns the number of the feed's first bin. The others follow it.
func (f *Feed) FirstBin() int32 { return f.firstBin }

// InService returns how many of its bins are not drained.
func (f *Feed) InService() int { return f.bins - f.drained }

// Powered returns how many are on.
func (f *Feed) Powered() int { return f.powered }

// Open returns how many hold a job.
func (f *Feed) Open() int { return f.open }

// Switchings returns how often one has gone on or off.
func (f *Feed) Switchings() int { return f.switchings }

// Load returns the sum of their levels, in bins.
func (f *Feed) Load() float64 { return inBins(f.load) }

// Black returns the part of that above G. The first call after a change of G visits the bins.
func (f *Feed) Black() float64 {
	if !f.blackKnown {
		f.black = int64(math.Round(f.packer.Totals().Black * float64(policy.Full)))
		f.blackKnown = true
	}
	return inBins(f.black)
}

func inBins(units int64) float64 { return float64(units) / float64(policy.Full) }

// Totals sums up the bins by the paper's cost. It visits each.
func (f *Feed) Totals() policy.Totals { return f.packer.Totals() }

// Green returns G.
func (f *Feed) Green() policy.Size { return f.packer.Green() }

// Limit returns the level to which bins are filled at this G.
func (f *Feed) Limit() policy.Size { return f.packer.Limit() }

// TrackGreen works out G from the watts that are there for the bins.
func (f *Feed) TrackGreen(watts float64) {
	band := 0.0
	if f.tracking {
		band = regimeBand
	}
	f.setGreen(policy.SizeOf(watts/(float64(f.bins)*f.server.Watts)), band)
	f.tracking = true
}

// SetGreen gives a G that does not come from a sensor.
func (f *Feed) SetGreen(g policy.Size) {
	f.setGreen(g, 0)
	f.tracking = false
}

func (f *Feed) setGreen(g policy.Size, band float64) {
	before := f.packer.Green()
	f.packer.TrackGreen(g, band)
	if f.packer.Green() != before {
		f.blackKnown = false
	}
}

// AppendMemory appends what the feed's policy has learned, if anything.
func (f *Feed) AppendMemory(b []byte) []byte { return f.packer.AppendMemory(b) }

// Resume gives a new feed the running time, and what AppendMemory wrote.
func (f *Feed) Resume(now time.Duration, memory []byte) error { return f.packer.Resume(now, memory) }

// Package rack has the bins: what each holds, whether it is on and in service, and which of them a job should
// get. Bins are numbered from 0 over all feeds. A Rack is not safe for concurrent use.
package rack

import (
	"fmt"
	"time"

	"greenpack/agent/internal/slots"
	"greenpack/policy"
	"greenpack/policy/energy"
)

// Config describes a rack. Package configs documents the fields.
type Config struct {
	Policy   policy.Name
	Beta     float64
	Tau      policy.Tau
	Server   energy.Server
	OffDelay time.Duration
	Feeds    []FeedConfig
}

// FeedConfig is the bins that one source supplies.
type FeedConfig struct {
	Name    string
	Bins    []string
	Pooled  bool
	Stagger time.Duration // between two bins going on
}

// Rack is all bins.
type Rack struct {
	cfg   Config
	feeds []Feed
	bins  []Bin
	named map[string]int32

	idle     slots.List // the empty bins that are on, in the order in which they go off
	avoided  int        // bins
	switches *Switches
}

// Bin is what the rack knows of a bin besides its level. Only the rack changes it.
type Bin struct {
	Name string
	Feed int32

	On        bool
	Lingering bool          // it is not On, but its server may well be: it has not been switched off yet, or may not be
	EmptiedAt time.Duration // the running time at which it last lost its last job

	Drained    bool
	Avoided    bool // its switch has failed to turn it on, so it gets jobs only when no other bin has room
	Kept       bool // for the first in line
	HandedOver bool // the operator has enabled it since the journal began
}

// New returns a rack with every bin off, and G at 0.
func New(cfg Config) (Rack, error) {
	r := Rack{cfg: cfg, named: map[string]int32{}}
	for i, f := range cfg.Feeds {
		packer, err := policy.New(policy.Config{Policy: cfg.Policy, Bins: len(f.Bins), Beta: cfg.Beta, Tau: cfg.Tau, Pooled: f.Pooled})
		if err != nil {
			return Rack{}, fmt.Errorf("feed %q: %w", f.Name, err)
		}
		r.feeds = append(r.feeds, Feed{packer: packer, server: cfg.Server, firstBin: int32(len(r.bins)), bins: len(f.Bins)})
		for _, name := range f.Bins {
			if _, taken := r.named[name]; taken {
				return Rack{}, fmt.Errorf("two bins are named %q", name)
			}
			r.named[name] = int32(len(r.bins))
			r.bins = append(r.bins, Bin{Name: name, Feed: int32(i)})
		}
	}
	r.idle = slots.NewList(make(slots.Links, len(r.bins)))
	r.switches = newSwitches(r.bins, cfg.Feeds)
	return r, nil
}

// Len returns how many bins there are.
func (r *Rack) Len() int { return len(r.bins) }

// Bin returns a bin, to be read.
func (r *Rack) Bin(bin int32) *Bin { return &r.bins[bin] }

// Named returns the bin of a name, or slots.None.
func (r *Rack) Named(name string) int32 {
	if bin, ok := r.named[name]; ok {
		return bin
	}
	return slots.None
}

// Feed returns a feed's bins as a whole.
func (r *Rack) Feed(feed int) *Feed { return &r.feeds[feed] }

// FeedOf returns the feed of a bin.
func (r *Rack) FeedOf(bin int32) *Feed { return &r.feeds[r.bins[bin].Feed] }

// DrawWatts estimates what a feed's bins draw.
func (r *Rack) DrawWatts(feed int) float64 {
	f := &r.feeds[feed]
	return f.server.Draw(float64(f.powered), f.Load())
}

// MostDrawWatts is DrawWatts with the idle watts of the lingering bins.
func (r *Rack) MostDrawWatts(feed int) float64 {
	f := &r.feeds[feed]
	return f.server.Draw(float64(f.powered+f.lingering), f.Load())
}

// Server returns what each bin draws.
func (r *Rack) Server() energy.Server { return r.cfg.Server }

// Level returns the sum of the sizes in a bin.
func (r *Rack) Level(bin int32) policy.Size {
	f, local := r.locate(bin)
	return f.packer.Level(local)
}

// locate returns a bin's feed, and its number there.
func (r *Rack) locate(bin int32) (*Feed, int) {
	f := r.FeedOf(bin)
	return f, int(bin - f.firstBin)
}

// SetTime moves the policies' clock on to a running time.
func (r *Rack) SetTime(now time.Duration) {
	for i := range r.feeds {
		r.feeds[i].packer.SetTime(now)
	}
}

// Skip tells the policies of time that they have missed.
func (r *Rack) Skip(d time.Duration) {
	for i := range r.feeds {
		r.feeds[i].packer.Skip(d)
	}
}

// Package rack has the bins: what each has and holds, whether it is in service, and which of them a job should
// get. Bins are numbered from 0 over all feeds. A Rack is not safe for concurrent use.
//
// Among unlike servers, the policy names one bin of each kind, and the job takes the bin where it adds least energy. The
// job adds its own watts, of which those that a feed's surplus covers count for a tenth. It also adds a part of the idle
// watts, for as long as it alone would keep the server on. That part is the job's share of the CPUs that should come to
// use the server: its own twice over, those in use there, and those in use on less efficient servers. So a quiet rack
// opens a small server, and a busy rack a large, thrifty one.
package rack

import (
	"fmt"
	"time"

	"greenpack/agent/internal/power"
	"greenpack/agent/internal/slots"
	"greenpack/policy"
	"greenpack/transport/wire"
)

// Config describes a rack. Package configs documents the fields.
type Config struct {
	Policy   policy.Name
	Beta     float64
	Tau      policy.Tau
	OffDelay time.Duration
	Feeds    []FeedConfig

	Power     *power.Table
	DrawWatts func(feed int) float64

	Kinds     []Kind
	KindOf    map[string]int // by bin; one that is absent is of kind 0
	Reference int            // the kind of which a job's size is a share
}

// FeedConfig is the bins that one source supplies.
type FeedConfig struct {
	Name    string
	Bins    []string
	Pooled  bool
	Metered bool // all its bins together have a meter
}

// Rack is all bins.
type Rack struct {
	cfg    Config
	feeds  []Feed
	groups []*Group
	bins   []Bin
	named  map[string]int32

	reference, mostEfficient *Kind
	// unlike says that the bins are not all of the reference kind, or that their idle watts do not follow their jobs.
	// overfull says that some bin was restored with more than it now has.
	unlike, overfull bool

	choices choices
	filter  filter
	failing int // bins whose switch is
}

// Bin is what the rack knows of a bin besides its level. Only the rack changes it.
type Bin struct {
	Name  string
	Feed  int32
	local int32 // its number in its group's packer
	group *Group

	Held Amount
	// overcommit scales the sizes of jobs in a bin that has shrunk below them; otherwise it is 0.
	overcommit int64
	ends       ends
	frozen     int32 // jobs

	Drained       bool
	owner         [wire.MaxOwnerBytes]byte // of its drain
	ownerLen      uint8
	SwitchFailing bool // its switch has failed to turn it on, so it gets jobs only when no other bin has room
	Reserved      bool // for the head of the queue
}

// New returns a rack with G at 0, and no jobs.
func New(cfg Config) (*Rack, error) {
	r := &Rack{cfg: cfg, reference: &cfg.Kinds[cfg.Reference], named: map[string]int32{}}
	for i := range cfg.Feeds {
		if err := r.addFeed(i); err != nil {
			return nil, err
		}
	}
	r.choices = newChoices(len(r.bins), r.groups)
	r.mostEfficient = r.groups[0].Kind
	for _, g := range r.groups {
		if err := r.startGroup(g); err != nil {
			return nil, err
		}
	}
	for i := range r.feeds {
		r.feeds[i].sortGroups()
	}
	return r, nil
}

func (r *Rack) addFeed(feed int) error {
	r.feeds = append(r.feeds, Feed{firstBin: int32(len(r.bins))})
	groupOf := map[int]*Group{}
	for _, name := range r.cfg.Feeds[feed].Bins {
		if _, taken := r.named[name]; taken {
			return fmt.Errorf("two bins are named %q", name)
		}
		kind := r.cfg.KindOf[name]
		g := groupOf[kind]
		if g == nil {
			g = &Group{Number: len(r.groups), Kind: &r.cfg.Kinds[kind], Configured: &r.cfg.Kinds[kind], Feed: feed}
			groupOf[kind], r.groups = g, append(r.groups, g)
		}
		r.named[name] = int32(len(r.bins))
		r.bins = append(r.bins, Bin{Name: name, Feed: int32(feed), group: g, local: int32(len(g.Bins))})
		g.Bins = append(g.Bins, r.named[name])
	}
	if len(groupOf) == 0 {
		return fmt.Errorf("feed %q has no bin", r.cfg.Feeds[feed].Name)
	}
	return nil
}

func (r *Rack) startGroup(g *Group) (err error) {
	feed := &r.cfg.Feeds[g.Feed]
	if !(g.Kind.Watts > 0) {
		return fmt.Errorf("bin %q needs watts above 0", r.bins[g.Bins[0]].Name)
	}
	g.packer, err = policy.New(policy.Config{Policy: r.cfg.Policy, Bins: len(g.Bins), Beta: r.cfg.Beta, Tau: r.cfg.Tau, Pooled: feed.Pooled})
	if err != nil {
		return fmt.Errorf("feed %q: %w", feed.Name, err)
	}
	g.capacity, g.limit = g.Kind.Capacity(), g.packer.Limit().Float()
	g.likeReference = g.Kind.milliCPUs() == r.Reference().milliCPUs()
	r.unlike = r.unlike || g.Kind != r.Reference() || g.Kind.AlwaysOn
	g.wattsPerCPU = (g.Kind.SwitchedIdleWatts() + g.Kind.Watts) / g.capacity.CPUs()
	if g.Kind.WattsPerCPU() < r.mostEfficient.WattsPerCPU() {
		r.mostEfficient = g.Kind
	}
	if g.Kind.Metered || feed.Metered { // so it gets a kind of its own, whose watts can be learned
		own := *g.Kind
		own.Metered = own.Metered || len(feed.Bins) == 1
		g.Kind, r.unlike = &own, true
	}

	f := &r.feeds[g.Feed]
	f.groups = append(f.groups, g)
	f.cpuWatts += float64(len(g.Bins)) * g.Kind.Watts
	if g.Kind.AlwaysOn {
		for local := range g.Bins {
			g.packer.SetPowered(local, true)
		}
	}
	return nil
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

// GroupOf returns the group of a bin, to be read.
func (r *Rack) GroupOf(bin int32) *Group { return r.bins[bin].group }

// Groups returns them all, feed by feed, to be read.
func (r *Rack) Groups() []*Group { return r.groups }

// KindOf returns the kind of a bin.
func (r *Rack) KindOf(bin int32) *Kind { return r.GroupOf(bin).Kind }

// Reference returns the kind of which a job's size is a share.
func (r *Rack) Reference() *Kind { return r.reference }

// MostEfficient returns the kind with the fewest watts for a CPU at full load, as it was configured.
func (r *Rack) MostEfficient() *Kind { return r.mostEfficient }

// Unlike reports whether the choice of a bin can change what a job draws.
func (r *Rack) Unlike() bool { return r.unlike }

// Particular reports whether a job's size does not tell which bins it can use, or what it draws there.
func (r *Rack) Particular(n *Need) bool { return r.unlike || !n.simple() }

// Level returns the share of a bin's CPUs that its jobs take.
func (r *Rack) Level(bin int32) policy.Size {
	return r.GroupOf(bin).packer.Level(int(r.bins[bin].local))
}

// Show fills in a bin of a decision, and what is in force on its feed; for slots.None, on the first feed.
func (r *Rack) Show(d *wire.Decision, bin int32) {
	g := r.groups[0]
	if bin != slots.None {
		b := &r.bins[bin]
		g = b.group
		d.Bin, d.Level = b.Name, g.packer.Level(int(b.local)).Float()
	}
	d.G, d.Limit = g.green, g.limit
}

// SetTime moves the policies' clock on to a running time.
func (r *Rack) SetTime(now time.Duration) {
	for i := range r.groups {
		r.groups[i].packer.SetTime(now)
	}
}

// Skip tells the policies of time that they have missed.
func (r *Rack) Skip(d time.Duration) {
	for i := range r.groups {
		r.groups[i].packer.Skip(d)
	}
}

// Package rack has the bins: what each has and holds, whether it is on and in service, and which of them a job should
// get. Bins are numbered from 0 over all feeds. A Rack is not safe for concurrent use.
package rack

import (
	"fmt"
	"time"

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

	Kinds     []Kind
	KindOf    map[string]int // by bin; one that is absent is of kind 0
	Reference int            // the kind of which a job's size is a share
}

// FeedConfig is the bins that one source supplies.
type FeedConfig struct {
	Name    string
	Bins    []string
	Pooled  bool
	Metered bool          // all its bins together have a meter
	Stagger time.Duration // between two bins going on
}

// Rack is all bins.
type Rack struct {
	cfg    Config
	feeds  []Feed
	groups []group
	bins   []Bin
	named  map[string]int32

	now        time.Duration // running time
	thriftiest *Kind
	// unlike says that the bins are not all of the reference kind, or that their idle watts do not follow their jobs.
	// overfull says that some bin was restored with more than it now has.
	unlike, overfull bool

	choices choices
	claims  claims
	filter  filter

	idle     slots.List // the empty bins that are on, in the order in which they go off
	avoided  int        // bins
	switches *Switches
}

// Bin is what the rack knows of a bin besides its level. Only the rack changes it.
type Bin struct {
	Name         string
	Feed         int32
	group, local int32

	Held Amount
	// squeeze is, where its jobs take more CPUs than it has, the share that its packer has to take for a full bin.
	squeeze int64
	ends    ends
	frozen  int32 // jobs

	EmptiedAt   time.Duration // the running time at which it last lost its last job
	WantedUntil time.Duration // the running time before which its server must not go off, though it may count as off
	On          bool
	Lingering   bool // it is not On, but its server may well be: it has not been switched off yet, or may not be
	StaysOn     bool // its server is on whatever its jobs do: it has not been handed over, or has other work
	Use         Use

	Drained    bool
	owner      [wire.MaxOwnerBytes]byte // of its drain
	ownerLen   uint8
	Avoided    bool // its switch has failed to turn it on, so it gets jobs only when no other bin has room
	Kept       bool // for the first in line
	HandedOver bool // the operator has enabled it since the journal began
}

// New returns a rack with G at 0, and every bin off but those that are always on.
func New(cfg Config) (*Rack, error) {
	r := &Rack{cfg: cfg, named: map[string]int32{}}
	for i := range cfg.Feeds {
		if err := r.addFeed(i); err != nil {
			return nil, err
		}
	}
	r.idle = slots.NewList(make(slots.Links, len(r.bins)))
	r.switches = newSwitches(r.bins, cfg.Feeds)
	r.choices = newChoices(len(r.bins), r.groups)
	r.thriftiest = r.groups[0].kind
	for i := range r.groups {
		if err := r.startGroup(&r.groups[i]); err != nil {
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
	groupOf := map[int]int{}
	for _, name := range r.cfg.Feeds[feed].Bins {
		if _, taken := r.named[name]; taken {
			return fmt.Errorf("two bins are named %q", name)
		}
		kind := r.cfg.KindOf[name]
		if _, seen := groupOf[kind]; !seen {
			groupOf[kind] = len(r.groups)
			r.groups = append(r.groups, group{number: len(r.groups), kind: &r.cfg.Kinds[kind], feed: int32(feed)})
		}
		g := &r.groups[groupOf[kind]]
		r.named[name] = int32(len(r.bins))
		r.bins = append(r.bins, Bin{Name: name, Feed: int32(feed), group: int32(g.number), local: int32(len(g.bins))})
		g.bins = append(g.bins, r.named[name])
	}
	if len(groupOf) == 0 {
		return fmt.Errorf("feed %q has no bin", r.cfg.Feeds[feed].Name)
	}
	return nil
}

func (r *Rack) startGroup(g *group) (err error) {
	feed := &r.cfg.Feeds[g.feed]
	if !(g.kind.Watts > 0) {
		return fmt.Errorf("bin %q needs watts above 0", r.bins[g.bins[0]].Name)
	}
	g.packer, err = policy.New(policy.Config{Policy: r.cfg.Policy, Bins: len(g.bins), Beta: r.cfg.Beta, Tau: r.cfg.Tau, Pooled: feed.Pooled})
	if err != nil {
		return fmt.Errorf("feed %q: %w", feed.Name, err)
	}
	g.capacity = g.kind.Capacity()
	g.likeReference = g.kind.milliCPUs() == r.Reference().milliCPUs()
	r.unlike = r.unlike || g.kind != r.Reference() || g.kind.AlwaysOn
	g.wattsPerCPU = (g.kind.SwitchedIdleWatts() + g.kind.Watts) / g.capacity.CPUs()
	if g.kind.Draw(1, 1)/g.capacity.CPUs() < r.thriftiest.Draw(1, 1)/r.thriftiest.Capacity().CPUs() {
		r.thriftiest = g.kind
	}
	if g.kind.Metered || feed.Metered { // so it gets a kind of its own, whose watts can be learned
		own := *g.kind
		own.Metered = own.Metered || len(feed.Bins) == 1
		g.configured, g.kind, r.unlike = g.kind, &own, true
	}

	f := &r.feeds[g.feed]
	f.groups = append(f.groups, g)
	f.cpuWatts += float64(len(g.bins)) * g.kind.Watts
	if g.kind.AlwaysOn {
		g.powered = len(g.bins)
		for local, bin := range g.bins {
			r.bins[bin].On = true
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

func (r *Rack) groupOf(bin int32) *group { return &r.groups[r.bins[bin].group] }

// GroupOf returns the place of a bin's kind among the Groups.
func (r *Rack) GroupOf(bin int32) int { return int(r.bins[bin].group) }

// KindOf returns the kind of a bin.
func (r *Rack) KindOf(bin int32) *Kind { return r.groupOf(bin).kind }

// Reference returns the kind of which a job's size is a share.
func (r *Rack) Reference() *Kind { return &r.cfg.Kinds[r.cfg.Reference] }

// Thriftiest returns the kind with the fewest watts for a CPU at full load, as it was configured.
func (r *Rack) Thriftiest() *Kind { return r.thriftiest }

// Unlike reports whether the choice of a bin can change what a job draws.
func (r *Rack) Unlike() bool { return r.unlike }

// Particular reports whether a job's size does not tell which bins it can use, or what it draws there.
func (r *Rack) Particular(n *Need) bool { return r.unlike || !n.simple() }

// Level returns the share of a bin's CPUs that its jobs take.
func (r *Rack) Level(bin int32) policy.Size {
	return r.groupOf(bin).packer.Level(int(r.bins[bin].local))
}

// SetTime moves the policies' clock on to a running time.
func (r *Rack) SetTime(now time.Duration) {
	r.now = now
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

package core

import (
	"cmp"
	"slices"
	"time"

	"greenpack/agent/internal/power"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/site"
	"greenpack/policy"
)

// Config is the part of the agent's configuration that decisions depend on. Package configs
// documents the fields.
type Config struct {
	Name     string
	MaxJobs  int
	Remember time.Duration
	JSON     bool // every decision is published in JSON too
	Policy   Policy
	Bins     Bins
	Servers  []Server
	Feeds    []FeedConfig
}

// Policy says how bins are filled.
type Policy struct {
	Name policy.Name
	Beta float64
	Tau  policy.Tau
}

// Bins is what all bins have in common, and the kind of those that no Server has.
type Bins struct {
	rack.Kind
	OffDelay time.Duration
}

// Server is a kind of server, and the bins that are of it.
type Server struct {
	rack.Kind
	Bins   []string
	Switch power.Switch // unless NoSwitch, in place of their feed's
}

// Sharing says how a feed's output is divided among its bins.
type Sharing string

// The ways to share a feed.
const (
	Equal  Sharing = "equal"
	Pooled Sharing = "pooled"
)

// FeedConfig is a source and the bins that it supplies.
type FeedConfig struct {
	Name    string
	Bins    []string
	Sharing Sharing
	Switch  power.Switch
	Metered bool
	site.Config
}

func (c *Config) rack() rack.Config {
	r := rack.Config{Policy: c.Policy.Name, Beta: c.Policy.Beta, Tau: c.Policy.Tau, OffDelay: c.Bins.OffDelay}
	for _, f := range c.Feeds {
		r.Feeds = append(r.Feeds, rack.FeedConfig{Name: f.Name, Bins: f.Bins, Pooled: f.Sharing == Pooled, Metered: f.Metered})
	}
	r.Kinds = []rack.Kind{c.Bins.Kind}
	r.KindOf = map[string]int{}
	for _, s := range c.Servers {
		for _, bin := range s.Bins {
			r.KindOf[bin] = len(r.Kinds)
		}
		r.Kinds = append(r.Kinds, s.Kind)
	}
	r.Reference = c.reference()
	if r.Reference == 0 && c.Bins.Watts == 0 && len(c.Servers) > 0 { // [bins] gives only the CPUs that a size is a share of
		r.Kinds[0].Watts = c.Servers[0].Watts * float64(c.Bins.MilliCPUs) / float64(c.Servers[0].MilliCPUs)
	}
	return r
}

// reference returns 0 where [bins] describes a server, and otherwise 1 more than the number of the first Server with most CPUs.
func (c *Config) reference() int {
	if len(c.Servers) == 0 || c.Bins.MilliCPUs > 0 {
		return 0
	}
	most := 0
	for i, s := range c.Servers {
		if s.MilliCPUs > c.Servers[most].MilliCPUs {
			most = i
		}
	}
	if c.Servers[most].MilliCPUs == 0 && c.Bins.Watts > 0 {
		return 0
	}
	return most + 1
}

// shareLimits gives every feed the lowest import_watts and site_watts of those behind its grid meter.
func (c *Config) shareLimits() {
	c.Feeds = slices.Clone(c.Feeds)
	for i := range c.Feeds {
		for _, other := range c.Feeds {
			f := &c.Feeds[i]
			for _, limit := range site.SharedLimits {
				own, watts := f.Limit.Shared(limit), *other.Limit.Shared(limit)
				if watts > 0 && f.HasGridMeter() && other.HasGridMeter() && f.GridMeter == other.GridMeter {
					*own = min(watts, cmp.Or(*own, watts))
				}
			}
		}
	}
}

func (c *Config) power() power.Config {
	described := map[string]*Server{}
	for i := range c.Servers {
		for _, bin := range c.Servers[i].Bins {
			described[bin] = &c.Servers[i]
		}
	}
	p := power.Config{OffDelay: c.Bins.OffDelay}
	for i, f := range c.Feeds {
		p.Staggers = append(p.Staggers, f.Limit.Stagger)
		for _, bin := range f.Bins {
			w := power.Wiring{Feed: int32(i), Switch: f.Switch, AlwaysOn: c.Bins.AlwaysOn}
			if s := described[bin]; s != nil {
				w.Switch, w.AlwaysOn = cmp.Or(s.Switch, f.Switch), s.AlwaysOn
			}
			p.Servers = append(p.Servers, w)
		}
	}
	return p
}

// Described reports whether the configuration says more of the servers than their watts.
func (c *Config) Described() bool {
	b := &c.Bins
	return len(c.Servers) > 0 || b.MilliCPUs > 0 || b.Memory > 0 || b.GPUs > 0 || b.AlwaysOn ||
		slices.ContainsFunc(c.Feeds, func(f FeedConfig) bool { return f.Metered })
}

// NoGrid reports whether no feed has a grid.
func (c *Config) NoGrid() bool {
	return !slices.ContainsFunc(c.Feeds, func(f FeedConfig) bool { return !f.Limit.NoGrid })
}

// NoOutput reports whether no feed has a source of its own.
func (c *Config) NoOutput() bool {
	return !slices.ContainsFunc(c.Feeds, func(f FeedConfig) bool { return !f.NoOutput })
}

// HasCarbon reports whether any feed knows the carbon of its grid's energy.
func (c *Config) HasCarbon() bool {
	return slices.ContainsFunc(c.Feeds, func(f FeedConfig) bool { return f.HasCarbon() })
}

// PriceUnit returns the first that a price has, which is that of the account, and whether any feed has a price.
func (c *Config) PriceUnit() (unit string, priced bool) {
	for i := range c.Feeds {
		if f := &c.Feeds[i]; f.Priced() {
			unit, priced = cmp.Or(unit, f.PriceUnit), true
		}
	}
	return unit, priced
}

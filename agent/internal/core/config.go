package core

import (
	"slices"
	"time"

	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/site"
	"greenpack/policy"
	"greenpack/policy/energy"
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
	Feeds    []FeedConfig
}

// Policy says how bins are filled.
type Policy struct {
	Name policy.Name
	Beta float64
	Tau  policy.Tau
}

// Bins is what all bins have in common.
type Bins struct {
	Watts, IdleWatts float64
	OffDelay         time.Duration
}

func (b Bins) server() energy.Server { return energy.Server{Watts: b.Watts, IdleWatts: b.IdleWatts} }

// Sharing says how a feed's output is divided among its bins.
type Sharing string

// The ways to share a feed.
const (
	Equal  Sharing = "equal"
	Pooled Sharing = "pooled"
)

// FeedConfig is a source and the bins that it supplies.
type FeedConfig struct {
	Name     string
	Bins     []string
	Sharing  Sharing
	Switched bool // the agent drives its bins' power itself
	site.Config
}

func (c *Config) rack() rack.Config {
	r := rack.Config{Policy: c.Policy.Name, Beta: c.Policy.Beta, Tau: c.Policy.Tau, Server: c.Bins.server(), OffDelay: c.Bins.OffDelay}
	for _, f := range c.Feeds {
		r.Feeds = append(r.Feeds, rack.FeedConfig{Name: f.Name, Bins: f.Bins, Pooled: f.Sharing == Pooled, Stagger: f.Limit.Stagger})
	}
	return r
}

// NoGrid reports whether no feed has a grid.
func (c *Config) NoGrid() bool {
	return !slices.ContainsFunc(c.Feeds, func(f FeedConfig) bool { return !f.Limit.NoGrid })
}

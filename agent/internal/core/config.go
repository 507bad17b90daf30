package core

import (
	"time"

	"greenpack/policy"
	"greenpack/transport/wire"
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

// Sharing says how a feed's output is divided among its bins.
type Sharing string

// The ways to share a feed.
const (
	Equal  Sharing = "equal"
	Pooled Sharing = "pooled"
)

// FeedConfig is a source and the bins that it supplies.
type FeedConfig struct {
	Name         string
	Bins         []string
	Sharing      Sharing
	ReserveWatts float64
	Switched     bool // the agent drives its bins' power itself

	Inputs                []wire.Input  // besides the output
	Settle                time.Duration // of the grid meter
	BatteryWh, SpareAbove float64
	// Tariff gives the price by the date, where that does not come as a series. A flat one needs no date.
	Tariff     func(time.Time) float64
	FlatTariff bool
	PriceUnit  string
}

func (c *Config) packer(f *FeedConfig) policy.Config {
	return policy.Config{Policy: c.Policy.Name, Bins: len(f.Bins), Beta: c.Policy.Beta, Tau: c.Policy.Tau, Pooled: f.Sharing == Pooled}
}

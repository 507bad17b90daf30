// Package configs is the agent's configuration: its type, and a loader that gives the
// file, the line and the remedy for each mistake. The folder also holds commented examples;
// docs/configuration.md lists every key.
package configs

import (
	"strconv"
	"time"

	"greenpack/policy"
	"greenpack/transport"
)

// The limits of a configuration.
const (
	MaxBins  = 65536 // over all feeds
	MaxFeeds = 64
	maxJobs  = 1 << 20
	maxBeta  = 1e6
)

// Config is an agent's configuration. Start from [Default] or [Load].
type Config struct {
	Name     string
	StateDir string
	MaxJobs  int           // live jobs; as many ended ones are remembered
	Remember time.Duration // how long an ended job's id stays taken
	MQTT     MQTT
	Policy   Policy
	Bins     Bins
	Servers  []Server
	Feeds    []Feed
	Metrics  Metrics
}

// Metrics is the [metrics] table.
type Metrics struct {
	Listen string // the address of the Prometheus endpoint; empty for none
	Page   bool   // serve a read-only page at / there too
}

// MQTT is the [mqtt] table.
type MQTT struct {
	transport.Options
	JSON bool // publish every decision as JSON too

	HomeAssistant   bool // publish its discovery messages
	DiscoveryPrefix string
}

// Policy is the [policy] table.
type Policy struct {
	Name policy.Name
	Beta float64
	Tau  policy.Tau
}

// Bins is the [bins] table: any server that no [[server]] describes, and the off delay of all.
type Bins struct {
	Watts     float64       // what a full bin's jobs draw
	IdleWatts float64       // what a bin draws for being on
	OffDelay  time.Duration // how long an empty bin stays on

	// As in a [Server].
	CPUs     float64
	Memory   int64
	GPUs     int
	GPUWatts float64
	AlwaysOn bool
}

// Sharing says how a feed's output is divided among its bins.
type Sharing string

// The ways to share a feed.
const (
	Equal  Sharing = "equal"  // each bin owns an equal share
	Pooled Sharing = "pooled" // all bins are behind one meter
)

// Feed is one [[feed]]: a renewable source, its sensor and the bins that it supplies.
type Feed struct {
	Name         string
	Bins         []string // their names
	Sharing      Sharing
	ReserveWatts float64 // output that other loads take first
	Smoothing    time.Duration
	StaleAfter   time.Duration
	Sensor       Sensor
	Switch       Switch
	NoOutput     bool // it has no source of its own, and so no Sensor
	NoExport     bool // its inverter holds the output to what the site takes

	// The rest of the site. Each is absent while it is the zero value.
	Grid     Grid
	Battery  Battery
	Price    Price
	Carbon   Carbon
	Forecast Series
	Limit    Limit
	Meter    Sensor // of what all its servers draw
}

// Default returns every default. It lacks a name, the bins' watts and the feeds.
func Default() Config {
	return Config{
		StateDir: "/var/lib/greenpack",
		MaxJobs:  16384,
		Remember: 10 * time.Minute,
		MQTT:     MQTT{Options: transport.Options{URL: transport.DefaultURL, Prefix: transport.DefaultPrefix}, DiscoveryPrefix: "homeassistant"},
		Policy:   Policy{Name: policy.Lookahead, Beta: 5},
		Bins:     Bins{OffDelay: 5 * time.Minute},
	}
}

// NewFeed returns a feed with every default, and bins named name-1 to name-N. It lacks
// the sensor's type.
func NewFeed(name string, bins int) Feed {
	f := Feed{
		Name: name, Sharing: Equal, Smoothing: 30 * time.Second, StaleAfter: time.Minute,
		Sensor: Sensor{Scale: 1, Interval: time.Second},
	}
	for i := range bins {
		f.Bins = append(f.Bins, name+"-"+strconv.Itoa(i+1))
	}
	return f
}

// Green returns G for a scaled reading of the feed's sensor.
func (f *Feed) Green(watts, binWatts float64) policy.Size {
	return policy.SizeOf((watts - f.ReserveWatts) / (float64(len(f.Bins)) * binWatts))
}

// Packer returns the configuration of a feed's packer.
func (c *Config) Packer(f *Feed) policy.Config {
	return policy.Config{
		Policy: c.Policy.Name, Bins: len(f.Bins), Beta: c.Policy.Beta, Tau: c.Policy.Tau, Pooled: f.Sharing == Pooled,
	}
}

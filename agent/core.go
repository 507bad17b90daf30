package agent

import (
	"math"
	"time"

	"greenpack/agent/internal/core"
	"greenpack/agent/internal/power"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/site"
	"greenpack/agent/internal/views"
	"greenpack/configs"
	"greenpack/policy/energy"
	"greenpack/sensors"
	"greenpack/sensors/series"
	"greenpack/transport"
	"greenpack/transport/wire"
)

// Core holds the jobs and the bins, and makes every decision. NewCore takes all its
// memory. It is not safe for concurrent use.
type Core struct {
	_    [0]func() // cores cannot be compared
	core *core.Core
}

// NewCore returns a core with no jobs, every bin off and G at 0.
func NewCore(cfg configs.Config) (*Core, error) {
	c, err := core.New(coreConfig(&cfg))
	if err != nil {
		return nil, err
	}
	return &Core{core: c}, nil
}

func coreConfig(cfg *configs.Config) core.Config {
	c := core.Config{
		Name: cfg.Name, MaxJobs: cfg.MaxJobs, Remember: cfg.Remember, JSON: cfg.MQTT.JSON,
		Policy: core.Policy(cfg.Policy), Bins: core.Bins{Kind: kindOf(cfg.Bins.Server()), OffDelay: cfg.Bins.OffDelay},
	}
	for i, f := range cfg.Feeds {
		feed := core.FeedConfig{
			Name: f.Name, Bins: f.Bins, Sharing: core.Sharing(f.Sharing), Switch: switchOf(f.Switch), Metered: f.Meter.Type != "",
			Config: site.Config{
				NoOutput: f.NoOutput, NoExport: f.NoExport, FixedOutput: f.Sensor.Type == configs.Fixed,
				Inputs: f.OtherInputs(), ReserveWatts: f.ReserveWatts, Settle: f.Grid.Settle, SetpointWatts: f.Grid.SetpointWatts, GridMeter: cfg.GridMeterOf(i),
				BatteryWh: f.Battery.CapacityWh, SpareAbove: f.Battery.SpareAbove, PriceUnit: f.Price.Unit, Export: f.Price.Export,
				Floor: f.Battery.Floor, ChargeFirst: f.Battery.ChargeFirst, Full: f.Battery.Full,
				Tariff: tableOf(&f.Price), Carbon: tableOf(&f.Carbon.Price), CarbonCost: f.Carbon.Cost,
				Limit: site.Limit{
					DrawWatts: f.Limit.DrawWatts, ImportWatts: f.Limit.ImportWatts, SiteWatts: f.Limit.SiteWatts, NoGrid: f.Limit.NoGrid, Stagger: f.Limit.Stagger,
				},
			},
		}
		c.Feeds = append(c.Feeds, feed)
	}
	for _, s := range cfg.Servers {
		c.Servers = append(c.Servers, core.Server{Kind: kindOf(s), Bins: s.Bins, Switch: switchOf(s.Switch)})
	}
	return c
}

func tableOf(rate *configs.Price) site.Table {
	if len(rate.Times) == 0 {
		return site.Table{}
	}
	return site.Table{At: rate.At, Flat: len(rate.Times) == 1}
}

func kindOf(s configs.Server) rack.Kind {
	return rack.Kind{
		Server: energy.Server{Watts: s.Watts, IdleWatts: s.IdleWatts}, GPUWatts: s.GPUWatts,
		MilliCPUs: int64(math.Round(1000 * s.CPUs)), Memory: s.Memory, GPUs: int32(s.GPUs),
		Labels: s.Labels, AlwaysOn: s.AlwaysOn, Metered: s.Meter.Type != "",
	}
}

func switchOf(s configs.Switch) power.Switch {
	switch {
	case s.Busy != nil:
		return power.Asking
	case s.Type == "":
		return power.NoSwitch
	case s.Type == configs.Command && s.Off == nil:
		return power.OnOnly
	}
	return power.OnAndOff
}

func reading(s sensors.Sample) site.Reading {
	return site.Reading{Value: s.Watts, Quality: site.Quality(s.Quality), Lag: s.Lag, Clipped: s.Clipped, Err: s.Err}
}

// SetTime moves the core's clock on to running, which counts from any start and never
// goes back. Leases, off delays and the memory of ids use it. wall dates decisions, prices and the account.
func (c *Core) SetTime(running time.Duration, wall time.Time) { c.core.SetTime(running, wall) }

// SetSample tells the core a feed's output. Unless its quality is OK, G is 0.
func (c *Core) SetSample(feed int, s sensors.Sample) { c.SetInput(feed, wire.Output, s) }

// SetInput tells the core of a feed's meter or battery, as SetSample does of its output. The feed's
// configuration must have that input.
func (c *Core) SetInput(feed int, input transport.Input, s sensors.Sample) {
	c.core.SetReading(feed, input, reading(s))
}

// SetMeter gives the core a fresh reading of what a bin draws, or with the bin "" all of a feed's. The configuration must
// have that meter. A reading holds until the next, which may be one that is stale.
func (c *Core) SetMeter(feed int, bin string, s sensors.Sample) {
	c.core.SetMeter(feed, bin, reading(s))
}

// SetSeries gives the core prices, carbon or a forecast for a feed, whose configuration must name a topic for them. It adds
// to those that it has, or returns why the series is refused.
func (c *Core) SetSeries(feed int, input transport.Input, s series.Series) error {
	return c.core.SetSeries(feed, input, site.Series(s))
}

// Decide acts on a request as [transport.Decoder] passes them, and fills in its decision.
// It allocates nothing. d.ID is r.ID, not a copy, and d.Detail and the usage are good until the next call of any method.
func (c *Core) Decide(r *transport.Request, d *transport.Decision) { c.core.Decide(r, false, d) }

// NextStart returns the running time from which StartNext has something to do; with no job that waits or can pause, the
// largest Duration. Any other call can change it.
func (c *Core) NextStart() time.Duration { return c.core.NextStart(true) }

// StartNext places a waiting job whose time has come, or asks a job with a Pause to pause, and fills in its decision.
// Call it until it reports false.
// It allocates nothing. d.ID is good until the next call of any method.
func (c *Core) StartNext(d *transport.Decision) bool { return c.core.StartNext(d) }

// NextPowerOff returns the running time at which an empty bin next goes off; with none
// on, the largest Duration.
func (c *Core) NextPowerOff() time.Duration { return c.core.Power.NextDelayEnd() }

// State sums up the core. It visits every bin, and allocates.
func (c *Core) State() transport.State { return views.State(c.core) }

// Usage is what one feed's bins hold and have drawn.
type Usage struct {
	Powered     int     // bins that are on: the open ones, and those within their off delay
	Switchings  int     // how often one has gone on or off
	Load, Black float64 // in bins
	Frozen      float64 // the part of the load that draws nothing
	// GreenWh and GridWh split the estimated draw since the core was made, as one meter on
	// the feed would see it.
	GreenWh, GridWh float64
	IdleWatts       float64 // what the powered bins draw for being on
}

// Usage returns a feed's usage. The first call after a change of G visits its bins.
func (c *Core) Usage(feed int) Usage {
	bins := c.core.Rack.Feed(feed)
	count, all := bins.Count(), c.core.Draw.Totals(feed)
	u := Usage{Powered: all.Powered, Switchings: bins.Switchings(), Load: count.Load, Frozen: count.Frozen, Black: bins.Black(), IdleWatts: all.IdleWatts}
	u.GreenWh, u.GridWh = c.core.Site.Feed(feed).Energy()
	return u
}

// Reference returns the CPUs and the watts of the server of which a job's size is a share. Where CPUs are not counted,
// every server has 1.
func (c *Core) Reference() (cpus, watts float64) {
	k := c.core.Rack.Reference()
	return k.Capacity().CPUs(), k.Watts
}

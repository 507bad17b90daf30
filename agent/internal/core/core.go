// Package core is the story of a request: a job is placed or waits, starts, is renewed, may pause, and ends. Each step
// changes the parts that [Core] holds, and appends a record. The core is told the time and what has happened, and
// reaches no clock, network, disk or driver, so a simulation can run all of it.
package core

import (
	"errors"
	"time"

	"greenpack/agent/internal/account"
	"greenpack/agent/internal/clock"
	"greenpack/agent/internal/draw"
	"greenpack/agent/internal/gate"
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/leases"
	"greenpack/agent/internal/meters"
	"greenpack/agent/internal/notices"
	"greenpack/agent/internal/power"
	"greenpack/agent/internal/preempt"
	"greenpack/agent/internal/queue"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/records"
	"greenpack/agent/internal/site"
	"greenpack/agent/internal/usage"
	"greenpack/policy/planner"
	"greenpack/transport/wire"
)

// Core makes every decision. New takes all its memory. It is not safe for concurrent use.
type Core struct {
	// The parts are exported to be read, by the engine and the views. The engine also takes its switchings from Power.
	Config   Config
	Identity records.Identity
	Jobs     jobs.Table
	Rack     *rack.Rack
	Power    *power.Table
	Draw     *draw.Model
	Site     site.Site
	Queue    *queue.Queue
	Preempt  preempt.Table
	Leases   leases.Table
	Planner  *planner.Planner
	Gate     gate.Gate
	Meters   *meters.Meters
	Account  account.Account

	// Log is what has changed and is yet to be stored. A core that no engine drives keeps none.
	Log        records.Writer
	keepsLog   bool
	expiries   []notices.Expiry
	placements notices.Placements

	now clock.Moment
	// placementTime is the running time to the journal's millisecond, so that a restored job is the same job.
	placementTime time.Duration
	accountSecond int64 // of the date, when the account was last told
	downtime      clock.Downtime
	restoredUntil time.Duration // on the planner's clock: waiting jobs that arrived later know of no stop
	timeOfDay     clock.TimeOfDay

	accounts          []feedAccount // by feed
	fullNotedAt       time.Duration // in seconds
	priced, hasCarbon bool          // some feed is, or has
	usage             usage.Table
	attended          bool // some job has waited so, since the core was made
	usageAsked        bool // by some job, since the core was made

	limited, floored bool // some feed is
	metersAwaited    bool // on some feed, since a restart
	admission        admission
	evidence         power.Evidence
	offering         rack.Need // of the job that the planner is being offered
	review           review

	quoted usage.Sum // by the last quote

	storedAllowance [2]time.Duration // see recordOverruns
	restoredBytes   int
	seq             uint64
	run             uint32
	rebooted        bool
	scratch         [6 << 10]byte
}

// New returns a core with no jobs, every bin off and G at 0.
func New(cfg Config) (*Core, error) {
	if len(cfg.Feeds) == 0 || cfg.MaxJobs < 1 {
		return nil, errors.New("the configuration needs a feed, and max_jobs above 0")
	}
	cfg.shareLimits()
	c := &Core{Config: cfg, Jobs: jobs.NewTable(cfg.MaxJobs), fullNotedAt: -1}
	wiring := cfg.power()
	wiring.Changed = c.powerChanged
	c.Power = power.New(wiring)
	bins := cfg.rack()
	bins.Power, bins.DrawWatts = c.Power, func(feed int) float64 { return c.Draw.Watts(feed) }
	var err error
	if c.Rack, err = rack.New(bins); err != nil {
		return nil, err
	}
	var sites []site.Config
	var meterings []draw.FeedConfig
	for _, f := range cfg.Feeds {
		sites = append(sites, f.Config)
		meterings = append(meterings, draw.FeedConfig{Metered: f.Metered, Imports: f.Measures(wire.ImportLimit) || f.Measures(wire.SiteLimit), Settle: f.Settle})
	}
	c.Draw = draw.New(c.Rack, c.Power, meterings)
	c.Meters = meters.New(c.Rack, c.Power, c.Draw, meterings)
	c.Site = site.New(sites, c.Draw)
	var feeds []planner.Feed
	for i, f := range cfg.Feeds {
		c.Site.SetCapacity(i, c.Draw.Totals(i).FullWatts)
		c.limited, c.floored = c.limited || c.Site.Feed(i).Limited(), c.floored || f.Floored()
		feeds = append(feeds, planner.Feed{
			Bins: len(f.Bins), Future: c.Site.Future(i), Floored: f.Floored(), Export: f.Export, Steady: f.FixedOutput || f.NoOutput, NoOutput: f.NoOutput,
		})
	}
	_, c.priced = cfg.PriceUnit()
	c.hasCarbon = cfg.HasCarbon()
	c.usage = usage.NewTable(c.Jobs.Slots(), c.Rack.Len(), len(cfg.Feeds))
	c.Planner = planner.NewForFeeds(planner.Config{
		Jobs: c.Jobs.Slots(), Bins: c.Rack.Len(),
		BinWatts: c.Rack.MostEfficient().Watts, IdleWatts: c.Rack.MostEfficient().SwitchedIdleWatts(), OffDelay: cfg.Bins.OffDelay,
	}, feeds)
	c.Planner.SetServers((*servers)(c))
	c.Gate = gate.Gate{Rack: c.Rack, Draw: c.Draw, Site: &c.Site, Planner: c.Planner}
	c.Queue = queue.New(&c.Jobs, c.Power, &c.Gate)
	c.Preempt = preempt.New(&c.Jobs, c.Power, &c.Gate, c.askToPause)
	c.Leases = leases.NewTable(c.Jobs.Slots(), cfg.MaxJobs)
	c.placements = notices.NewPlacements(c.Jobs.Slots())
	c.admission.core = c
	c.admission.query = rack.Query{Need: &c.admission.request.Need, Judge: &c.admission}
	c.startAccount()
	return c, nil
}

// Now returns the running time.
func (c *Core) Now() time.Duration { return c.now.Running }

// UnixMilli returns the date.
func (c *Core) UnixMilli() int64 { return c.now.UnixMilli }

// Limited reports whether any feed has a limit that can hold a job.
func (c *Core) Limited() bool { return c.limited }

// Seq returns that of the latest decision.
func (c *Core) Seq() uint64 { return c.seq }

// Run returns the number that tells this run of the agent from others.
func (c *Core) Run() uint32 { return c.run }

// RestoredBytes returns the size of the records of the jobs that the core began with.
func (c *Core) RestoredBytes() int { return c.restoredBytes }

// Rebooted reports whether the machine has started again since the journal was written.
func (c *Core) Rebooted() bool { return c.rebooted }

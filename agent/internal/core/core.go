// Package core is the story of a request: a job is placed or waits, starts, is renewed, may pause, and ends. Each step
// changes the parts that [Core] holds, and appends a record. The core is told the time and what has happened, and
// reaches no clock, network, disk or driver, so a simulation can run all of it.
package core

import (
	"errors"
	"time"

	"greenpack/agent/internal/account"
	"greenpack/agent/internal/clock"
	"greenpack/agent/internal/gate"
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/leases"
	"greenpack/agent/internal/line"
	"greenpack/agent/internal/meters"
	"greenpack/agent/internal/notices"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/records"
	"greenpack/agent/internal/site"
	"greenpack/agent/internal/turns"
	"greenpack/policy/planner"
)

// Core makes every decision. New takes all its memory. It is not safe for concurrent use.
type Core struct {
	// The parts are exported to be read, by the engine and the views. Only the core keeps them in step.
	Config   Config
	Identity records.Identity
	Jobs     jobs.Table
	Rack     *rack.Rack
	Site     site.Site
	Line     line.Line
	Turns    turns.Table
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

	now           clock.Moment
	accountSecond int64 // of the date, when the account was last told
	downtime      clock.Downtime
	restoredUntil time.Duration // on the planner's clock: waiting jobs that arrived later know of no stop
	timeOfDay     clock.TimeOfDay

	ledgers     []ledger      // by feed
	fullNotedAt time.Duration // in seconds
	priced      bool          // some feed is

	limited       bool // some feed is
	metersAwaited bool // on some feed, since a restart
	power         []binPower
	attempt       attempt
	offering      rack.Need // of the job that the planner is being offered
	scarce        scarce
	review        review

	restoredBytes int
	seq           uint64
	run           uint32
	rebooted      bool
	scratch       [6 << 10]byte

	guards [8]guard
}

// New returns a core with no jobs, every bin off and G at 0.
func New(cfg Config) (*Core, error) {
	if len(cfg.Feeds) == 0 || cfg.MaxJobs < 1 {
		return nil, errors.New("the configuration needs a feed, and max_jobs above 0")
	}
	bins, err := rack.New(cfg.rack())
	if err != nil {
		return nil, err
	}
	c := &Core{Config: cfg, Jobs: jobs.NewTable(cfg.MaxJobs), Rack: bins, power: cfg.power(), fullNotedAt: -1}
	c.Site = site.New(c.Rack)
	var feeds []planner.Feed
	var metered []bool
	for i, f := range cfg.Feeds {
		c.Site.AddFeed(f.Config, c.Rack.Feed(i).FullWatts())
		c.limited = c.limited || c.Site.Feed(i).Limited()
		feeds = append(feeds, planner.Feed{Bins: len(f.Bins), Future: c.Site.Future(i), Floored: f.Floored(), Export: f.Export})
		metered = append(metered, f.Metered)
	}
	_, c.priced = cfg.PriceUnit()
	c.Meters = meters.New(c.Rack, metered)
	c.Line = line.New(&c.Jobs, c.Rack)
	c.Turns = turns.New(&c.Jobs, c.Rack, len(cfg.Feeds), c.askToPause)
	c.Leases = leases.NewTable(c.Jobs.Slots(), cfg.MaxJobs)
	c.placements = notices.NewPlacements(c.Jobs.Slots())
	c.Planner = planner.NewForFeeds(planner.Config{
		Jobs: c.Jobs.Slots(), Bins: c.Rack.Len(),
		BinWatts: c.Rack.Thriftiest().Watts, IdleWatts: c.Rack.Thriftiest().SwitchedIdleWatts(), OffDelay: cfg.Bins.OffDelay,
	}, feeds)
	c.Planner.SetServers((*servers)(c))
	c.attempt.core = c
	c.Gate = gate.Gate{Rack: c.Rack, Site: &c.Site, Planner: c.Planner}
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

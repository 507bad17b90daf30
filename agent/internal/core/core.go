// Package core makes every decision of the agent. [Core] holds the jobs and the bins, and [Engine]
// turns events into batches to store and publish. It is told the time and what has happened, and
// reaches no clock, network, disk or driver, so a simulation can run all of it.
package core

import (
	"errors"
	"fmt"
	"time"

	"greenpack/agent/internal/account"
	"greenpack/policy/planner"
)

// Core holds the jobs and the bins, and makes every decision. New takes all its
// memory. It is not safe for concurrent use.
type Core struct {
	cfg   Config
	feeds []feed
	bins  []bin
	named map[string]int32

	jobs     jobTable
	leases   jobHeap
	planner  *planner.Planner
	queue    queue
	downtime downtime
	scratch  [4 << 10]byte
	idle     list // the empty bins that are on, in the order in which they go off

	now       time.Duration
	unixMilli int64
	quarter   int64 // of the date, when the series were last looked at
	seq       uint64
	// leaseNow is the clock of leases. It runs only while renewals are known to arrive.
	leaseNow time.Duration
	identity identity
	avoided  int // bins whose switch fails to turn them on

	restoredBytes int // of the records of its jobs, as a guess at the first snapshot
	outbox        outbox
	date          dateTracker

	account   account.Account
	second    int64         // of the date, when the account was last told
	meanPrice float64       // over the bins
	sumsAt    time.Duration // when its sums were last stored
}

// New returns a core with no jobs, every bin off and G at 0.
func New(cfg Config) (*Core, error) {
	if len(cfg.Feeds) == 0 || cfg.MaxJobs < 1 || !(cfg.Bins.Watts > 0) {
		return nil, errors.New("the configuration needs a feed, and max_jobs and bins.watts above 0")
	}
	c := &Core{cfg: cfg, named: map[string]int32{}, jobs: newJobTable(cfg.MaxJobs)}
	c.leases, c.queue = newJobHeap(&c.jobs), newQueue(&c.jobs)
	for i := range cfg.Feeds {
		f, err := newFeed(&cfg, &cfg.Feeds[i], len(c.bins))
		if err != nil {
			return nil, fmt.Errorf("feed %q: %w", cfg.Feeds[i].Name, err)
		}
		c.feeds = append(c.feeds, f)
		for _, name := range f.Bins {
			if _, taken := c.named[name]; taken {
				return nil, fmt.Errorf("two bins are named %q", name)
			}
			c.named[name] = int32(len(c.bins))
			c.bins = append(c.bins, bin{name: name, feed: int32(i)})
		}
	}
	c.planner = planner.New(planner.Config{Jobs: len(c.jobs.slots), Bins: len(c.bins), BinWatts: cfg.Bins.Watts, IdleWatts: cfg.Bins.IdleWatts, OffDelay: cfg.Bins.OffDelay, Future: (*future)(c)})
	links := make([]link, len(c.bins))
	c.idle, c.outbox.turnedOff = newList(links), newList(links)
	c.startAccount()
	return c, nil
}

// SetTime moves the core's clock on to running, which counts from any start and never
// goes back. Leases, off delays and the memory of ids use it. wall dates decisions, and after a restart tells how long the agent was stopped.
func (c *Core) SetTime(running time.Duration, wall time.Time) {
	c.unixMilli = wall.UnixMilli()
	for at := c.NextPowerOff(); at <= running; at = c.NextPowerOff() {
		c.advance(at)
		c.powerOff(c.idle.head)
	}
	c.advance(running)
	c.jobs.forgetUntil(c.now - c.cfg.Remember)
	c.followClock()
	c.countDowntime()
	c.followDate()
	c.followAccount(wall)
}

func (c *Core) advance(to time.Duration) {
	if to <= c.now {
		return
	}
	site := c.site()
	c.meter(to-c.now, site.GreenWatts)
	for i := range c.feeds {
		c.feeds[i].packer.SetTime(to)
	}
	c.planner.SetSite(site)
	c.planner.Pass(to - c.now)
	c.now = to
}

// Now returns the core's clock.
func (c *Core) Now() time.Duration { return c.now }

// Journal returns the identity of the core's journal.
func (c *Core) Journal() string { return c.identity.journal }

// Jobs returns how many jobs are running or waiting.
func (c *Core) Jobs() int { return c.jobs.live.len }

// locate returns a bin's feed, and its number there.
func (c *Core) locate(b int32) (*feed, int) {
	f := &c.feeds[c.bins[b].feed]
	return f, int(b) - f.firstBin
}

package core

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"greenpack/agent/internal/clock"
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/records"
	"greenpack/agent/internal/slots"
	"greenpack/policy"
)

// Start is what the core is told of the run that begins.
type Start struct {
	Journal string // the identity for a journal that has none yet
	Boot    string // names this start of the machine, where that is known
	Run     uint32 // a random number
}

// Restore returns a core with the recorded outcomes. It decides nothing, so the policy, β
// and the sensors may have changed since. Bins are matched by name.
func Restore(stored *records.State, cfg Config, start Start) (*Core, error) {
	c, err := New(cfg)
	if err != nil {
		return nil, err
	}
	c.restoredBytes = stored.JobBytes()
	c.run = start.Run
	c.rebooted = stored.Identity.Boot != "" && stored.Identity.Boot != start.Boot
	c.Identity = stored.Identity
	c.Identity.Journal = cmp.Or(stored.Identity.Journal, start.Journal)
	c.Identity.Boot = start.Boot
	c.expiries = stored.Expiries
	c.Account = stored.Account
	c.startAccount()
	c.restoreClocks(stored)
	if err := errors.Join(c.checkFit(stored), c.restoreLearned(stored)); err != nil {
		return nil, err
	}
	if err := c.restoreJobs(stored); err != nil {
		return nil, err
	}
	c.restoreBins(stored)
	for _, id := range stored.Guards {
		c.Power.HearGuard(id, c.now.Running, 0)
	}
	for feed, bin := range c.meters {
		if err := c.Meters.LoadShown(stored.Meters[c.meterName(feed, bin)], feed, bin); err != nil {
			return nil, err
		}
	}
	c.Meters.Start()
	c.awaitMeters()
	return c, nil
}

func (c *Core) restoreClocks(stored *records.State) {
	running := stored.Clocks.Running
	c.seq = stored.Clocks.Seq
	c.setRunning(running)
	c.Leases.Resume(stored.Clocks.Leases, stored.Clocks.Grace)
	c.Planner.Jump(stored.Clocks.Planner)
	c.downtime = clock.DowntimeSince(clock.Moment{Running: running, UnixMilli: stored.Clocks.UnixMilli}, c.rebooted)
	c.restoredUntil = stored.Clocks.Planner
	c.timeOfDay = clock.TimeOfDaySince(clock.Moment{Running: running, UnixMilli: stored.LearnedMilli})
}

func (c *Core) restoreLearned(stored *records.State) error {
	for i, f := range c.Config.Feeds {
		if err := c.Rack.Feed(i).Resume(c.now.Running, stored.Learned[f.Name]); err != nil {
			return err
		}
		if err := c.Planner.LoadFeedState(i, c.supplyLearned(stored, f.Name)); err != nil {
			return err
		}
	}
	defer c.wattsChanged()
	return errors.Join(c.Meters.LoadLearned(stored.WattsLearned), c.Planner.LoadState(stored.PlannerV2), c.Planner.LoadJobsState(stored.JobsLearned))
}

// supplyLearned goes by a feed's name, but lets a site's only feed be renamed.
func (c *Core) supplyLearned(stored *records.State, feed string) []byte {
	if len(c.Config.Feeds) == 1 && len(stored.SupplyLearned) == 1 {
		for _, state := range stored.SupplyLearned {
			return state
		}
	}
	return stored.SupplyLearned[feed]
}

// checkFit refuses a configuration that has no place for a live job.
func (c *Core) checkFit(stored *records.State) error {
	live := 0
	gone := map[string]int{}
	for j := range stored.Jobs {
		if j.Phase.Live() {
			live++
		}
		if !j.Phase.Holds() {
			continue
		}
		if name := stored.Bins[j.Bin].Name; c.Rack.Named(name) == slots.None {
			gone[name]++
		}
	}
	if len(gone) > 0 {
		const most = 10
		var names []string
		for _, name := range slices.Sorted(maps.Keys(gone))[:min(most, len(gone))] {
			names = append(names, fmt.Sprintf("%q (jobs: %d)", name, gone[name]))
		}
		if len(gone) > most {
			names = append(names, fmt.Sprintf("and %d more", len(gone)-most))
		}
		return fmt.Errorf("the configuration lacks bins that still hold jobs: %s; put them back, drain them, and remove them once they are empty",
			strings.Join(names, ", "))
	}
	if live > c.Jobs.Capacity() {
		return fmt.Errorf("%d jobs are running or waiting, and max_jobs is %d: raise it until some have ended", live, c.Jobs.Capacity())
	}
	return nil
}

// adapt gives a stored job the bin and the size that it has under the present configuration.
func (c *Core) adapt(j *records.Job, stored *records.State) {
	if j.Bin != slots.None {
		j.Bin = c.Rack.Named(stored.Bins[j.Bin].Name)
	}
	if j.Phase == jobs.Waiting { // a journal of version 3 leaves the mark on a job that has stopped
		j.Flags &^= jobs.OfOwnBin
	}
	switch {
	case j.Ask.MilliCPUs > 0:
		j.Size = policy.SizeOf(c.sizeOfCPUs(&j.Ask))
	case j.Is(jobs.OfOwnBin) && c.Rack.Reference().MilliCPUs > 0:
	case j.Ask.Watts > 0:
		j.Size = max(1, policy.SizeOf(j.Ask.Watts/c.Rack.Reference().Watts))
	}
}

// overcommitShrunkBins lets each bin keep its jobs, whatever it has now.
func (c *Core) overcommitShrunkBins(stored *records.State) {
	shares := make([]float64, c.Rack.Len())
	counts := make([]int, c.Rack.Len())
	for j := range stored.Jobs {
		if j.Phase.Holds() {
			c.adapt(j, stored)
			n := c.Rack.NeedOf(&j.Job, &j.Ask)
			shares[j.Bin] += c.Rack.ShareIn(j.Bin, &n)
			counts[j.Bin]++
		}
	}
	for bin := range shares {
		c.Rack.Overcommit(int32(bin), shares[bin], counts[bin])
	}
}

func (c *Core) restoreJobs(stored *records.State) error {
	c.overcommitShrunkBins(stored)
	for j := range stored.Jobs {
		c.adapt(j, stored)
		if j.On != "" && j.Phase.Live() {
			j.Ask.On = c.Rack.Intern(j.On)
			if j.Ask.On == 0 {
				return errors.New("its jobs have too many different lists of bins")
			}
		}
		j.Flags &^= jobs.Asked
		slot := c.Jobs.Add(&j.Job, c.Jobs.Key(j.ID))
		c.Jobs.SetAsk(slot, &j.Ask)
		if c.Jobs.Pausable(slot) {
			*c.Jobs.Turns(slot) = j.Turns
		}
		if j.Ask.Usage {
			c.askUsage(slot, j.Used)
		}
		if j.Phase.Holds() {
			c.Rack.FeedOf(j.Bin).SetGreen(j.Green) // a bin's Harmonic class depends on the limit when it opened
			n := c.Rack.Need(&c.Jobs, slot)
			c.admit(slot, &n)
		} else if j.Phase == jobs.Dispatched {
			n := c.Rack.Need(&c.Jobs, slot)
			c.dispatch(slot, &n, c.standIn(&n, rack.AnyFeed))
		}
		switch {
		case j.AwaitsClient(): // what has stopped the agent may have stopped the client too
			c.markAbsent(slot)
		case j.Phase.Waits():
			c.awaitTurn(slot)
		case j.Phase.Placed() && j.Is(jobs.Untold):
			c.placements.Add(slot)
		}
	}
	c.Preempt.Resume(c.now.Running)
	for i := range c.Config.Feeds {
		c.Rack.Feed(i).SetGreen(0)
	}
	return nil
}

func (c *Core) restoreBins(stored *records.State) {
	byEmptied := slices.Clone(stored.Bins)
	slices.SortStableFunc(byEmptied, func(a, b records.Bin) int { return cmp.Compare(a.EmptiedAt, b.EmptiedAt) })
	for _, b := range byEmptied {
		bin := c.Rack.Named(b.Name)
		if bin == slots.None {
			continue
		}
		c.Rack.SetDrained(bin, b.Drained)
		c.Rack.SetDrainOwner(bin, b.Owner)
		c.Power.Restore(bin, b.Stored)
	}
}

// NotHandedOver returns the bins that a core restored for a configuration would not switch off.
func NotHandedOver(stored *records.State, cfg Config) (bins []string) {
	handedOver := map[string]bool{}
	for _, b := range stored.Bins {
		handedOver[b.Name] = b.HandedOver
	}
	wirings := cfg.power().Servers
	for _, f := range cfg.Feeds {
		for _, name := range f.Bins {
			if !handedOver[name] && wirings[0].NeedsHandOver(stored.Identity.TookOver) {
				bins = append(bins, name)
			}
			wirings = wirings[1:]
		}
	}
	return bins
}

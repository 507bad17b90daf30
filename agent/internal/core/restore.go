package core

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"greenpack/policy"
)

// Restore returns a core with the recorded outcomes. It decides nothing, so the policy, β
// and the sensors may have changed since. Bins are matched by name.
func (h *Recovered) Restore(cfg Config, start Start) (*Core, error) {
	c, err := New(cfg)
	if err != nil {
		return nil, err
	}
	c.identity = h.identity
	id := &c.identity
	id.journal, id.run = cmp.Or(id.journal, start.Journal), start.Run
	id.boot, id.rebooted = start.Boot, id.boot != "" && id.boot != start.Boot
	c.now, c.leaseNow, c.seq, c.restoredBytes = h.now, h.leaseNow, h.seq, len(h.jobs)
	c.outbox.notices, c.account = h.notices, h.account
	c.startAccount()
	c.planner.Jump(h.plannerNow)
	c.downtime = downtime{storedMilli: h.clockMilli, at: c.now, until: c.now + clockSettles}
	if err := errors.Join(c.checkFit(h), c.resumePolicies(h)); err != nil {
		return nil, err
	}
	if err := c.restoreJobs(h); err != nil {
		return nil, err
	}
	c.restoreBins(h)
	return c, nil
}

func (c *Core) restoreJobs(h *Recovered) error {
	for j, id := range h.allJobs {
		if j.bin != none {
			j.bin = c.binNamed(h.bins[j.bin].name)
		}
		if j.phase != running {
			if slot := c.jobs.add(j, id); j.phase == waiting {
				c.resumeWaiting(slot)
			}
			continue
		}
		f, local := c.locate(j.bin)
		if f.packer.Level(local)+j.size > policy.Full {
			return fmt.Errorf("its jobs overfill bin %q", c.bins[j.bin].name)
		}
		f.packer.SetGreen(j.green) // a bin's Harmonic class depends on the limit when it opened
		slot := c.jobs.add(j, id)
		if c.admit(slot); j.is(untold) {
			c.queue.untold.push(slot)
		}
	}
	for i := range c.feeds {
		c.feeds[i].packer.SetGreen(0)
	}
	return nil
}

func (c *Core) binNamed(name string) int32 {
	if b, ok := c.named[name]; ok {
		return b
	}
	return none
}

// checkFit refuses a configuration that has no place for a live job.
func (c *Core) checkFit(h *Recovered) error {
	live, gone := 0, map[string]int{}
	for j := range h.allJobs {
		if j.phase.live() {
			live++
		}
		if j.phase == running {
			if name := h.bins[j.bin].name; c.binNamed(name) == none {
				gone[name]++
			}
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
	if live > c.jobs.capacity {
		return fmt.Errorf("%d jobs are running or waiting, and max_jobs is %d: raise it until some have ended", live, c.jobs.capacity)
	}
	return nil
}

func (c *Core) restoreBins(h *Recovered) {
	byEmptied := slices.Clone(h.bins)
	slices.SortStableFunc(byEmptied, func(a, b storedBin) int { return cmp.Compare(a.emptied, b.emptied) })
	for _, p := range byEmptied {
		b := c.binNamed(p.name)
		if b == none {
			continue
		}
		c.bins[b].handedOver = p.flags&flagHandedOver != 0
		c.setDrained(b, p.flags&flagDrained != 0)
		if p.flags&flagOn != 0 && !c.bins[b].on {
			c.setPower(b, true)
			c.bins[b].emptied = p.emptied
			c.idle.push(b)
		}
	}
}

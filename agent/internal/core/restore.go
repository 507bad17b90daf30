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

// ErrRecord occurs when a frame that passed its checksum holds a record that cannot be read.
var ErrRecord = errors.New("a record cannot be read")

// Restore returns a core that holds what a journal's frames recorded.
func Restore(cfg Config, frames [][]byte) (*Core, error) {
	h, err := readRecords(frames)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrRecord, err)
	}
	c, err := New(cfg)
	if err != nil {
		return nil, err
	}
	return c, c.restore(h)
}

// restore loads a new core with recorded outcomes. It decides nothing, so the policy, β
// and the sensors may have changed since. Bins are matched by name.
func (c *Core) restore(h *recovered) error {
	c.now, c.seq = h.now, h.seq
	c.outbox.notices = append(c.outbox.notices, h.notices...)
	past := slices.SortedFunc(maps.Values(h.jobs), func(a, b storedJob) int { return cmp.Compare(a.order, b.order) })
	if err := errors.Join(c.checkFit(h, past), c.resumePolicies(h)); err != nil {
		return err
	}
	for _, p := range past {
		j := h.job(p)
		if j.bin != none {
			j.bin = c.binNamed(h.bins[j.bin].name)
		}
		if j.phase != running {
			c.jobs.add(&j)
			continue
		}
		f, local := c.locate(j.bin)
		if f.packer.Level(local)+j.size > policy.Full {
			return fmt.Errorf("its jobs overfill bin %q", c.bins[j.bin].name)
		}
		f.packer.SetGreen(j.green) // a bin's Harmonic class depends on the limit when it opened
		c.admit(&j)
	}
	for i := range c.feeds {
		c.feeds[i].packer.SetGreen(0)
	}
	c.restoreBins(h)
	return nil
}

func (h *recovered) job(p storedJob) job { return (&reader{rest: p.record}).job(len(h.bins)) }

func (c *Core) binNamed(name string) int32 {
	if b, ok := c.named[name]; ok {
		return b
	}
	return none
}

// checkFit refuses a configuration that has no place for a live job.
func (c *Core) checkFit(h *recovered, past []storedJob) error {
	live, gone := 0, map[string]int{}
	for _, p := range past {
		if j := h.job(p); j.phase == running {
			live++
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
		return fmt.Errorf("%d jobs are running, and max_jobs is %d: raise it until some have ended", live, c.jobs.capacity)
	}
	return nil
}

func (c *Core) restoreBins(h *recovered) {
	byEmptied := slices.SortedStableFunc(slices.Values(h.bins), func(a, b storedBin) int { return cmp.Compare(a.emptied, b.emptied) })
	for _, p := range byEmptied {
		b := c.binNamed(p.name)
		if b == none {
			continue
		}
		f, local := c.locate(b)
		f.packer.SetDrained(local, p.flags&flagDrained != 0)
		if p.flags&flagOn != 0 && !c.bins[b].on {
			c.setPower(b, true)
			c.bins[b].emptied = p.emptied
			c.idle.push(b)
		}
	}
}

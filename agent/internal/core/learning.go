package core

import (
	"encoding/binary"
	"time"
)

const (
	// learnedEvery is how often what the policy has learned is stored.
	learnedEvery = 30 * time.Minute
	// A board without a clock battery learns the date some time after it boots. Until
	// clockSettles after the start, a jump of the date is taken for time that passed unseen.
	clockSettles = time.Hour
	clockJump    = 5 * time.Minute
)

// dateTracker tells the policies how much time they have missed while the agent was stopped.
// A wrong date can only put a forecast out of step until new days replace the old.
type dateTracker struct {
	// expectedMilli is what the date should be at the running time at; 0 once it no longer matters.
	expectedMilli int64
	at, settled   time.Duration
	saveAt        time.Duration
}

// followClock is called after the core's time has moved.
func (c *Core) followClock() {
	m := &c.date
	if m.expectedMilli != 0 {
		const dayMilli = 24 * 60 * 60 * 1000
		missed := time.Duration((c.unixMilli-m.expectedMilli-(c.now-m.at).Milliseconds())%dayMilli) * time.Millisecond
		if missed.Abs() >= clockJump {
			for i := range c.feeds {
				c.feeds[i].packer.Skip(missed)
			}
			c.planner.Skip(missed)
			m.expectedMilli, m.at = c.unixMilli, c.now
		}
		if c.now >= m.settled {
			m.expectedMilli = 0
		}
	}
	// Records pile up while the disk is failing, and these would do so without end.
	if c.outbox.keep && c.now >= m.saveAt+learnedEvery && len(c.outbox.records) < batchBytes {
		c.outbox.records, m.saveAt = c.appendAccount(c.appendLearned(c.outbox.records), true, false), c.now
	}
}

// appendLearned appends a record for each feed whose policy has learned something, and one for the planner.
func (c *Core) appendLearned(out []byte) []byte {
	for i := range c.feeds {
		if memory := c.feeds[i].packer.AppendMemory(c.scratch[:0]); len(memory) > 0 {
			out = binary.AppendUvarint(appendText(append(out, recordLearned), c.feeds[i].Name), uint64(max(1, c.unixMilli)))
			out = append(binary.AppendUvarint(out, uint64(len(memory))), memory...)
		}
	}
	if state := c.planner.AppendState(c.scratch[:0]); len(state) > 0 {
		out = binary.AppendUvarint(append(out, recordPlanner), uint64(max(1, c.unixMilli)))
		out = append(binary.AppendUvarint(out, uint64(len(state))), state...)
	}
	return out
}

// resumePolicies gives each feed's policy what it had learned.
func (c *Core) resumePolicies(h *Recovered) error {
	c.date = dateTracker{expectedMilli: h.learnedMilli, at: c.now, settled: c.now + clockSettles, saveAt: c.now}
	for i := range c.feeds {
		if err := c.feeds[i].packer.Resume(c.now, h.learned[c.feeds[i].Name]); err != nil {
			return err
		}
	}
	return c.planner.LoadState(h.planner)
}

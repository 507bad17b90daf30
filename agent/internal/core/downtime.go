package core

import "time"

const (
	// earliestMilli is a date before which no journal was written: 2024.
	earliestMilli = 1704067200000
	// dateWait is how long after a start a board may take to learn the date.
	dateWait = time.Minute
)

// downtime counts the time for which the agent was stopped against the waits that it has restored. Only the
// date can tell that time, so where the date is in doubt those waits end.
type downtime struct {
	storedMilli int64 // the date at the running time at; 0 once no more is to be counted
	at, until   time.Duration
	doubted     bool // the date is before the stored one, or one of them is absurd
	unset       bool // the machine says that it has not learned the date since it booted
}

// believedMilli is the date, unless that is known to be behind.
func (c *Core) believedMilli() int64 {
	if d := &c.downtime; d.storedMilli != 0 {
		return max(c.unixMilli, d.storedMilli+(c.now-d.at).Milliseconds())
	}
	return c.unixMilli
}

// countDowntime is called after the core's time has moved. A board without a clock battery learns the date
// some time after it boots, so a later jump forward counts too.
func (c *Core) countDowntime() {
	d := &c.downtime
	if d.until == 0 {
		return
	}
	const jitterMilli, mostMilli = 20, 100 * 365 * 24 * 3600 * 1000
	missed := c.unixMilli - d.storedMilli - (c.now - d.at).Milliseconds()
	d.doubted = d.unset || min(c.unixMilli, d.storedMilli) < earliestMilli || missed < -2000
	if missed > jitterMilli && missed < mostMilli && d.storedMilli >= earliestMilli {
		c.planner.Jump(min(time.Duration(missed)*time.Millisecond, 365*24*time.Hour))
		d.storedMilli += missed
	}
	switch {
	case c.queue.len() == 0 || c.now >= d.until:
		*d = downtime{}
	case c.now >= c.doubtEnds():
		*d = downtime{}
		for slot := c.jobs.live.head; slot != none; slot = c.jobs.live.links[slot].next {
			if j := &c.jobs.slots[slot]; j.phase == waiting && !j.is(overdue) {
				c.hurry(slot)
			}
		}
	}
}

func (c *Core) doubtEnds() time.Duration {
	if !c.downtime.doubted {
		return Never
	}
	return c.downtime.at + dateWait
}

// SetDateUnset says whether the machine is still waiting to learn the date. It matters after a reboot.
func (e *Engine) SetDateUnset(unset bool) { e.core.downtime.unset = unset && e.core.identity.rebooted }

package clock

import "time"

const (
	// settles is for how long after a start a jump of the date is taken for time that passed unseen.
	settles = time.Hour
	// dateWait is how long after a start a board may take to learn the date.
	dateWait = time.Minute
	// earliestMilli is a date before which no journal was written: 2024.
	earliestMilli = 1704067200000
	day           = 24 * time.Hour
)

// Downtime measures the stop before this run, which counts against the waits that were restored. Only the date
// can tell its length, so where the date is in doubt those waits end. The zero Downtime has nothing to measure.
type Downtime struct {
	stored    Moment // with the date moved on by what has been counted
	lastMilli int64  // the date as the journal has it
	counting  bool
	doubted   bool // the date is before the stored one, or one of them is absurd
	unset     bool
	rebooted  bool
	settled   bool // the date has had its minute, and is believed
}

// DowntimeSince begins to count from the last moment that the journal has.
func DowntimeSince(stored Moment, rebooted bool) Downtime {
	return Downtime{stored: stored, lastMilli: stored.UnixMilli, counting: true, rebooted: rebooted}
}

// SetUnset says whether the machine has yet to learn the date since it booted.
func (d *Downtime) SetUnset(unset bool) { d.unset = unset && d.rebooted }

// Count returns the part of the stop that the date has newly shown. A board learns the date some time after
// it boots, so a later jump forward counts too. endWaits is true once, if the date has stayed in doubt.
func (d *Downtime) Count(now Moment, jobsWait bool) (missed time.Duration, endWaits bool) {
	if !d.counting {
		return 0, false
	}
	const jitterMilli, absurdMilli = 20, 100 * 365 * 24 * 3600 * 1000
	jump := now.JumpMilli(d.stored)
	if !d.settled {
		d.doubted = d.unset || min(now.UnixMilli, d.stored.UnixMilli) < earliestMilli || d.behind(now)
		d.settled = !d.doubted && now.Running >= d.stored.Running+dateWait
	}
	if jump > jitterMilli && jump < absurdMilli && d.stored.UnixMilli >= earliestMilli {
		missed = min(time.Duration(jump)*time.Millisecond, 365*day)
		d.stored.UnixMilli += jump
	}
	switch {
	case !jobsWait || now.Running >= d.stored.Running+settles:
		*d = Downtime{}
	case now.Running >= d.DoubtEnds():
		*d = Downtime{}
		endWaits = true
	}
	return missed, endWaits
}

// behind reports whether the date is so far before the journal's last that it tells nothing of the stop. A machine that
// has not rebooted has kept its date, and may only have corrected it.
func (d *Downtime) behind(now Moment) bool {
	slack := 5 * time.Minute
	if d.rebooted {
		slack = 2 * time.Second
	}
	return now.UnixMilli < d.lastMilli-slack.Milliseconds()
}

// DoubtEnds returns the running time at which Count ends the waits, or Never.
func (d *Downtime) DoubtEnds() time.Duration {
	if !d.doubted {
		return Never
	}
	return d.stored.Running + dateWait
}

// Believed returns the date, unless that is known to be behind.
func (d *Downtime) Believed(now Moment) (unixMilli int64) {
	if d.stored.UnixMilli == 0 {
		return now.UnixMilli
	}
	return max(now.UnixMilli, d.stored.DateAt(now.Running))
}

// TimeOfDay keeps what was learned by the time of day in step after a restart. A wrong date can only put a
// forecast out of step until new days replace the old. The zero TimeOfDay has nothing to correct.
type TimeOfDay struct {
	inStep Moment // with the date 0 once it no longer matters
	until  time.Duration
}

// TimeOfDaySince takes the running time of the start, with the date at which what was learned was stored.
func TimeOfDaySince(learned Moment) TimeOfDay {
	return TimeOfDay{inStep: learned, until: learned.Running + settles}
}

// Skip returns by how much the time of day has newly jumped, or 0.
func (t *TimeOfDay) Skip(now Moment) time.Duration {
	if t.inStep.UnixMilli == 0 {
		return 0
	}
	const least = 5 * time.Minute
	skip := time.Duration(now.JumpMilli(t.inStep)%day.Milliseconds()) * time.Millisecond
	if skip.Abs() >= least {
		t.inStep = now
	} else {
		skip = 0
	}
	if now.Running >= t.until {
		*t = TimeOfDay{}
	}
	return skip
}

package line

import (
	"cmp"
	"time"

	"greenpack/agent/internal/clock"
	"greenpack/agent/internal/gate"
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/slots"
)

const (
	// reviewEvery is how often what is kept is chosen anew, and the overdue jobs are tried whatever has happened.
	reviewEvery = time.Minute
	// patience is how long a job is waited for that should have ended, or that gives no duration and was there first.
	patience = time.Hour
	// unknownLength is how long a job without a duration is taken to last, if it comes later.
	unknownLength = 24 * time.Hour
)

// kept is what is kept for the first in line, so that smaller jobs cannot starve it: one bin if it lacks room, or a feed's
// power if it lacks that. Either is kept only while the jobs in its way can be expected to end.
type kept struct {
	bin   int32       // or slots.None
	need  rack.Amount // there
	power gate.Hold   // or the zero Hold
	// Running times. Other jobs may use what is kept if they end by passUntil.
	passUntil, firstSince, reviewAt time.Duration
	reviewed, forRoom               bool
}

// binEnds is what a review expects of a bin's jobs.
type binEnds struct {
	lasting      rack.Amount   // of those that are not expected to end
	last, stated time.Duration // the last end of the others, and the last that is no guess
}

// KeptBin returns the bin that is kept for the first in line, or slots.None.
func (l *Line) KeptBin() int32 { return l.kept.bin }

// KeptPower returns the limit that holds the first in line if the power of its feed is kept for it, or the zero Hold.
func (l *Line) KeptPower() gate.Hold { return l.kept.power }

// MayPass reports whether a job that starts now would be gone before the first in line can start.
func (l *Line) MayPass(duration, now time.Duration) bool {
	return now+cmp.Or(duration, unknownLength) <= l.kept.passUntil
}

// Harmless reports whether a job takes nothing of the KeptBin that the first in line needs.
func (l *Line) Harmless(n *rack.Need) bool { return !l.rack.Competes(l.kept.bin, n, l.kept.need) }

func (l *Line) keepNothing() {
	if l.kept.bin != slots.None {
		l.rack.SetKept(l.kept.bin, false)
	}
	l.kept.bin = slots.None
	l.kept.power = gate.Hold{}
	l.kept.passUntil = 0
}

// keepFor is called whenever the first in line has failed. A review visits every job.
func (l *Line) keepFor(first *rack.Need, hold gate.Hold, now time.Duration) {
	k := &l.kept
	forRoom := hold.By == 0
	lost := k.bin != slots.None && l.rack.Drained(k.bin)
	if k.reviewed && now < k.reviewAt && forRoom == k.forRoom && !lost {
		return
	}
	if !k.reviewed {
		k.firstSince = now
	}
	k.reviewed = true
	k.forRoom = forRoom
	k.reviewAt = now + reviewEvery
	l.keepNothing()
	l.expectEnds(now)
	if forRoom {
		l.keepBin(first)
	} else {
		l.keepPower(hold, now)
	}
}

// expectedEnd returns when a running job should end, or clock.Never, and whether it has said so.
func (l *Line) expectedEnd(j *jobs.Job, now time.Duration) (end time.Duration, stated bool) {
	end = j.PlacedAt + j.Duration
	switch {
	case end > now:
		return end, true
	case j.Duration == 0 && j.PlacedAt > l.kept.firstSince:
		end += unknownLength
	default:
		end = max(end, l.kept.firstSince) + patience
	}
	if end <= now {
		return clock.Never, false
	}
	return end, false
}

func (l *Line) expectEnds(now time.Duration) {
	clear(l.ends)
	for slot := range l.jobs.Live() {
		j := l.jobs.At(slot)
		if !j.Phase.Holds() {
			continue
		}
		e := &l.ends[j.Bin]
		end, stated := l.expectedEnd(j, now)
		if end == clock.Never || j.Phase == jobs.Frozen { // which may itself be waiting for the first in line
			e.lasting = e.lasting.Plus(l.rack.Need(l.jobs, slot).Amount)
			continue
		}
		e.last = max(e.last, end)
		if stated {
			e.stated = max(e.stated, end)
		}
	}
}

// keepBin takes the bin that should have room first, and among equals the emptiest.
func (l *Line) keepBin(first *rack.Need) {
	best := int32(slots.None)
	for bin := range int32(len(l.ends)) {
		e := &l.ends[bin]
		if l.rack.Drained(bin) || !l.rack.Suits(bin, first, e.lasting) {
			continue
		}
		if best == slots.None || cmp.Or(cmp.Compare(e.last, l.ends[best].last), cmp.Compare(l.rack.Level(bin), l.rack.Level(best))) < 0 {
			best = bin
		}
	}
	if best != slots.None {
		l.kept.bin = best
		l.kept.need = first.Amount
		l.kept.passUntil = l.ends[best].stated
		l.rack.SetKept(best, true)
	}
}

// keepPower adds up the watts that should end within a quarter of an hour, half an hour and so on, to about a week.
func (l *Line) keepPower(hold gate.Hold, now time.Duration) {
	const shortest = 15 * time.Minute
	var freed [11]float64
	free := func(bin int32, watts float64, end time.Duration) {
		for i := 0; i < len(freed) && int(l.rack.Bin(bin).Feed) == hold.Feed; i++ {
			if end-now <= shortest<<i {
				freed[i] += watts
			}
		}
	}
	for slot := range l.jobs.Live() {
		if j := l.jobs.At(slot); j.Phase == jobs.Running {
			end, _ := l.expectedEnd(j, now)
			n := l.rack.Need(l.jobs, slot)
			free(j.Bin, l.rack.WattsIn(j.Bin, &n), end)
		}
	}
	for bin := range int32(len(l.ends)) {
		if e := &l.ends[bin]; l.rack.Bin(bin).On && e.lasting.CPU == 0 {
			free(bin, l.rack.KindOf(bin).SwitchedIdleWatts(), e.last)
		}
	}
	for i, watts := range freed {
		if watts >= hold.ExcessWatts {
			l.kept.power = hold
			if i > 0 {
				l.kept.passUntil = now + shortest<<(i-1)
			}
			return
		}
	}
}

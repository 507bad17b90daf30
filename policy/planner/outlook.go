package planner

import (
	"time"

	"greenpack/policy/estimate"
	"greenpack/policy/internal/forecast"
)

const (
	// outlookSlots reach a week ahead. A job that lasts longer is carried by the days that follow, or by none.
	outlookSlots = forecast.Days * forecast.DaySlots
	// A job that can pause has to be carried only until it has done so, and to begin a turn, until that has been worth it.
	pauseWithin, worthATurn = 10 * time.Minute, 45 * time.Minute
)

// outlook is the most that some servers should draw from a moment on, if no other job starts.
type outlook struct {
	ending []ending // by quarter hour of the history, up to the last end
	watts  float64  // at first
	// In seconds from the beginning of the first quarter hour: that moment, and the last end.
	into, end float64
}

// ending is the watts that end in a quarter hour, and the watt-seconds that those draw there.
type ending struct{ watts, energy float64 }

func newOutlook() outlook { return outlook{ending: make([]ending, 0, outlookSlots)} }

// stretch is the part of a quarter hour that lies between the present and the last end.
type stretch struct {
	slot          int
	hours         float64
	wh, peakWatts float64 // the peak is at its beginning, and above 0
}

// lookOut fills the planner's outlook with a feed's servers, and with a new job in a bin unless its size is 0.
func (p *Planner) lookOut(f *feed, place Place, job Job, bin int32) {
	o, committed := &p.outlook, p.commitmentOf(f)
	*o = outlook{ending: append(o.ending[:0], committed.ending...), watts: committed.watts, into: committed.into, end: committed.end}
	offDelay := p.cfg.OffDelay.Seconds()

	o.add(f.emptyWatts(), offDelay)
	if !job.Thaws { // which is the only way to be rid of them
		o.add(f.site.Draw.FrozenWatts, estimate.FrozenAtMost.Seconds())
	}
	if place.Size > 0 {
		var server committedBin
		if bin != none {
			server = p.committedBins[bin]
		}
		life := p.lifeAtMost(job, place)
		o.add(float64(place.Watts*(1+job.Margin)), life)
		o.keepOn(&server, float64(place.IdleWatts*(1+job.Margin)), life+offDelay)
	}
	f.ledger.work += len(o.ending)
}

// breaksOff reports whether a job can be relied on to take no more of a battery. A frozen one would keep its server on.
func breaksOff(pause Pause, idleWatts float64) bool {
	return pause == Stop || pause == Freeze && idleWatts == 0
}

// lifeAtMost returns the seconds to allow for a job that is to start.
func (p *Planner) lifeAtMost(job Job, place Place) float64 {
	if job.Thaws || breaksOff(job.Pause, place.IdleWatts) {
		return worthATurn.Seconds()
	}
	return p.durations.atMost(job.Duration).Seconds()
}

// leftAtMost returns the seconds to allow for a running job, which are above 0. One without a duration is never near its end.
func (p *Planner) leftAtMost(j *started) float64 {
	life, age := p.durations.atMost(j.duration()), p.now-j.start
	switch {
	case breaksOff(j.pause, float64(j.idleWatts)):
		return pauseWithin.Seconds()
	case j.seconds == 0:
		return float64(max(life, age)) * 1e-9
	}
	return float64(estimate.AtMost(life-age)) * 1e-9
}

// add notes watts that are drawn from the first moment for some seconds.
func (o *outlook) add(watts, seconds float64) {
	if watts > 0 && seconds > 0 {
		o.count(watts, seconds)
	}
}

// remove undoes add. The last end stays where it is within its quarter hour, which errs on the safe side.
func (o *outlook) remove(watts, seconds float64) {
	if watts <= 0 || seconds <= 0 {
		return
	}
	o.count(-watts, seconds)
	const roundingWatts = 1e-6
	for len(o.ending) > 0 && o.ending[len(o.ending)-1].watts < roundingWatts {
		o.ending = o.ending[:len(o.ending)-1]
	}
	o.end = min(o.end, float64(len(o.ending))*slotSeconds)
}

func (o *outlook) count(watts, seconds float64) {
	end := min(o.into+seconds, float64(outlookSlots)*slotSeconds-1)
	slot := int(end / slotSeconds)
	if used := len(o.ending); slot >= used {
		o.ending = o.ending[:slot+1]
		clear(o.ending[used:])
	}
	from := max(o.into, float64(float64(slot)*slotSeconds))
	o.ending[slot].watts += watts
	o.ending[slot].energy += float64(watts * (end - from))
	o.watts += watts
	o.end = max(o.end, end)
}

func (o *outlook) stretches(yield func(stretch) bool) {
	watts, from := o.watts, o.into
	for slot, ending := range o.ending {
		to := min(o.end, float64(float64(slot+1)*slotSeconds))
		seconds := to - from
		peak := max(watts, ending.watts, 1e-9) // whatever the rounding has left
		watts = peak - ending.watts
		wh := (float64(watts*seconds) + ending.energy) / 3600
		if !yield(stretch{slot: slot, hours: seconds / 3600, wh: wh, peakWatts: peak}) {
			return
		}
		from = to
	}
}

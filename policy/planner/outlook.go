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

// outlook is the most that a feed's bins should draw from now on, if no other job starts. It is scratch space.
type outlook struct {
	// By quarter hour of the history: the watts that end in it, and the watt-seconds that those draw there.
	ending [outlookSlots]struct{ watts, energy float64 }
	used   int
	watts  float64 // now
	// In seconds from the beginning of the present quarter hour: the present, and the last end.
	into, end float64
}

// stretch is the part of a quarter hour that lies between the present and the last end.
type stretch struct {
	slot          int
	hours         float64
	wh, peakWatts float64 // the peak is at its beginning, and above 0
}

// lookOut fills the outlook with a feed's running jobs, and with a new one in a bin unless its size is 0.
func (p *Planner) lookOut(f *feed, place Place, job Job, bin int32) {
	o, r := &p.outlook, &p.running
	clear(o.ending[:o.used])
	o.used = 0
	o.watts = 0
	o.end = 0
	o.into = f.output.Into().Seconds()
	offDelay := p.cfg.OffDelay.Seconds()

	o.add(f.emptyWatts(), offDelay)
	if !job.Thaws { // which is the only way to be rid of them
		o.add(f.site.Draw.FrozenWatts, estimate.FrozenAtMost.Seconds())
	}
	for i := range r.jobs {
		if j := &r.jobs[i]; f.has(j.bin) {
			left := p.leftAtMost(j)
			o.add(float64(j.watts*(1+j.margin)), left)
			r.bins[j.bin].emptyIn = max(r.bins[j.bin].emptyIn, float32(left))
		}
	}
	if place.Size > 0 {
		life := p.lifeAtMost(job, place)
		o.add(float64(place.Watts*(1+job.Margin)), life)
		if bin != none && r.bins[bin].emptyIn > 0 {
			r.bins[bin].emptyIn = max(r.bins[bin].emptyIn, float32(life))
		} else {
			o.add(float64(place.IdleWatts*(1+job.Margin)), life+offDelay)
		}
	}
	for i := range r.jobs {
		if b := &r.bins[r.jobs[i].bin]; b.emptyIn > 0 {
			o.add(float64(r.jobs[i].idleWatts*(1+r.jobs[i].margin)), float64(b.emptyIn)+offDelay)
			b.emptyIn = 0
		}
	}
	f.ledger.work += len(r.jobs) + o.used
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

// add notes watts that are drawn from now for some seconds.
func (o *outlook) add(watts, seconds float64) {
	if watts <= 0 || seconds <= 0 {
		return
	}
	end := min(o.into+seconds, float64(outlookSlots)*slotSeconds-1)
	slot := int(end / slotSeconds)
	from := max(o.into, float64(float64(slot)*slotSeconds))
	o.ending[slot].watts += watts
	o.ending[slot].energy += float64(watts * (end - from))
	o.used = max(o.used, slot+1)
	o.watts += watts
	o.end = max(o.end, end)
}

func (o *outlook) stretches(yield func(stretch) bool) {
	watts, from := o.watts, o.into
	for slot, ending := range o.ending[:o.used] {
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

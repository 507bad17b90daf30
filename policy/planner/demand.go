package planner

import (
	"time"

	"greenpack/policy/internal/forecast"
)

const (
	hours = 24
	// memoryDays is the time in which arrivals and the packing are forgotten.
	memoryDays = 5
	// unusedBins is what is on beyond the load's share, whatever the load: the last bin is half empty.
	unusedBins = 0.5
	// flexibleShare is the part of the waiting jobs still to come for which room is left. They can give way
	// when they come, and output that was kept for them in vain is lost.
	flexibleShare = 0.2
	// darkAppeal is how much a slot without output draws them, against one with the mean output.
	darkAppeal = 0.3
	// A job counts with at most this life, so that one endless service does not stand for many.
	longestCounted = 24 * 60 * 60
)

// demand learns what keeps arriving, by the hour of the day, and how tightly it is packed. All its sums fade alike.
type demand struct {
	rigid, flexible arrivals
	days            float64 // for how long it has watched
	jobs, work      float64
	open, load      float64 // integrals over time
	unfaded         time.Duration
}

type arrivals struct {
	work [hours]float64 // in bin-seconds
	span float64        // the sum of work × the seconds from a job's arrival to its latest end
}

func (d *demand) add(phase int, size, seconds float64, wait time.Duration) {
	a := &d.rigid
	seconds = min(seconds, longestCounted)
	if wait > 0 {
		a = &d.flexible
	}
	work := float64(size * seconds)
	a.work[phase*hours/forecast.DaySlots] += work
	d.jobs, d.work = d.jobs+1, d.work+work
	a.span += float64(work * (seconds + float64(float64(wait)*1e-9)))
}

func (d *demand) pass(passed time.Duration, open int, load float64) {
	days := float64(float64(passed) * (1 / float64(24*time.Hour)))
	if load > 0 {
		d.open += float64(float64(open) * days)
		d.load += float64(load * days)
	}
	if d.rigid.span+d.flexible.span > 0 {
		d.days += days
	}
	d.unfaded += passed
	if d.unfaded >= time.Hour {
		kept := memoryDays / (memoryDays + d.unfaded.Hours()/hours)
		for x := range d.sums {
			*x *= kept
		}
		d.unfaded = 0
	}
}

func (d *demand) sums(yield func(*float64) bool) {
	_ = yield(&d.days) && yield(&d.jobs) && yield(&d.work) && yield(&d.open) && yield(&d.load) && yield(&d.rigid.span) && yield(&d.flexible.span)
	for hour := range hours {
		_ = yield(&d.rigid.work[hour]) && yield(&d.flexible.work[hour])
	}
}

// meanWork is that of a job, in bin-seconds.
func (d *demand) meanWork() float64 { return d.work / max(1, d.jobs) }

// binsPerLoad is how many bins a unit of load has kept open, beyond the unusedBins.
func (d *demand) binsPerLoad() float64 {
	return min(8, max(1, (d.open-float64(unusedBins*d.days)+1.1)/(d.load+1)))
}

// book adds a share of the jobs that are still to come. Those that may wait will seek the output too.
func (d *demand) book(l *ledger, phase int, share float64) {
	d.rigid.book(l, phase, share/max(1, d.days), func(*slot) float64 { return 1 })
	var mean float64
	day := l.slots[l.short : l.short+forecast.DaySlots]
	for i := range day {
		mean += day[i].green / float64(len(day))
	}
	d.flexible.book(l, phase, share*flexibleShare/max(1, d.days), func(s *slot) float64 { return s.green + float64(darkAppeal*mean) + 1e-9 })
}

// book spreads what each coming hour brings over the slots that it can reach, in proportion to their appeal.
func (a *arrivals) book(l *ledger, phase int, share float64, appeal func(*slot) float64) {
	var total float64
	for _, work := range a.work {
		total += work
	}
	if total == 0 {
		return
	}
	span, sums := max(forecast.Slot.Seconds(), a.span/total), l.costs[:len(l.slots)+1]
	sums[0] = 0
	for i := range l.slots {
		sums[i+1] = sums[i] + float64(appeal(&l.slots[i])*l.slots[i].length)
	}
	// rate is the work of the arrivals that can reach a slot, each over the appeal that it can reach.
	var rate float64
	rateOf := func(i int) (float64, int) {
		s := &l.slots[i]
		end := l.find(s.from+s.length+span) + 1
		work := a.work[(phase+s.quarter)%forecast.DaySlots*hours/forecast.DaySlots] * share * s.length / 3600
		reach := l.slots[end-1].from + l.slots[end-1].length - s.from - s.length
		return float64(work*min(1, reach/span)) / (sums[end] - sums[i+1]), end
	}
	for i, oldest := 1, 0; i < len(l.slots); i++ {
		added, _ := rateOf(i - 1)
		for rate += added; oldest < i; oldest++ {
			gone, end := rateOf(oldest)
			if end > i {
				break
			}
			rate -= gone
		}
		l.slots[i].load += float64(max(0, rate) * appeal(&l.slots[i]))
	}
}

package lookahead

import (
	"time"
)

// lifetimes learns how long the jobs without a duration last. A job costs in proportion to its
// life, so the mean that matters is weighted by life: where most jobs end in minutes and a few
// in weeks, it is weeks. A running job counts as being halfway through.
type lifetimes struct {
	running     float64
	observed    float64 // for how long there have been such jobs
	ages, ended moments // in seconds
}

type moments struct{ sum, squares float64 }

func (m *moments) add(seconds, sign float64) {
	m.sum, m.squares = m.sum+float64(sign*seconds), m.squares+float64(sign*seconds*seconds)
}

// lifetimesDecay is the time constant with which ended jobs lose weight, in seconds.
const lifetimesDecay = 30 * 86400

func (l *lifetimes) start(age time.Duration) {
	l.running++
	l.ages.add(age.Seconds(), 1)
}

func (l *lifetimes) end(age time.Duration) {
	l.ended.add(age.Seconds(), 1)
	l.ages.add(age.Seconds(), -1)
	l.running--
	if l.running == 0 {
		l.ages = moments{} // so that no rounding error lasts
	}
}

func (l *lifetimes) pass(seconds float64) {
	l.observed += float64(min(1, l.running) * seconds)
	grown := float64(l.running * seconds)
	l.ages = moments{l.ages.sum + grown, l.ages.squares + float64(seconds*(l.ages.sum+l.ages.sum+grown))}
	kept := lifetimesDecay / (lifetimesDecay + seconds)
	l.ended = moments{l.ended.sum * kept, l.ended.squares * kept}
}

// mean is a day until jobs have been observed for that long: no shorter time can tell that they
// do not last.
func (l *lifetimes) mean() float64 {
	const day = 86400
	if l.observed < day {
		return day
	}
	return (l.ended.squares + float64(4*l.ages.squares) + 1) / (l.ended.sum + float64(2*l.ages.sum) + 1)
}

// stored lists what a restart cannot work out from the live jobs.
func (l *lifetimes) stored() [3]*float64 {
	return [...]*float64{&l.observed, &l.ended.sum, &l.ended.squares}
}

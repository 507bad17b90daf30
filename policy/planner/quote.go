package planner

import (
	"math"
	"time"
)

// aboutToStart is for how long the servers are taken to stay as they are.
const aboutToStart = 15 * time.Minute

// A Use is what a job should draw on a feed in a short time, which lies so far ahead.
type Use struct {
	Feed       int
	In         time.Duration
	Wh, GridWh float64
}

// Quote returns the feed and the start that Offer would give a job, and books nothing. It tells what the job should add
// to the draw and to the grid's part of that. The id is Offering, or that of a waiting job, which is then quoted as if it
// were new. A feed of −1 leaves the choice to the planner.
func (p *Planner) Quote(id int32, job Job, latest time.Duration, feed int, tell func(Use)) (chosen int, start time.Duration) {
	latest = p.prepareFor(latest)
	if id != Offering {
		if w := &p.waiting.jobs[id]; w.plan == p.plan {
			p.enter(id, w, p.bookingOf(w), -1)
			defer p.enter(id, w, p.bookingOf(w), 1)
		}
	}
	o := p.choose(id, job, latest, feed)
	q := question{id: id, job: job, latest: latest, feed: &p.feeds[o.feed]}
	var suits bool
	if q.booking, q.place, suits = p.expect(id, job, q.feed); !suits {
		return o.feed, o.start
	}
	// Without a day of history only the present is known, and no forecast knows that a battery has charge to spare now.
	share := math.NaN()
	switch hasDay, now := q.output.HasDay(), o.start == p.now; {
	case now && (!hasDay || q.site.SpareWh > 0) && p.covered(&q):
		share = 0
	case now && !hasDay && q.lacking() > 0:
		share = min(1, q.lacking()/float64(q.load*q.loadWatts))
	case !hasDay:
		share = 1
	}
	// A job that is about to start pays for the time that it keeps its own server on, and any other for a share of one.
	queues := q.place.Queues
	q.place = Place{Watts: float64(q.load * q.loadWatts)}
	if o.start-p.now <= aboutToStart && !queues {
		if place, found := p.find(id, q.feed); found {
			q.place = place
		}
	}
	for i := range int(o.turns.n) {
		from, to := o.turns.span(i)
		p.tellUse(&q, from, (to - from).Seconds(), 1, share, tell)
	}
	lives := p.durations.of(job.Duration)
	for i := 0; o.turns.n == 0 && i < lives.n; i++ {
		p.tellUse(&q, o.start, lives.each[i].seconds, lives.each[i].weight, share, tell)
	}
	return o.feed, o.start
}

// tellUse goes through the slots of one run. The last slot stands for all later time. Unless gridShare is NaN, it takes
// the place of the forecast.
func (p *Planner) tellUse(q *question, start time.Duration, seconds, weight, gridShare float64, tell func(Use)) {
	l := &q.ledger
	from := max(0, (start - l.origin).Seconds())
	first, last := l.find(from), l.find(from+seconds)
	for i := first; i <= last; i++ {
		s, begin, end := &l.slots[i], max(from, l.slots[i].from), from+seconds
		if i < last {
			end = s.from + s.length
		}
		alone := max(0, end-max(begin, (p.now+q.place.Gap-l.origin).Seconds()))
		wh, share := weight*(float64(q.place.Watts*max(0, end-begin))+float64(q.place.IdleWatts*alone))/3600, gridShare
		if math.IsNaN(share) {
			share = q.uncoveredShare(s)
		}
		tell(Use{q.number, l.origin + inDuration(begin) - p.now, wh, float64(wh * share)})
	}
	l.work += last - first
}

// uncoveredShare returns how much of a job the output should leave to the grid in a slot. Load beyond the rack's room
// counts as that too, since it puts other work off.
func (q *question) uncoveredShare(s *slot) (share float64) {
	for member, weight := range q.ensemble.Weights {
		over := s.load + q.load - min(s.steps[member].at, s.steps[packedStep].at/packed)
		share += float64(weight * min(1, max(0, over/q.load)))
	}
	return share
}

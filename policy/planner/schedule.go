package planner

import (
	"math"
	"time"
)

const (
	// impatience is the share of a job's energy that an hour of waiting has to save. A job counts as larger
	// by typicalShare of the site's mean job, so that many tiny ones do not wait for next to nothing;
	// but by at most mostTypical times its own, so that each still waits a night for the sun.
	impatience, typicalShare, mostTypical = 0.0002, 0.7, 50
	// A job adds no idle watts in a bin that stays on anyway, and about gapBins bins for each of its load elsewhere.
	// It is credited gapCredit of that for starting now, since a later start may find such a gap too.
	gapBins, gapCredit = 1.2, 0.35
	// newBinShare is the part of a bin that it keeps on which counts against a job, besides its size.
	newBinShare = 0.2
)

// option is a job's best start on one feed.
type option struct {
	feed  int
	start time.Duration
	cost  float64
	booking
	spareWh float64 // that it would take by starting now
	turns   turns
	running bool
}

// shut is the cost of an option that is not open to a job.
const shut = math.MaxFloat32

// question is a job that is being scheduled on one feed.
type question struct {
	id     int32
	job    Job
	latest time.Duration
	*feed
	booking
	// place is where it is expected to run, and once found, where it would run now.
	place          Place
	sought, noRoom bool

	course  *course // or nil
	running bool
	turns   turns // once they have been found
}

// schedule finds a job's best feed and start, and puts it in that feed's ledger.
func (p *Planner) schedule(id int32, job Job, latest time.Duration) option {
	best := p.choose(id, job, latest, none)
	f := &p.feeds[best.feed]
	if best.start == p.now && !best.running {
		f.spareLeftWh -= best.spareWh
		f.startedLoad += best.load
	}
	if best.turns.n > 0 {
		f.addTurns(best.booking, &best.turns, 1)
	} else {
		f.add(best.booking, p.durations.of(job.Duration), best.start, 1)
	}
	return best
}

// choose is schedule without the booking: on one feed, or with none on the best.
func (p *Planner) choose(id int32, job Job, latest time.Duration, only int) option {
	latest = max(p.now, latest)
	best := option{start: latest, cost: math.Inf(1)}
	for i := range p.feeds {
		q := question{id: id, job: job, latest: latest, feed: &p.feeds[i], course: p.courseOf(id)}
		var suits bool
		q.booking, q.place, suits = p.expect(id, job, q.feed)
		if !suits || only != none && only != i {
			continue
		}
		o := option{feed: i}
		if q.course != nil && q.course.pinned {
			q.sought = true
			q.running = p.waiting.jobs[id].running
		}
		if q.running {
			o.start = p.carryOn(&q)
			o.booking, o.turns, o.running = q.booking, q.turns, true
			return o
		}
		o.start, o.cost = p.bestOn(&q)
		if len(p.feeds) > 1 {
			o.cost = p.amongFeeds(&q, o)
		}
		if o.cost < best.cost {
			best = o
			best.booking = q.booking
			best.turns = q.turns
			best.spareWh = p.spareNeedWh(&q)
		}
	}
	return best
}

// seek finds where a Particular job would run now, once, and reports whether there is room.
func (p *Planner) seek(q *question) bool {
	if q.job.Particular && !q.sought {
		q.sought = true
		if place, ok := p.find(q.id, q.feed); ok {
			q.place = place
			q.load = q.loadOfJob(place.Size, place.Watts, place.IdleWatts)
		} else {
			q.noRoom = true
		}
	}
	return !q.noRoom
}

func (p *Planner) bestOn(q *question) (start time.Duration, cost float64) {
	if q.latest == p.now {
		return p.now, 0
	}
	// With less than a day of history a job starts once it is covered. Until then, waiting is the safe guess.
	// So it is where a job would take the charge that is to be kept.
	hasDay := q.output.HasDay()
	covered := (!hasDay || q.site.Keeping) && p.covered(q)
	if covered && !hasDay {
		return p.now, 0
	}
	if !q.priced() && q.pool == nil {
		lives := p.durations.of(q.job.Duration)
		lives.fold()
		return q.latest, float64(q.load * lives.mean())
	}
	reluctant := !covered && (q.site.Keeping || !q.informed)
	start, cost = p.searchFor(q, reluctant)
	// The server that it would get is worth finding only for a job that would start on the best.
	if start == p.now && q.job.Particular && !q.sought && p.seek(q) {
		start, cost = p.searchFor(q, reluctant)
	}
	return start, cost
}

func (p *Planner) searchFor(q *question, reluctant bool) (start time.Duration, cost float64) {
	if q.job.Duration >= leastBroken && q.breaks(q.job, q.place, q.latest-p.now) {
		return p.searchTurns(q, reluctant)
	}
	q.turns = turns{}
	c := p.choiceOf(q)
	if reluctant {
		c.delay = -c.delay
		c.discount = 0
	}
	switch best := p.search(&q.ledger, c); best {
	case c.first:
		return p.now, c.cost
	case c.last:
		return q.latest, c.cost
	default:
		return q.ledger.origin + inDuration(best), c.cost
	}
}

// amongFeeds returns what an option costs against those on other feeds, given that it may not be open to the job.
func (p *Planner) amongFeeds(q *question, o option) float64 {
	switch {
	case q.site.Bins == 0:
		return 2 * shut
	case o.start > p.now:
		return o.cost
	case q.site.Closed || !p.seek(q):
		return shut
	case !q.job.Particular && q.site.Load+q.load > q.room(max(0, q.plannedGreen))+1e-6:
		return shut
	case q.Floored && !p.carries(q.feed, q.place, q.job, none):
		return shut
	}
	return o.cost
}

// covered reports whether the present surplus is enough for a job, beside those that this plan has started.
// What it lacks may come from spare charge, if that lasts to the job's end.
func (p *Planner) covered(q *question) bool {
	if q.job.Particular && !q.sought && (!p.enough(q) || !p.seek(q)) {
		return false
	}
	return p.enough(q)
}

func (p *Planner) enough(q *question) bool {
	switch lacking := q.lacking(); {
	case lacking <= 0:
		return true
	case !(q.site.SpareWh > 0) || math.IsNaN(lacking):
		return false
	case !q.spareKnown:
		q.spareLeftWh = q.site.SpareWh - p.deficitWh(q.feed)
		q.spareKnown = true
	}
	return p.spareNeedWh(q) <= float64(q.spareLeftWh*(1+1e-6))
}

// lacking returns by how many watts the job would pass the surplus, or NaN.
func (q *question) lacking() float64 {
	if !q.job.Particular {
		return q.lackingWatts(q.job.Size)
	}
	watts := q.place.Watts
	if q.place.Queues {
		return q.expectedDraw(watts) - float64(q.greenNow()*(1+1e-6))
	}
	if q.place.Empty {
		watts += q.place.IdleWatts
	}
	return watts - float64(q.outputSurplus()*(1+1e-6))
}

func (p *Planner) spareNeedWh(q *question) float64 {
	if !q.spareKnown {
		return 0
	}
	watts := min(max(0, q.lacking()), q.place.Watts+q.place.IdleWatts)
	return float64(watts*p.lifeAtMost(q.job, q.place)) / 3600
}

func (p *Planner) choiceOf(q *question) *choice {
	c, origin := &p.choice, q.ledger.origin
	*c = choice{
		lives: p.durations.of(q.job.Duration), size: q.load, pool: q.pool, poolShare: q.poolShare,
		first: (p.now - origin).Seconds(), last: (q.latest - origin).Seconds(),
	}
	c.lives.fold()
	life := max(1, c.lives.mean())
	c.delay = p.delayOf(float64(q.load * life))
	size := q.place.Size
	bins := float64(max(0, 1-p.gapOf(q)/life)*(newBinShare+float64((1-newBinShare)*size))) / size
	c.discount = gapCredit * max(0, gapBins-bins) * q.place.IdleWatts / q.loadWatts
	if q.job.Particular {
		c.discount *= size / q.load
	}
	return c
}

// gapOf returns for how many seconds the job could run in a bin that stays on anyway. It hopes for the best until
// a Particular job's server has been sought.
func (p *Planner) gapOf(q *question) float64 {
	switch {
	case q.sought:
		return q.place.Gap.Seconds()
	case q.job.Particular:
		return math.Inf(1)
	}
	gap := p.running.gap(q.feed, q.job.Size, &p.durations, p.now)
	if q.site.Powered > q.site.Open {
		gap = max(gap, p.cfg.OffDelay.Seconds()/2) // an empty bin has about half of its delay left
	}
	return gap
}

// delayOf returns what each second of waiting counts for, against a job of so much work.
func (p *Planner) delayOf(work float64) float64 {
	return impatience / 3600 * (work + min(mostTypical*work, typicalShare*p.demand.meanWork()))
}

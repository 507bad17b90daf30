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
	start time.Duration
	cost  float64
}

// schedule finds a job's best feed and start, and puts it in that feed's ledger.
func (p *Planner) schedule(job Job, latest time.Duration) (feed int, start time.Duration) {
	latest = max(p.now, latest)
	best := option{cost: math.Inf(1)}
	for i := range p.feeds {
		f := &p.feeds[i]
		o := p.bestOn(f, job, latest)
		if len(p.feeds) > 1 {
			o.cost = p.amongFeeds(f, job, o)
		}
		if i == 0 || o.cost < best.cost {
			feed, best = i, o
		}
	}
	f := &p.feeds[feed]
	if best.start == p.now {
		f.spareLeftWh -= p.spareNeedWh(f, job)
		f.startedLoad += job.Size
	}
	f.ledger.add(p.durations.of(job.Duration), best.start, job.Size)
	return feed, best.start
}

func (p *Planner) bestOn(f *feed, job Job, latest time.Duration) option {
	if latest == p.now {
		return option{start: latest}
	}
	// With less than a day of history a job starts once it is covered. Until then, waiting is the safe guess.
	// So it is where a job would take the charge that is to be kept.
	hasDay := f.output.HasDay()
	covered := (!hasDay || f.site.Keeping) && p.covered(f, job)
	if covered && !hasDay {
		return option{start: p.now}
	}
	c := p.choiceOf(f, job, latest)
	if !f.priced() {
		return option{latest, float64(job.Size * c.lives.mean())}
	}
	if !covered && (f.site.Keeping || !f.informed) {
		c.delay = -c.delay
		c.discount = 0
	}
	switch best := p.search(&f.ledger, c); best {
	case c.first:
		return option{p.now, c.cost}
	case c.last:
		return option{latest, c.cost}
	default:
		return option{f.ledger.origin + inDuration(best), c.cost}
	}
}

// amongFeeds returns what an option costs against those on other feeds, given that it may not be open to the job.
func (p *Planner) amongFeeds(f *feed, job Job, o option) float64 {
	const shut = math.MaxFloat32
	switch {
	case f.site.Bins == 0:
		return 2 * shut
	case o.start > p.now:
		return o.cost
	case f.site.Closed, f.site.Load+job.Size > f.room(max(0, f.plannedGreen))+1e-6, f.Floored && !p.carries(f, job, none):
		return shut
	}
	return o.cost
}

// covered reports whether the present surplus is enough for a job, beside those that this plan has started.
// What it lacks may come from spare charge, if that lasts to the job's end.
func (p *Planner) covered(f *feed, job Job) bool {
	lacking := f.lackingWatts(job.Size)
	switch {
	case lacking <= 0:
		return true
	case !(f.site.SpareWh > 0) || math.IsNaN(lacking):
		return false
	case !f.spareKnown:
		f.spareLeftWh = f.site.SpareWh - p.deficitWh(f)
		f.spareKnown = true
	}
	return p.spareNeedWh(f, job) <= float64(f.spareLeftWh*(1+1e-6))
}

func (p *Planner) spareNeedWh(f *feed, job Job) float64 {
	if !f.spareKnown {
		return 0
	}
	watts := min(max(0, f.lackingWatts(job.Size)), f.server.Draw(1, job.Size))
	return float64(watts*p.durations.atMost(job.Duration)) / 3600
}

func (p *Planner) choiceOf(f *feed, job Job, latest time.Duration) *choice {
	c, origin := &p.choice, f.ledger.origin
	*c = choice{lives: p.durations.of(job.Duration), size: job.Size, first: (p.now - origin).Seconds(), last: (latest - origin).Seconds()}
	c.lives.fold()
	if !f.priced() {
		return c
	}
	life := max(1, c.lives.mean())
	work := float64(job.Size * life)
	c.delay = impatience / 3600 * (work + min(mostTypical*work, typicalShare*p.demand.meanWork()))
	gap := p.running.gap(f, job.Size, &p.durations, p.now)
	if f.site.Powered > f.site.Open {
		gap = max(gap, p.cfg.OffDelay.Seconds()/2) // an empty bin has about half of its delay left
	}
	bins := float64(max(0, 1-gap/life)*(newBinShare+float64((1-newBinShare)*job.Size))) / job.Size
	c.discount = gapCredit * max(0, gapBins-bins) * f.server.IdleWatts / f.loadWatts
	return c
}

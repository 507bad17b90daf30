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

// schedule finds a job's best start, and puts it in the ledger there.
func (p *Planner) schedule(job Job, latest time.Duration) time.Duration {
	l, start := &p.ledger, max(p.now, latest)
	switch {
	case start == p.now:
	case !p.output.HasDay() && p.covered(job.Size):
		start = p.now
	case p.priced:
		c := p.choiceOf(job, latest)
		if best := p.search(l, c); best == c.first {
			start = p.now
		} else if best != c.last {
			start = l.origin + inDuration(best)
		}
	}
	if start == p.now {
		p.startedLoad += job.Size
	}
	l.add(p.durations.of(job.Duration), start, job.Size)
	return start
}

// covered is the rule for a site with less than a day of history: whether the surplus is enough for a job,
// beside those that this plan has started.
func (p *Planner) covered(size float64) bool {
	load := p.startedLoad + size
	newBins := math.Ceil(max(0, load-p.firstRoom) - 1e-6)
	return p.server.Draw(newBins, load) <= float64(p.firstSurplus*(1+1e-6))
}

func (p *Planner) choiceOf(job Job, latest time.Duration) *choice {
	c := &p.choice
	*c = choice{lives: p.durations.of(job.Duration), size: job.Size, first: (p.now - p.ledger.origin).Seconds(), last: (latest - p.ledger.origin).Seconds()}
	c.lives.fold()
	life := max(1, c.lives.mean())
	work := float64(job.Size * life)
	c.delay = impatience / 3600 * (work + min(mostTypical*work, typicalShare*p.demand.meanWork()))
	gap := p.running.gap(job.Size, &p.durations, p.now, &p.ledger.work)
	if p.site.Powered > p.site.Open {
		gap = max(gap, p.cfg.OffDelay.Seconds()/2) // an empty bin has about half of its delay left
	}
	bins := float64(max(0, 1-gap/life)*(newBinShare+float64((1-newBinShare)*job.Size))) / job.Size
	c.discount = gapCredit * max(0, gapBins-bins) * p.cfg.IdleWatts / p.loadWatts
	return c
}

package policy

import (
	"time"

	"greenpack/policy/internal/forecast"
	"greenpack/policy/internal/index"
)

// These bound the time of a placement: it prices at most lookaheadPriced bins, among the
// lookaheadWindow from the lowest with room.
const (
	lookaheadWindow = 2048
	lookaheadPriced = 320
)

const (
	perSlot = float32(time.Second) / float32(forecast.Slot) // slots in a second
	// tariffLife is how long a tariff is used while G stands still.
	tariffLife = time.Minute
)

// lookahead puts a job where it adds least cost over its life, given when each bin's other
// jobs should end and what G is likely to do.
type lookahead struct {
	p       *Packer
	leaving []departures // by bin
	history forecast.History
	lives   lifetimes

	now      time.Duration
	tariff   tariff
	tariffAt time.Duration
	outdated bool // G has changed since
}

func newLookahead(p *Packer) rule {
	p.ahead = &lookahead{p: p, leaving: make([]departures, len(p.levels)), outdated: true}
	return p.ahead
}

func (r *lookahead) seconds() uint32 { return uint32(r.now.Seconds()) }

func (r *lookahead) added(bin int, job Job) {
	if job.Duration > 0 {
		r.leaving[bin].add(job, r.seconds())
	} else {
		r.lives.start(r.now - job.Start)
	}
}

func (r *lookahead) released(bin int, job Job) {
	if job.Duration > 0 {
		r.leaving[bin].remove(job)
	} else {
		r.lives.end(r.now - job.Start)
	}
}

// informed reports whether there is anything to look ahead with.
func (r *lookahead) informed(job Job) bool { return job.Duration > 0 || r.history.HasDay() }

func (r *lookahead) find(job Job) int {
	p := r.p
	firstFit := p.firstAtMost(p.limit - job.Size)
	first := p.firstAtMost(Full - job.Size)
	if !r.informed(job) || first == index.None {
		return firstFit
	}
	q := r.quote(job)
	if job.Duration <= 0 {
		// Not knowing which bins will drain, prices would top up the emptiest, and keep them all
		// open. So this is First Fit, at the limit that suits the forecast.
		limit := q.end.cheapestLevel(q.life)
		if max(limit-p.limit, p.limit-limit) < Full/tariffSteps {
			limit = p.limit // the tariff is no finer than that
		}
		return p.firstAtMost(limit - job.Size)
	}
	best, least := index.None, float32(3e38)
	if p.idle.Min() != index.None || p.off.Min() != index.None {
		least = q.alone()
	}
	price := func(bin int) {
		if cost := q.price(p.levels[bin], &r.leaving[bin]); cost < least || cost == least && best == index.None {
			best, least = bin, cost
		}
	}
	left := lookaheadPriced
	for i, level := range p.levels[first:min(len(p.levels), first+lookaheadWindow)] {
		if level > 0 && level <= Full-job.Size && !p.drained[first+i] {
			price(first + i)
			if left--; left == 0 {
				break
			}
		}
	}
	if firstFit != index.None { // it may lie beyond those
		price(firstFit)
	}
	return best
}

// outlook returns the mean cost rate of the black load that a job adds in a bin, over its life,
// and the level to which bins are best filled meanwhile.
func (r *lookahead) outlook(bin int, job Job) (blackRate float64, limit Size) {
	q, level := r.quote(job), r.p.levels[bin]
	added := q.end.blackCost(rungOf(level+job.Size), q.life) - q.end.blackCost(rungOf(level), q.life)
	return float64(added / q.life), q.end.cheapestLevel(q.life)
}

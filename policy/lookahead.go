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

// rate is a job's price in a bin for each unit of its life.
func (r *lookahead) rate(bin int, job Job) float64 {
	q := r.quote(job)
	return float64(q.price(r.p.levels[bin], &r.leaving[bin]) / q.life)
}

// A quote prices one job in one bin after another.
type quote struct {
	*tariff
	size Size
	now  uint32
	life float32 // in slots
	end  moment
}

func (r *lookahead) quote(job Job) quote {
	if r.outdated || r.now-r.tariffAt > tariffLife {
		beta := float32(r.p.cfg.Beta)
		if r.p.cfg.Pooled {
			beta = 0 // the bin makes no difference to black load
		}
		r.tariff.fill(r.history.Project(float32(r.p.green.Float())), beta)
		r.tariffAt, r.outdated = r.now, false
	}
	life := job.Duration.Seconds()
	if life <= 0 {
		life = r.lives.mean()
	}
	q := quote{tariff: &r.tariff, size: job.Size, now: r.seconds(), life: float32(max(1, life)) * perSlot}
	q.end = q.at(q.life)
	return q
}

func (q *quote) alone() float32 { return q.end.cost(rungOf(q.size)) }

// price follows a bin's level down as its jobs leave, and adds up what the job adds to each stretch.
func (q *quote) price(level Size, d *departures) (price float32) {
	var buf [departureGroups]departure
	with, without := rungOf(level+q.size), rungOf(level)
	for _, g := range d.expected(q.now, &buf) {
		slots := float32(g.end-q.now) * perSlot
		if slots >= q.life {
			break
		}
		m := q.at(slots)
		price += m.cost(with) - m.cost(without)
		level -= g.size
		with, without = rungOf(level+q.size), rungOf(level)
		if price -= m.cost(with); level > 0 {
			price += m.cost(without)
		}
	}
	if price += q.end.cost(with); level > 0 {
		price -= q.end.cost(without)
	}
	return price
}

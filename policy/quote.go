package policy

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

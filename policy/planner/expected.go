package planner

import (
	"math"
	"time"
)

// Period is what the plan expects of a stretch of time.
type Period struct {
	From, Length time.Duration // From counts from now, and is below 0 for the period that has begun
	// GreenWatts is the output that the rack should be able to use; NaN before a day of it has been seen.
	GreenWatts float64
	// DrawWatts is for the running and the waiting jobs, and a share for those still to come.
	DrawWatts float64
	Price     float64 // of grid energy, where its mean is 1
}

// Expected returns the plan's periods, in order, for at least the next 36 hours. It changes no start, and allocates.
func (p *Planner) Expected() (periods []Period) {
	if p.waiting.len == 0 {
		p.rebuild()
		p.stale = true
	}
	for i := range p.feeds[0].ledger.slots {
		if period := p.period(i); period.From+period.Length > 0 {
			periods = append(periods, period)
		}
	}
	return periods
}

// ExpectedIn returns the period of the latest plan that has a time from now, or else its last. It allocates nothing.
func (p *Planner) ExpectedIn(in time.Duration) Period {
	l := &p.feeds[0].ledger
	for i := range l.slots {
		if end := l.origin + inDuration(l.slots[i].from) + inDuration(l.slots[i].length); end-p.now > in || i == len(l.slots)-1 {
			return p.period(i)
		}
	}
	return Period{GreenWatts: math.NaN()}
}

// period sums up a slot over the feeds.
func (p *Planner) period(slot int) Period {
	l := &p.feeds[0].ledger
	period := Period{From: l.origin + inDuration(l.slots[slot].from) - p.now, Length: inDuration(l.slots[slot].length)}
	known := false
	for i := range p.feeds {
		f := &p.feeds[i]
		s := &f.ledger.slots[slot]
		period.GreenWatts += s.watts
		period.DrawWatts += float64(max(0, s.load)*f.loadWatts) + f.site.Draw.FixedWatts
		period.Price += s.tariff / float64(len(p.feeds))
		known = known || f.output.HasDay() || f.NoOutput
	}
	if !known {
		period.GreenWatts = math.NaN()
	}
	return period
}

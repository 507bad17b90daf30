package planner

import (
	"time"

	"greenpack/policy/internal/forecast"
)

const (
	// A start can still change the cost of what follows it for about this long.
	tail = 36 * time.Hour
	// Above these shares of the bins in service, a slot costs extra: jobs could find no room at their latest start.
	crowded, packed           = 0.75, 0.92
	crowdedPrice, packedPrice = 0.25, 4
)

// rebuild begins a plan: the ledger gets the forecast, the running jobs and those still to come.
func (p *Planner) rebuild() {
	l, site := &p.ledger, &p.site
	p.durations.settle()
	l.reset(p.now, p.output.Into(), max(p.now, p.waiting.reach))
	p.loadWatts, p.running.gapsKnown = p.cfg.BinWatts+float64(p.cfg.IdleWatts*p.demand.binsPerLoad()), false
	if p.running.book(l, &p.durations, p.now); p.output.HasDay() {
		p.price()
		p.demand.book(l, p.output.Phase())
	}
	for i := range l.slots {
		l.slots[i].settle()
	}
	p.plannedAt, p.plannedGreen, p.plannedSurplus, p.stale = p.now, site.GreenWatts, p.surplus(), false
	p.firstSurplus, p.firstRoom, p.startedLoad = p.plannedSurplus, float64(site.Open)-site.Load, 0
	if p.pass = (pass{smallest: 1, first: never, at: none}); p.waiting.len > 0 {
		p.pass.stage, p.pass.at = booking, p.waiting.first()
	}
}

// price gives each slot the cost of load in it. In each member of the ensemble, load is free up to the output.
func (p *Planner) price() {
	l, e := &p.ledger, &p.ensemble
	p.output.Project(e, p.site.GreenWatts)
	quarter, left, bins := 0, 1.0, float64(p.site.Bins)
	for i := range l.slots {
		s := &l.slots[i]
		for ; quarter < s.quarter; quarter++ {
			left = e.Decay(left)
		}
		s.green = 0
		for member, watts := range e.At(quarter, left) {
			s.steps[member] = step{at: (watts - float64(unusedBins*p.cfg.IdleWatts)) / p.loadWatts, rise: e.Weights[member]}
			s.green += float64(e.Weights[member] * min(bins, watts/p.loadWatts))
		}
		s.steps[forecast.Days] = step{at: crowded * bins, rise: crowdedPrice}
		s.steps[forecast.Days+1] = step{at: packed * bins, rise: packedPrice}
	}
}

package planner

import (
	"math"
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
	p.loadWatts = p.server.Draw(p.demand.binsPerLoad(), 1)
	p.running.gapsKnown = false
	p.running.book(l, &p.durations, p.now)
	p.priced = p.setTariffs() || p.output.HasDay()
	if p.priced {
		p.price()
		p.demand.book(l, p.output.Phase())
	}
	if p.waiting.len > 0 || p.valueStorage() == 0 { // otherwise that follows their booking
		l.settle()
	}
	p.plannedAt = p.now
	p.plannedGreen = site.GreenWatts
	p.plannedSurplus = p.surplus()
	p.stale = false
	p.firstSurplus = p.plannedSurplus
	p.firstRoom = float64(site.Open) - site.Load
	p.startedLoad = 0
	p.pass = (pass{smallest: 1, first: never, at: none})
	if p.waiting.len > 0 {
		p.pass.stage, p.pass.at = booking, p.waiting.first()
	}
}

// setTariffs gives each slot its price, and reports whether those differ.
func (p *Planner) setTariffs() (varied bool) {
	slots := p.ledger.slots
	var sum, size, known float64
	for i := range slots {
		s := &slots[i]
		s.tariff = math.NaN()
		if p.cfg.Future != nil {
			s.tariff = p.cfg.Future.Price(inDuration(s.from), inDuration(s.from+s.length))
		}
		if !math.IsNaN(s.tariff) {
			sum += s.tariff
			size += math.Abs(s.tariff)
			known++
		}
	}
	for i := range slots {
		switch s := &slots[i]; {
		case size == 0:
			s.tariff = 1
		case math.IsNaN(s.tariff):
			s.tariff = sum / size
		default:
			s.tariff *= known / size
		}
		varied = varied || math.Abs(slots[i].tariff-slots[0].tariff) > 1e-6
	}
	return varied
}

func inDuration(seconds float64) time.Duration {
	return time.Duration(math.Round(seconds*1e3)) * time.Millisecond
}

// price gives each slot the cost of load in it. In each member of the ensemble, load is free up to the output.
func (p *Planner) price() {
	l, e := &p.ledger, &p.ensemble
	foretold := func(s *slot) float64 {
		if e.Trust == 0 {
			return math.NaN()
		}
		return p.cfg.Future.Forecast(inDuration(s.from + float64(s.length/2)))
	}
	e.Trust = p.Trust()
	if p.output.HasDay() {
		p.output.Project(e, &p.foretold, p.greenNow(), foretold(&l.slots[0]))
	} else {
		*e = forecast.Ensemble{Weights: [forecast.Days]float64{1}} // dark, for all that is known
	}
	quarter := 0
	left := 1.0
	bins := float64(p.site.Bins)
	for i := range l.slots {
		s := &l.slots[i]
		for ; quarter < s.quarter; quarter++ {
			left = e.Decay(left)
		}
		for member, watts := range e.At(quarter, left, foretold(s)) {
			s.steps[member] = step{at: (watts - float64(unusedBins*p.cfg.IdleWatts)) / p.loadWatts, rise: e.Weights[member] * s.tariff}
			s.watts += float64(e.Weights[member] * watts)
			s.green += float64(e.Weights[member] * min(bins, watts/p.loadWatts))
		}
		s.steps[crowdedStep] = step{at: crowded * bins, rise: crowdedPrice}
		s.steps[packedStep] = step{at: packed * bins, rise: packedPrice}
	}
}

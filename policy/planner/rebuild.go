package planner

import (
	"math"
	"time"

	"greenpack/policy/internal/forecast"
)

const (
	// A start can still change the cost of what follows it for about this long.
	tail = 36 * time.Hour
	// Above these shares of the room, a slot costs extra: jobs could find no room at their latest start.
	crowded, packed           = 0.75, 0.92
	crowdedPrice, packedPrice = 0.25, 4
	// firstSun is the chance that a feed without a history covers a job within a day.
	firstSun = 0.75
)

// rebuild begins a plan.
func (p *Planner) rebuild() {
	p.durations.settle()
	p.pools.used = 0
	inService := 0
	for i := range p.feeds {
		inService += p.feeds[i].site.Bins
	}
	for i := range p.feeds {
		f := &p.feeds[i]
		share := 1.0
		if inService > 0 {
			share = float64(f.site.Bins) / float64(inService)
		}
		p.rebuildFeed(f, share)
	}
	p.running.gapsOf = nil
	p.plan = max(1, p.plan+1)
	p.plannedAt = p.now
	p.stale, p.disturbed = false, false
	p.pass = pass{smallest: 1, first: never, at: none}
	if p.waiting.len > 0 {
		p.pass.stage = entering
		p.pass.at = p.waiting.first()
	}
}

// rebuildFeed gives a feed's ledger the forecast, the running jobs and a share of those still to come.
func (p *Planner) rebuildFeed(f *feed, share float64) {
	l := &f.ledger
	l.reset(p.now, f.output.Into(), max(p.now+p.waiting.mostSlack, p.waiting.reach))
	f.binsPerLoad = p.demand.binsPerLoad()
	f.loadWatts = f.server.Draw(f.binsPerLoad, 1)
	p.running.book(f, &p.durations, p.now)
	f.informed = f.setTariffs() || f.output.HasDay() || f.NoOutput
	if f.priced() {
		f.price()
		p.demand.book(l, p.phase(), share)
	}
	if p.waiting.len > 0 || f.valueStorage() == 0 { // otherwise that follows their booking
		l.settle()
	}
	f.plannedGreen = f.site.GreenWatts
	f.plannedSurplus = f.surplus()
	f.firstSurplus = f.outputSurplus()
	f.firstRoom = float64(f.site.Open) - f.site.Load
	f.startedLoad = 0
	f.pausedWatts = 0
	f.spareKnown = false
}

// setTariffs gives each slot its price, and reports whether those differ.
func (f *feed) setTariffs() (varied bool) {
	slots := f.ledger.slots
	var sum, size, known float64
	for i := range slots {
		s := &slots[i]
		s.tariff = math.NaN()
		if f.Future != nil {
			s.tariff = f.Future.Price(inDuration(s.from), inDuration(s.from+s.length))
		}
		if !math.IsNaN(s.tariff) {
			sum += s.tariff
			size += math.Abs(s.tariff)
			known++
		}
	}
	f.export = 0
	if size > 0 {
		f.export = f.Export * known / size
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
	return time.Duration(math.Round(min(seconds, 2e9)*1e3)) * time.Millisecond
}

// price gives each slot the cost of load in it. In each member of the ensemble, load costs only the export that it forgoes, up to the output.
func (f *feed) price() {
	l, e := &f.ledger, &f.ensemble
	foretold := func(s *slot) float64 {
		if e.Trust == 0 {
			return math.NaN()
		}
		return f.Future.Forecast(inDuration(s.from + float64(s.length/2)))
	}
	e.Trust = f.weighForecast()
	if f.output.HasDay() {
		f.output.Project(e, &f.foretold, f.greenNow(), foretold(&l.slots[0]))
	} else {
		*e = forecast.Ensemble{Weights: [forecast.Days]float64{1}} // dark, for all that is known
	}
	quarter := 0
	left := 1.0
	bins := f.fullLoad()
	for i := range l.slots {
		s := &l.slots[i]
		for ; quarter < s.quarter; quarter++ {
			left = e.Decay(left)
		}
		poorest, uncovered := math.Inf(1), f.uncoveredAfter(s.from)
		for member, watts := range e.At(quarter, left, foretold(s)) {
			poorest = min(poorest, watts)
			s.steps[member] = step{at: f.loadOf(watts), rise: uncovered * e.Weights[member] * (s.tariff - f.export)}
			s.watts += float64(e.Weights[member] * watts)
			s.green += float64(e.Weights[member] * min(bins, watts/f.loadWatts))
		}
		s.steps[storedStep] = step{at: -1, rise: f.export}
		room := f.room(poorest)
		s.steps[crowdedStep] = step{at: crowded * room, rise: crowdedPrice}
		s.steps[packedStep] = step{at: packed * room, rise: packedPrice}
	}
}

// uncoveredAfter returns the chance that a job still waits after so many seconds. Without a day of history it starts once
// it is covered, so a later start may never have to be paid for. Where all times cost the same, it waits anyway.
func (f *feed) uncoveredAfter(seconds float64) float64 {
	if f.output.HasDay() || f.Steady || !f.informed {
		return 1
	}
	return 1 - float64(firstSun*min(1, seconds/(24*time.Hour).Seconds()))
}

// loadOf returns the load that draws so many watts.
func (f *feed) loadOf(watts float64) float64 {
	return (watts - f.site.Draw.FixedWatts - float64(unusedBins*f.server.IdleWatts)) / f.loadWatts
}

// room returns the most load that the bins in service and the limits allow, at an output.
func (f *feed) room(outputWatts float64) float64 {
	room := f.fullLoad()
	if limit := f.site.DrawLimit; limit.Set {
		room = min(room, f.loadOf(limit.Watts))
	}
	if limit := f.site.ImportLimit; limit.Set {
		room = min(room, f.loadOf(outputWatts+limit.Watts))
	}
	return room
}

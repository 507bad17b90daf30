package fleet

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"greenpack/transport/wire"
)

// An Offer is an agent's answer to a search.
type Offer struct {
	Agent string
	// Quote has no status if the agent was not asked, or is too old for quotes.
	Quote wire.Decision

	agent *agent
}

func (o *Offer) quoted() bool { return o.Quote.Status == wire.Quoted }

// A measure is what an offer should have least of.
type measure func(*Offer) float64

// tie is the share of a job by which two offers have to differ to be told apart.
const tie = 0.01

// measures returns those that all quotes have in one unit, in the order in which they count: the bill, carbon and grid energy.
func (s *Search) measures() (all []measure) {
	quotes := slices.DeleteFunc(slices.Clone(s.offers), func(o Offer) bool { return !o.quoted() })
	priced, hasCarbon, units := true, true, map[string]bool{}
	for i := range quotes {
		q := &quotes[i].Quote
		if q.Bill != nil {
			units[strings.ToLower(quotes[i].agent.state.PriceUnit())] = true
		}
		free := valueOf(q.GridWh) == 0 // which is nothing in any unit
		priced = priced && (free || q.Bill != nil && q.UnpricedWh == nil)
		hasCarbon = hasCarbon && (free || q.CarbonG != nil && q.NoCarbonWh == nil)
	}
	// An agent without quotes tells only of its green room. Without enough of that, it comes after all others.
	add := func(of measure) {
		unknown := 2 * cmp.Or(largest(quotes, of.onGrid), 1)
		all = append(all, func(o *Offer) float64 {
			if room := o.agent.state.GreenRoomWatts; o.quoted() {
				return of(o)
			} else if room > 0 && room >= s.Request.Watts {
				return 0
			}
			return unknown
		})
	}
	if priced && len(units) == 1 {
		add(func(o *Offer) float64 { return valueOf(o.Quote.Bill) })
	}
	if hasCarbon && slices.ContainsFunc(quotes, func(o Offer) bool { return o.Quote.CarbonG != nil }) {
		add(func(o *Offer) float64 { return valueOf(o.Quote.CarbonG) })
	}
	add(func(o *Offer) float64 { return valueOf(o.Quote.GridWh) })
	return all
}

func valueOf(figure *float64) float64 {
	if figure == nil {
		return 0
	}
	return *figure
}

// greenForEach shares an agent's green room among this client's jobs there, and one more.
func (a *agent) greenForEach() float64 { return a.state.GreenRoomWatts / float64(a.jobs+1) }

// best takes the agent that has the job already, or else the offer that is least by each measure in turn. But forecasts
// err, so it takes a later start only if that is clearly better.
func best(offers []Offer, by []measure, lot string) Offer {
	if at := slices.IndexFunc(offers, func(o Offer) bool { return o.Quote.Duplicate }); at >= 0 {
		return offers[at]
	}
	left := least(slices.Clone(offers), by[0], clearGain*largest(offers, by[0].onGrid))
	byState := slices.ContainsFunc(left, func(o Offer) bool { return !o.quoted() })
	if !byState {
		left = least(left, func(o *Offer) float64 { return math.Ceil(o.Quote.StartIn / 3600) }, 0)
	}
	for _, of := range by {
		left = least(left, of, tie*largest(left, of.onGrid))
	}
	return slices.MinFunc(left, func(a, b Offer) int {
		return cmp.Or(
			cmp.Compare(b.agent.greenForEach(), a.agent.greenForEach()), cmp.Compare(a.agent.jobs, b.agent.jobs),
			cmp.Compare(b.agent.state.RoomWatts, a.agent.state.RoomWatts), cmp.Compare(draw(lot, a.Agent), draw(lot, b.Agent)),
		)
	})
}

// onGrid is about what a measure would be if none of the job were green.
func (of measure) onGrid(o *Offer) float64 {
	if grid := valueOf(o.Quote.GridWh); grid > 0 {
		return of(o) * o.Quote.Usage().Wh() / grid
	}
	return of(o)
}

// least keeps the offers that are within a margin of the least.
func least(offers []Offer, of measure, margin float64) []Offer {
	first := slices.MinFunc(offers, func(a, b Offer) int { return cmp.Compare(of(&a), of(&b)) })
	return slices.DeleteFunc(offers, func(o Offer) bool { return of(&o) > of(&first)+margin })
}

func largest(offers []Offer, of measure) (most float64) {
	for i := range offers {
		most = max(most, math.Abs(of(&offers[i])))
	}
	return most
}

package lookahead

import (
	"greenpack/policy/internal/index"
	"greenpack/policy/internal/units"
)

// These bound the time of a placement: it compares at most maxCandidates bins, among the
// searchWindow from the lowest with room.
const (
	searchWindow  = 2048
	maxCandidates = 320
)

// CanEstimate reports whether there is anything to look ahead with: the job's duration, or a
// day of G.
func (p *Policy) CanEstimate(job Job) bool { return job.Duration > 0 || p.history.HasDay() }

func (p *Policy) firstAtMost(level units.Size) int { return p.rooms.First(units.KeyAtMost(level)) }

// Filter is policy.Filter.
type Filter = interface{ Allows(bin int) bool }

// Find returns an open bin for the job, or index.None to ask for a new one. limit is the
// threshold's limit at the present G, and canOpen says whether a closed bin is left. With a filter, it
// compares only bins that this allows, but may still return another.
func (p *Policy) Find(job Job, limit units.Size, canOpen bool, filter Filter) int {
	firstFit := p.firstAtMost(limit - job.Size)
	first := p.firstAtMost(units.Full - job.Size)
	if !p.CanEstimate(job) || first == index.None {
		return firstFit
	}
	m := p.marginalCost(job)
	if job.Duration <= 0 {
		// Not knowing which bins will drain, the least cost would top up the emptiest, and keep them
		// all open. So this is First Fit, at the limit that suits the forecast.
		cheapest := m.end.cheapestLevel(m.life)
		if max(cheapest-limit, limit-cheapest) >= units.Full/levelSteps { // the table is no finer than that
			limit = cheapest
		}
		return p.firstAtMost(limit - job.Size)
	}
	best, least := index.None, float32(3e38)
	if canOpen {
		least = m.inNewBin()
	}
	consider := func(bin int) {
		if cost := m.inOpenBin(p.levels[bin], &p.departures[bin]); cost < least || cost == least && best == index.None {
			best, least = bin, cost
		}
	}
	left := maxCandidates
	for i, level := range p.levels[first:min(len(p.levels), first+searchWindow)] {
		if level > 0 && level <= units.Full-job.Size && (filter == nil || filter.Allows(first+i)) {
			consider(first + i)
			left--
			if left == 0 {
				break
			}
		}
	}
	if firstFit != index.None && (filter == nil || filter.Allows(firstFit)) { // it may lie beyond those
		consider(firstFit)
	}
	return best
}

// Estimate returns the mean cost rate of the black load that a job adds to a bin at a level, over
// its life, and the level to which bins are best filled meanwhile.
func (p *Policy) Estimate(level units.Size, job Job) (blackRate float64, limit units.Size) {
	m := p.marginalCost(job)
	added := m.end.blackCost(atLevel(level+job.Size), m.life) - m.end.blackCost(atLevel(level), m.life)
	return float64(added / m.life), m.end.cheapestLevel(m.life)
}

package policy

import "greenpack/policy/internal/units"

// Totals sums up a packing.
type Totals struct {
	Bins  int     // open bins
	Load  float64 // the sum of their levels, in bins
	Black float64 // the part of Load that is not green
	Cost  float64 // Bins + β × Black
}

// Measure sums up bins that each have the green level g. Empty bins cost nothing.
func Measure(levels []Size, g Size, beta float64) Totals {
	var bins int
	var load, black int64
	for _, level := range levels {
		if level > 0 {
			bins++
			load += int64(level)
			black += int64(level.Black(g))
		}
	}
	return totals(bins, load, black, beta)
}

func totals(bins int, load, black int64, beta float64) Totals {
	t := Totals{Bins: bins, Load: float64(load) / float64(Full), Black: float64(black) / float64(Full)}
	t.Cost = float64(bins) + float64(beta*t.Black)
	return t
}

// Totals sums up the packer's bins at the present G. It visits every bin.
func (p *Packer) Totals() Totals {
	if p.cfg.Pooled {
		return totals(p.open, p.load, max(0, p.load-p.pool), p.cfg.Beta)
	}
	return Measure(p.levels, p.green, p.cfg.Beta)
}

// AddedBlack returns the black load that a job of this size would add in bin.
func (p *Packer) AddedBlack(bin int, size Size) Size {
	if p.cfg.Pooled {
		return Size(min(int64(size), max(0, p.load+int64(size)-p.pool)))
	}
	return min(size, (p.levels[bin] + size).Black(p.green))
}

// Price returns what a job costs in the bin that Choose gave, for comparing feeds: β times
// the black load that it adds and, if it opens the bin, its share of that cost. The share
// is its part of the load that the bin will take, since later jobs use the bin too.
// Lookahead takes both from its forecast.
func (p *Packer) Price(bin int, job Job) float64 {
	price, limit := float64(p.cfg.Beta*p.AddedBlack(bin, job.Size).Float()), p.limit
	if p.lookahead != nil && p.binMatters && p.lookahead.CanEstimate(job.forLookahead()) {
		blackRate, cheapest := p.lookahead.Estimate(units.Size(p.levels[bin]), job.forLookahead())
		price, limit = blackRate, Size(cheapest)
	}
	if p.levels[bin] == 0 {
		price += float64(job.Size) / float64(max(limit, job.Size))
	}
	return price
}

package learned

import (
	"greenpack/policy/internal/index"
	"greenpack/policy/internal/units"
)

// packing is the levels of some bins, with the two sums that make its cost.
type packing struct {
	levels []units.Size
	used   int // bins from here on have never held a job
	open   int
	green  units.Size
	black  int64 // the load above green
}

// add takes a negative size for a job that leaves.
func (p *packing) add(bin int, size units.Size) {
	old, level := p.levels[bin], p.levels[bin]+size
	p.levels[bin], p.used = level, max(p.used, bin+1)
	p.black += int64(level.Black(p.green) - old.Black(p.green))
	if old == 0 {
		p.open++
	} else if level == 0 {
		p.open--
	}
}

// setGreen visits the bins only when green has changed.
func (p *packing) setGreen(green units.Size) {
	if green == p.green {
		return
	}
	p.green, p.black = green, 0
	for _, level := range p.levels[:p.used] {
		p.black += int64(level.Black(green))
	}
}

// cost takes the β of a billionth of a bin.
func (p *packing) cost(beta float64) float64 {
	return float64(p.open) + float64(beta*float64(p.black))
}

// addedCost is what a job adds to the cost in an open bin, or with index.None in a new one.
func (p *packing) addedCost(bin int, size units.Size, beta float64) float64 {
	if bin == index.None {
		return 1 + float64(beta*float64(size.Black(p.green)))
	}
	return float64(beta * float64(min(size, (p.levels[bin]+size).Black(p.green))))
}

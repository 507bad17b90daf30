package core

import (
	"math"
	"time"

	"greenpack/policy"
)

// Usage is what one feed's bins hold and have drawn. agent.Usage documents the fields.
type Usage struct {
	Powered, Switchings          int
	Load, Black, GreenWh, GridWh float64
}

// Usage returns a feed's usage. The first call after a change of G visits its bins.
func (c *Core) Usage(feed int) Usage {
	f := &c.feeds[feed]
	if !f.blackKnown {
		f.black, f.blackKnown = int64(math.Round(f.packer.Totals().Black*float64(policy.Full))), true
	}
	return Usage{Powered: f.powered, Switchings: f.switchings, Load: inBins(f.load), Black: inBins(f.black), GreenWh: f.greenWh, GridWh: f.gridWh}
}

func inBins(units int64) float64 { return float64(units) / float64(policy.Full) }

// draw estimates the watts that the feed's bins draw.
func (f *feed) draw(bins *Bins) float64 {
	return float64(f.powered)*bins.IdleWatts + inBins(f.load)*bins.Watts
}

// meter counts the energy of a time in which nothing changed, and returns the watts.
func (f *feed) meter(passed time.Duration, bins *Bins) (draw, grid float64) {
	draw, hours := f.draw(bins), passed.Hours()
	green := min(draw, f.green)
	if f.site != nil {
		green = min(draw, f.green+f.site.stored(f, draw))
		f.site.recent.pass(passed, draw, f.Settle)
	}
	f.greenWh += green * hours
	f.gridWh += (draw - green) * hours
	return draw, draw - green
}

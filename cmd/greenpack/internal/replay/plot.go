package replay

import (
	"time"

	"greenpack/cmd/greenpack/internal/chart"
)

const curvePoints = 700

// curves are mean watts over equal stretches of a replay.
type curves struct {
	stretch            time.Duration
	output, draw, grid []float64
}

func newCurves(end time.Duration) curves {
	return curves{end/curvePoints + 1, make([]float64, curvePoints), make([]float64, curvePoints), make([]float64, curvePoints)}
}

func (c *curves) add(from, to time.Duration, output, draw, grid float64) {
	for from = max(0, from); from < min(to, curvePoints*c.stretch); {
		i, until := int(from/c.stretch), min(to, from.Truncate(c.stretch)+c.stretch)
		part := float64(until-from) / float64(c.stretch)
		c.output[i] += part * output
		c.draw[i] += part * draw
		c.grid[i] += part * grid
		from = until
	}
}

// Titled is a result with what a plot calls it.
type Titled struct {
	Title string
	*Result
}

// Plot draws a panel for each result: the output, what the rack drew, and the grid's share of that.
func (s *Scenario) Plot(path string, results ...Titled) error {
	kW := func(watts []float64) (y []float64) {
		for _, w := range watts {
			y = append(y, w/1e3)
		}
		return y
	}
	f := chart.Figure{Title: "Replay from " + s.Start.Format("2006-01-02 15:04 -07:00"), Columns: 1, SameY: true}
	after, _ := results[len(results)-1].Shortfall()
	for _, r := range results {
		c, times := &r.curves, make([]float64, curvePoints)
		for i := range times {
			times[i] = float64(s.Start.Add(time.Duration(i)*c.stretch+c.stretch/2).UnixMilli()) / 1e3
		}
		f.Panels = append(f.Panels, chart.Panel{Title: r.Title, Y: "kW", Zone: s.Start.Location(), Series: []chart.Series{
			{Name: "the rack's draw", X: times, Y: kW(c.draw)},
			{Name: "output that is there for the rack", X: times, Y: kW(c.output), Area: true},
			{Name: "drawn " + after, X: times, Y: kW(c.grid), Area: true},
		}})
	}
	return f.Save(path)
}

package replay

import (
	"time"

	"greenpack/agent"
	"greenpack/configs"
	"greenpack/internal/chart"
)

const curvePoints = 700

// curves are means over equal stretches of a replay.
type curves struct {
	stretch              time.Duration
	load, black, powered []float64
}

func newCurves(end time.Duration) curves {
	return curves{end/curvePoints + 1, make([]float64, curvePoints), make([]float64, curvePoints), make([]float64, curvePoints)}
}

func (c *curves) add(from, to time.Duration, u agent.Usage) {
	for from = max(0, from); from < min(to, curvePoints*c.stretch); {
		i, until := int(from/c.stretch), min(to, from.Truncate(c.stretch)+c.stretch)
		part := float64(until-from) / float64(c.stretch)
		c.load[i], c.black[i], c.powered[i] = c.load[i]+part*u.Load, c.black[i]+part*u.Black, c.powered[i]+part*float64(u.Powered)
		from = until
	}
}

// Plot draws the output and the load over time, and each result's bins and black load.
func (s *Scenario) Plot(path string, cfg configs.Config, results ...Result) error {
	c := results[0].curves
	times, output, load := make([]float64, curvePoints), make([]float64, curvePoints), make([]float64, curvePoints)
	for i := range times {
		at := s.Start.Add(time.Duration(i)*c.stretch + c.stretch/2)
		times[i], load[i] = float64(at.UnixMilli())/1e3, c.load[i]*cfg.Bins.Watts/1e3
		for feed, series := range s.Power {
			output[i] += max(0, series.At(at)*s.Scales[feed]) / 1e3
		}
	}
	zone := s.Start.Location()
	f := chart.Figure{Title: "Replay from " + s.Start.Format("2006-01-02 15:04 -07:00"), Columns: 1, Panels: []chart.Panel{
		{Y: "kW", Zone: zone, Series: []chart.Series{{Name: "load", X: times, Y: load}, {Name: "output", X: times, Y: output}}},
		{Y: "open bins", Zone: zone},
		{Y: "black load, in bins", X: "time", Zone: zone},
	}}
	for _, r := range results {
		f.Panels[1].Series = append(f.Panels[1].Series, chart.Series{Name: r.Policy, X: times, Y: r.curves.powered})
		f.Panels[2].Series = append(f.Panels[2].Series, chart.Series{Name: r.Policy, X: times, Y: r.curves.black})
	}
	return f.Save(path)
}

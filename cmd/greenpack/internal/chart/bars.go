package chart

import (
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
)

// addBars takes the colours after those that the lines have.
func (p *Panel) addBars(out *plot.Plot, taken int) error {
	width := min(40, 500/vg.Length(len(p.Bars)*len(p.Series)))
	for i, s := range p.Series {
		bars, err := plotter.NewBarChart(plotter.Values(s.Y), width)
		if err != nil {
			return err
		}
		bars.Color, bars.LineStyle.Width = colours[(taken+len(p.Series)-1-i)%len(colours)], 0
		bars.Offset = width * (vg.Length(i) - vg.Length(len(p.Series)-1)/2)
		out.Add(bars)
		out.Legend.Add(s.Name, bars)
	}
	out.NominalX(p.Bars...)
	out.X.Min, out.X.Max = -0.5, float64(len(p.Bars))-0.5
	out.Y.Max = max(1e-3, 1.4*out.Y.Max) // room for the legend
	out.Legend.Top = true
	out.Legend.TextStyle.Font.Size = 10
	return nil
}

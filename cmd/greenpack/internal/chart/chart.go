// Package chart draws figures of line plots and heat maps, as SVG or PNG.
package chart

import (
	"errors"
	"fmt"
	"image/color"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Figure is a grid of panels under a title, with one legend.
type Figure struct {
	Title   string
	Columns int
	Panels  []Panel
	SameY   bool // every panel has the same scale
}

// Panel is one plot: lines, or a heat map.
type Panel struct {
	Title, X, Y string
	Series      []Series
	Heat        *Heat
	// Bars names groups of bars, to each of which every series gives one Y. Such a panel has its own scale and legend.
	Bars []string
	LogX bool
	// Zone makes x Unix seconds, to be shown as times there.
	Zone *time.Location
}

// Series is a line. Lines of the same name look the same in every panel.
type Series struct {
	Name string
	X, Y []float64
	// Faint draws it thinner and dotted, in its name's colour.
	Faint bool
	// Area fills it down to 0, below the lines.
	Area bool
}

// Okabe and Ito's colours stay apart in every common kind of colour blindness, and the
// dashes do so in grey.
var (
	colours = []color.NRGBA{
		{0x00, 0x72, 0xb2, 255}, {0xe6, 0x9f, 0x00, 255}, {0x00, 0x00, 0x00, 255}, {0x00, 0x9e, 0x73, 255},
		{0xcc, 0x79, 0xa7, 255}, {0xd5, 0x5e, 0x00, 255}, {0x56, 0xb4, 0xe9, 255},
	}
	dashes = [][]vg.Length{nil, nil, {3, 3}, {8, 3}, {8, 2, 2, 2}, {5, 2}, {12, 3}}
)

func init() { plot.DefaultFont = font.Font{Typeface: "Liberation", Variant: "Sans"} }

// CheckPath refuses a file whose format Save does not write.
func CheckPath(path string) error {
	if format := formatOf(path); format != "svg" && format != "png" {
		return fmt.Errorf("%q: a plot's name must end in .svg or .png", path)
	}
	return nil
}

func formatOf(path string) string {
	return strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))
}

// Save writes the figure in the format that the path's extension names.
func (f *Figure) Save(path string) error {
	const margin, titleHeight, legendHeight = 10, 26, 22
	width, height := vg.Length(290), vg.Length(230)
	if f.Columns == 1 {
		width, height = 780, max(170, 380/vg.Length(len(f.Panels)))
	}
	names := f.names()
	var plots [][]*plot.Plot
	for row := range slices.Chunk(f.Panels, f.Columns) {
		plots = append(plots, make([]*plot.Plot, f.Columns))
		for i := range row {
			var err error
			if plots[len(plots)-1][i], err = row[i].plot(names); err != nil {
				return fmt.Errorf("drawing %s: %w", path, err)
			}
		}
	}
	if f.SameY {
		shareY(slices.Concat(plots...)[slices.IndexFunc(f.Panels, func(p Panel) bool { return p.Bars == nil }):])
	}
	out, err := draw.NewFormattedCanvas(width*vg.Length(f.Columns)+2*margin, height*vg.Length(len(plots))+titleHeight+2*legendHeight, formatOf(path))
	if err != nil {
		return err
	}
	page := draw.New(out)
	page.FillPolygon(color.White, []vg.Point{page.Min, {X: page.Max.X}, page.Max, {Y: page.Max.Y}})
	page.FillText(label(13, draw.XCenter), vg.Point{X: page.Center().X, Y: page.Max.Y - titleHeight/2}, f.Title)
	tiles := draw.Tiles{Rows: len(plots), Cols: f.Columns, PadX: 16, PadY: 12}
	for r, row := range plot.Align(plots, tiles, draw.Crop(page, margin, -margin, 2*legendHeight, -titleHeight)) {
		for i, canvas := range row {
			if plots[r][i] != nil {
				plots[r][i].Draw(canvas)
			}
		}
	}
	if footer := draw.Crop(page, margin, -margin, 0, 2*legendHeight-page.Size().Y); f.Panels[0].Heat != nil {
		f.Panels[0].Heat.drawScale(footer)
	} else {
		f.drawLegend(footer, names)
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	_, err = out.WriteTo(file)
	return errors.Join(err, file.Close())
}

func (f *Figure) names() (names []string) {
	for _, p := range f.Panels {
		for _, s := range p.Series {
			if p.Bars == nil && !slices.Contains(names, s.Name) {
				names = append(names, s.Name)
			}
		}
	}
	return names
}

func label(size vg.Length, align draw.XAlignment) draw.TextStyle {
	return draw.TextStyle{Color: color.Black, Font: font.From(plot.DefaultFont, size), XAlign: align, YAlign: draw.YCenter, Handler: plot.DefaultTextHandler}
}

func shareY(plots []*plot.Plot) {
	plots = slices.DeleteFunc(plots, func(p *plot.Plot) bool { return p == nil })
	least, most := plots[0].Y.Min, plots[0].Y.Max
	for _, p := range plots {
		least, most = min(least, p.Y.Min), max(most, p.Y.Max)
	}
	for _, p := range plots {
		p.Y.Min, p.Y.Max = least, most
	}
}

func areaColour(n int) color.NRGBA {
	c := colours[n%len(colours)]
	c.A = 130
	return c
}

func lineStyle(n int) draw.LineStyle {
	return draw.LineStyle{Color: colours[n%len(colours)], Width: 1.6, Dashes: dashes[n%len(dashes)]}
}

func (f *Figure) drawLegend(c draw.Canvas, names []string) {
	const sample, gap = 28, 16
	style, total := label(11, draw.XLeft), vg.Length(0)
	for _, name := range names {
		total += sample + 4 + style.Width(name) + gap
	}
	at := vg.Point{X: c.Center().X - total/2, Y: c.Center().Y}
	for n, name := range names {
		line := lineStyle(n)
		if slices.ContainsFunc(f.Panels[len(f.Panels)-1].Series, func(s Series) bool { return s.Name == name && s.Area }) {
			line = draw.LineStyle{Color: areaColour(n), Width: 10}
		}
		c.StrokeLine2(line, at.X, at.Y, at.X+sample, at.Y)
		c.FillText(style, vg.Point{X: at.X + sample + 4, Y: at.Y}, name)
		at.X += sample + 4 + style.Width(name) + gap
	}
}

func (p *Panel) plot(names []string) (*plot.Plot, error) {
	out := plot.New()
	out.Title.Text = p.Title
	out.X.Label.Text = p.X
	out.Y.Label.Text = p.Y
	out.X.Tick.Marker, out.Y.Tick.Marker = plot.TickerFunc(roundTicks), plot.TickerFunc(roundTicks)
	if p.Heat != nil {
		out.Add(p.Heat)
		return out, nil
	}
	if p.LogX {
		out.X.Scale, out.X.Tick.Marker = plot.LogScale{}, plot.LogTicks{Prec: -1}
	}
	if p.Zone != nil {
		out.X.Tick.Marker = timeTicks{p.Zone}
	}
	grid := plotter.NewGrid()
	grid.Horizontal.Color, grid.Vertical.Color = color.Gray{0xe0}, color.Gray{0xe0}
	out.Add(grid)
	if p.Bars != nil {
		return out, p.addBars(out, len(names))
	}
	var lines []plot.Plotter
	for _, s := range p.Series {
		points := make(plotter.XYs, len(s.X))
		for i := range points {
			points[i] = plotter.XY{X: s.X[i], Y: s.Y[i]}
		}
		line, err := plotter.NewLine(points)
		if err != nil {
			return nil, err
		}
		line.LineStyle = lineStyle(slices.Index(names, s.Name))
		if s.Faint {
			line.Width, line.Dashes = 1, []vg.Length{1, 2}
		}
		if s.Area {
			line.Width, line.FillColor = 0, areaColour(slices.Index(names, s.Name))
			out.Add(line)
		} else {
			lines = append(lines, line)
		}
	}
	out.Add(lines...)
	margin := max(0.03*(out.Y.Max-out.Y.Min), 1e-3)
	out.Y.Min, out.Y.Max = out.Y.Min-margin, out.Y.Max+margin
	if len(lines) < len(p.Series) {
		out.Y.Min = 0 // areas are filled down to it
	}
	return out, nil
}

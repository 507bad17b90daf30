package chart

import (
	"image/color"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Heat is a value over the rectangle from the origin to (MaxX, MaxY).
type Heat struct {
	MaxX, MaxY  float64
	Value       func(x, y float64) float64
	Least, Most float64 // the ends of the colour scale
	Label       string  // of that scale
}

// ramp runs from light to dark with steadily falling lightness, so it needs no hue.
var ramp = [...][3]float64{{255, 247, 188}, {250, 190, 80}, {205, 110, 60}, {110, 60, 110}, {20, 25, 70}}

func shade(fraction float64) color.NRGBA {
	at := min(1, max(0, fraction)) * float64(len(ramp)-1)
	i := min(int(at), len(ramp)-2)
	mix := func(channel int) uint8 {
		return uint8(ramp[i][channel] + (at-float64(i))*(ramp[i+1][channel]-ramp[i][channel]))
	}
	return color.NRGBA{mix(0), mix(1), mix(2), 255}
}

// shades is how many steps the scale has. Cells are drawn as shapes, since not every viewer
// shows an image inside an SVG, and neighbours of one shade as one.
const shades = 40

// Plot implements plot.Plotter.
func (h *Heat) Plot(c draw.Canvas, p *plot.Plot) {
	const side = 150
	toX, toY := p.Transforms(&c)
	for row := range side {
		y := h.MaxY * float64(row) / side
		shadeAt := func(col int) int {
			value := h.Value(h.MaxX*(float64(col)+0.5)/side, y+h.MaxY/side/2)
			return min(shades-1, int(shades*(value-h.Least)/(h.Most-h.Least)))
		}
		for start, end := 0, 1; start < side; end++ {
			if end == side || shadeAt(end) != shadeAt(start) {
				// Each shape reaches under its neighbours, so that no seam shows.
				right, top := h.MaxX*float64(min(side, end+1))/side, min(h.MaxY, y+2*h.MaxY/side)
				fill(c, toX(h.MaxX*float64(start)/side), toY(y), toX(right), toY(top), shadeAt(start))
				start = end
			}
		}
	}
}

// DataRange implements plot.DataRanger.
func (h *Heat) DataRange() (minX, maxX, minY, maxY float64) { return 0, h.MaxX, 0, h.MaxY }

func fill(c draw.Canvas, left, bottom, right, top vg.Length, n int) {
	c.FillPolygon(shade(float64(n)/(shades-1)), []vg.Point{{X: left, Y: bottom}, {X: right, Y: bottom}, {X: right, Y: top}, {X: left, Y: top}})
}

func (h *Heat) drawScale(c draw.Canvas) {
	const width, marks = 240, 4
	left, y := c.Center().X-width/4, c.Center().Y
	for n := range shades {
		fill(c, left+width*vg.Length(n)/shades, y, left+width, y+12, n)
	}
	c.FillText(label(11, draw.XRight), vg.Point{X: left - 12, Y: y + 6}, h.Label)
	for n := range marks + 1 {
		value := h.Least + (h.Most-h.Least)*float64(n)/marks
		c.FillText(label(10, draw.XCenter), vg.Point{X: left + width*vg.Length(n)/marks, Y: y - 9}, strconv.FormatFloat(value, 'g', 3, 64))
	}
}

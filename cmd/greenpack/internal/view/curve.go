package view

import (
	"fmt"
	"strings"

	"charm.land/lipgloss/v2"
)

var sunStyle = lipgloss.NewStyle().Foreground(lipgloss.Yellow)

// Watts are a site's output and its rack's draw.
type Watts struct{ Output, Draw float64 }

// Curve draws a column for each of some times, in so many rows up to most watts. Below come an axis and a legend.
func Curve(columns []Watts, most float64, rows int, axis string, colour bool) (lines []string) {
	paint := func(style lipgloss.Style, cell string) string {
		if !colour {
			return cell
		}
		return style.Render(cell)
	}
	green := paint(greenStyle, greenCell)
	grid := paint(blackStyle, blackCell)
	spare := paint(sunStyle, spareCell)
	const margin = "           "
	for row := rows; row > 0; row-- {
		line, middle := margin[:len(margin)-1]+"│", most*(float64(row)-0.5)/float64(rows)
		if row == rows {
			line = fmt.Sprintf("%6.1f kW ┤", most/1e3)
		}
		for _, w := range columns {
			switch {
			case middle <= min(w.Output, w.Draw):
				line += green
			case middle <= w.Draw:
				line += grid
			case row == 1 && w.Draw > w.Output: // too little for a row, but not nothing
				line += paint(blackStyle, "▂")
			case middle <= w.Output:
				line += spare
			default:
				line += " "
			}
		}
		lines = append(lines, strings.TrimRight(line, " "))
	}
	return append(lines, margin+axis, margin+green+" drawn from the sun  "+grid+" from the grid  "+spare+" unused sun")
}

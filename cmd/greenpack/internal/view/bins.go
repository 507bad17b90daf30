package view

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"charm.land/lipgloss/v2"

	"greenpack/internal/text"
	"greenpack/transport"
)

const (
	greenCell = "█"
	blackCell = "▒"
	spareCell = "░"
	limitCell = "│"

	leastBar = 10
	mostBar  = 100
)

// greenShare returns how much of a level is green. Behind one meter, every bin's load is
// as green as the feed's.
func greenShare(f *transport.FeedState) func(level float64) float64 {
	if f.Sharing != "pooled" {
		return func(level float64) float64 { return min(level, f.G) }
	}
	load := 1e-9
	for _, level := range f.Levels {
		load += level
	}
	return func(level float64) float64 { return level * min(1, f.G*float64(f.Bins)/load) }
}

// binRows draws a feed's bins in at most rows lines: as named bars where they fit, in as
// few columns as it takes, and otherwise as a map.
func binRows(f *transport.FeedState, drained []string, width, rows int) []string {
	n := len(f.Levels)
	if rows < 1 || n == 0 {
		return nil
	}
	nameWidth := 0
	for i := range n {
		nameWidth = max(nameWidth, min(20, lipgloss.Width(text.Plain(f.BinName(i)))))
	}
	columns := (n + rows - 1) / rows
	barWidth := min(mostBar, width/columns-nameWidth-len("  [] 0.00 "))
	if barWidth < leastBar {
		return binMap(f, width, rows)
	}
	green, nameStyle := greenShare(f), lipgloss.NewStyle().MaxWidth(nameWidth)
	lines := make([]string, (n+columns-1)/columns)
	for i, level := range f.Levels {
		name, value := nameStyle.Render(text.Plain(f.BinName(i))), fmt.Sprintf("%.2f ", level)
		if slices.Contains(drained, f.BinName(i)) {
			value = alarmStyle.Render("drain")
		} else if level == 0 {
			value = faintStyle.Render("  -  ")
		}
		spare := f.G
		if f.Sharing == "pooled" {
			spare = 0
		}
		lines[i%len(lines)] += fmt.Sprintf(" %s%s [%s] %s", name, strings.Repeat(" ", max(0, nameWidth-lipgloss.Width(name))),
			bar(green(level), level, spare, f.Limit, barWidth), value)
	}
	return lines
}

// bar draws a level, the green power that it leaves unused, and the limit if that lies in the empty part.
func bar(green, level, spare, limit float64, width int) string {
	cells := func(x float64) int { return int(math.Round(min(1, max(0, x)) * float64(width))) }
	filled := cells(level)
	if level > 0 {
		filled = max(1, filled)
	}
	greens := cells(green)
	if green >= level {
		greens = filled
	}
	spares := max(0, cells(spare)-filled)
	empty := slices.Repeat([]string{" "}, width-filled-spares)
	if at := cells(limit) - filled - spares; limit > 0 && at >= 0 && at < len(empty) {
		empty[at] = limitCell
	}
	return greenStyle.Render(strings.Repeat(greenCell, greens)) + blackStyle.Render(strings.Repeat(blackCell, filled-greens)) +
		faintStyle.Render(strings.Repeat(spareCell, spares)) + strings.Join(empty, "")
}

// binMap draws an upright bar of one cell for each bin, or for each few, in the black colour
// where they hold black load.
func binMap(f *transport.FeedState, width, rows int) []string {
	heights := []rune("·▁▂▃▄▅▆▇█")
	across := max(1, (width-8)/10*10)
	per := (len(f.Levels) + across*max(1, rows-1) - 1) / (across * max(1, rows-1))
	green := greenShare(f)
	var lines []string
	for row := range slices.Chunk(f.Levels, across*per) {
		line := faintStyle.Render(fmt.Sprintf("%6d ", 1+len(lines)*across*per))
		for group := range slices.Chunk(row, per) {
			style, sum := greenStyle, 0.0
			for _, level := range group {
				sum += level
				if level > green(level)+1e-3 {
					style = blackStyle
				}
			}
			if sum <= 0 {
				style = faintStyle
			}
			line += style.Render(string(heights[int(math.Ceil(8*min(1, max(0, sum/float64(len(group))))))]))
		}
		lines = append(lines, line)
	}
	if rows > 1 {
		what := "a bin"
		if per > 1 {
			what = fmt.Sprintf("%d bins", per)
		}
		lines = append(lines, faintStyle.Render(" a cell is "+what+", as high as its level; ")+
			blackStyle.Render("this colour")+faintStyle.Render(" has black load"))
	}
	return lines
}

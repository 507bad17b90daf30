package powerfile

import (
	"time"

	"greenpack/internal/files/table"
)

// findChanges looks at wall times in the file's order. On a night on which clocks change, an hour that is missing or
// comes twice is such a change.
func (line *timeline) findChanges() (all []change) {
	usual, _ := usualStep(line.points)
	for row := 1; row < line.Len() && usual <= time.Hour; row++ {
		wall := line.points[row].At
		jump := wall.sub(line.points[row-1].At) - usual
		if jump.Abs() < usual/2 {
			continue
		}
		forward, back := wall.clockChange()
		c := change{wall.Add(time.Hour), -time.Hour}
		switch {
		case forward && (jump-time.Hour).Abs() <= usual/10:
			c = change{wall.Add(-time.Hour), time.Hour}
		case back && jump == -usual && line.twinsLast(row, usual):
		case !back || jump == -usual || (jump+time.Hour).Abs() > usual/10:
			continue
		}
		if len(all) == 0 || c.follows(all[len(all)-1]) {
			all = append(all, c)
			line.Notes = append(line.Notes, line.At(row, "took the jump of an hour for a change of daylight saving; %s settles it", table.TimezoneFlag))
		}
	}
	return all
}

func (line *timeline) isTwin(row int) bool {
	return row > 0 && row < line.Len() && line.points[row].At == line.points[row-1].At
}

// twinsLast reports whether each time comes twice from a row on for an hour, and for no longer.
func (line *timeline) twinsLast(row int, step time.Duration) bool {
	pairs := 0
	for !line.isTwin(row-2) && line.isTwin(row+2*pairs) {
		pairs++
	}
	return (time.Duration(pairs)*step - time.Hour).Abs() <= step/10
}

// place turns the wall times of the plain rows into instants. In an hour that comes twice, a row is in the first unless it
// has the time of the row before, or the times have gone back. Where some of that night's lines say DST, that decides.
func (line *timeline) place(plain []bool, dstLines map[int]bool) {
	line.skipped = map[int]bool{}
	var lastWall, reached Instant
	for row := range line.points {
		wall := line.points[row].At
		if !plain[row] {
			continue
		}
		at, second, exists := line.zone.instants(wall)
		switch {
		case !exists:
			line.skipped[line.Line(row)] = true
		case dstLines[line.Line(row)]:
		case len(dstLines) > 0, row > 0 && at <= reached:
			at = second
		case row+1 < line.Len() && line.points[row+1].At <= wall:
			// A file that names each period by its end has the moment of the change by the old clock.
			if early, late, _ := line.zone.instants(wall - 1); early != late && at == second {
				at = early + 1
			}
		}
		if wall != lastWall {
			reached = at
		}
		line.points[row].At, lastWall = at, wall
	}
}

package powerfile

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"greenpack/internal/files/table"
	"greenpack/internal/text"
)

// timeline is a table's rows in order of time.
type timeline struct {
	columns []int // that hold the times; none where they come from a step
	points  []point
	step    time.Duration // the usual one
	zoned   bool
	regular bool // most steps are the usual one
}

type point struct {
	at  time.Time
	row int
}

func readTimeline(t *table.Table, times clock, opts Options) (*timeline, error) {
	line := &timeline{columns: times.columns, step: opts.Step}
	if line.columns == nil {
		if err := checkUndated(t, opts.Step); err != nil {
			return nil, err
		}
		for row := range t.Len() {
			line.points = append(line.points, point{time.Date(someYear, 1, 1, 0, 0, 0, 0, time.UTC).Add(time.Duration(row) * opts.Step), row})
		}
		return line, nil
	}
	stamps, err := times.stamps(t, opts.DateOrder)
	if err != nil {
		return nil, err
	}
	var zone *time.Location
	if opts.Timezone != "" {
		if zone, err = time.LoadLocation(opts.Timezone); err != nil {
			return nil, fmt.Errorf("--timezone: %w; name one like Europe/Rome", err)
		}
	}
	zone = cmp.Or(statedZone(t, line.columns[0]), zone)
	line.zoned = zone != nil || stamps[0].Zone != nil
	line.place(t, stamps, zone)
	slices.SortStableFunc(line.points, func(a, b point) int { return a.at.Compare(b.at) })
	var steps []time.Duration
	for i, p := range line.points[1:] {
		steps = append(steps, p.at.Sub(line.points[i].at))
	}
	usual, share := usualStep(steps)
	const enough = 12
	line.step, line.regular = cmp.Or(opts.Step, usual), opts.Step > 0 || len(steps) >= enough && share >= 0.8
	return line, nil
}

// statedZone returns the zone that a column's title or legend names, as in "MTU (CET/CEST)".
func statedZone(t *table.Table, col int) *time.Location {
	said := strings.Join(t.Columns[col].Titles, " ") + " " + t.Legend(col)
	if m := utcOffset().FindStringSubmatch(said); m != nil {
		if m[1] == "" {
			return time.UTC
		}
		return nil // an offset in a title is often that of the day of the export, and not of every row
	}
	name := zoneName().FindString(said)
	if zone, err := time.LoadLocation(cmp.Or(map[string]string{"CET/CEST": "Europe/Brussels", "EET/EEST": "Europe/Helsinki", "WET/WEST": "Europe/Lisbon"}[name], name)); err == nil && name != "" {
		return zone
	}
	return nil
}

var (
	utcOffset = text.NewPattern(`(?i)(?:^|\PL)utc(?: ?([-+] ?\d)|\PL|$)`)
	zoneName  = text.NewPattern(`[CEW]ET/[CEW]EST|\b(?:Africa|America|Asia|Australia|Europe|Pacific)/[A-Za-z_/]+`)
)

// usualStep returns the median of the steps above 0, and the share of steps that are near it.
func usualStep(steps []time.Duration) (usual time.Duration, share float64) {
	steps = slices.DeleteFunc(slices.Clone(steps), func(d time.Duration) bool { return d <= 0 })
	slices.Sort(steps)
	if len(steps) == 0 {
		return 0, 0
	}
	usual = steps[(len(steps)-1)/2]
	for _, step := range steps {
		if (step - usual).Abs() <= usual/4 {
			share += 1 / float64(len(steps))
		}
	}
	return usual, share
}

// place gives each stamp its instant, oldest first. A clock that names no zone and jumps by an
// hour early on a Sunday in spring or autumn has changed to or from daylight saving.
func (line *timeline) place(t *table.Table, stamps []table.Stamp, zone *time.Location) {
	var steps []time.Duration
	rows, backward := make([]int, len(stamps)), 0
	for row := range rows {
		rows[row] = row
		step := stamps[row].Wall.Sub(stamps[max(0, row-1)].Wall)
		steps, backward = append(steps, step.Abs()), backward+cmp.Compare(0, step)
	}
	if backward > 0 {
		slices.Reverse(rows)
	}
	usual, _ := usualStep(steps)
	guessed, offset := time.UTC, 0
	for i, row := range rows {
		s, before := stamps[row], stamps[rows[max(0, i-1)]]
		if jump := s.Wall.Sub(before.Wall) - usual; zone == nil && s.Zone == nil && i > 0 && usual <= time.Hour && changesClock(s.Wall) &&
			(jump.Abs()-time.Hour).Abs() <= usual/10 {
			offset += 3600 * cmp.Compare(jump, 0)
			guessed = time.FixedZone("", offset)
			t.Notes = append(t.Notes, t.At(row, "took the jump of an hour for a change of daylight saving; --timezone settles it").Error())
		}
		at := s.In(cmp.Or(zone, guessed))
		if s.Zone == nil && zone != nil {
			// Of an hour that comes twice, take the first that follows the row before.
			for _, other := range []time.Time{at.Add(time.Hour), at, at.Add(-time.Hour)} {
				if other.Hour() == s.Wall.Hour() && (i == 0 || other.After(line.points[i-1].at)) {
					at = other
				}
			}
		}
		line.points = append(line.points, point{at, row})
	}
}

func changesClock(wall time.Time) bool {
	months := []time.Month{time.March, time.April, time.September, time.October, time.November}
	return wall.Weekday() == time.Sunday && wall.Hour() >= 1 && wall.Hour() <= 4 && slices.Contains(months, wall.Month())
}

package powerfile

import (
	"cmp"
	"slices"
	"sort"
	"strings"
	"time"

	"greenpack/internal/files/table"
	"greenpack/internal/text"
)

// timeline is a table's rows, which it puts in order of time, and a point for each.
type timeline struct {
	*table.Table
	columns []int // that hold the times; none where they come from a step
	points  []Sample
	step    time.Duration // the usual one
	zone    zone
	given   zone // by the flag
	zoned   bool
	ends    bool         // the times are those at which periods end
	regular bool         // most steps are the usual one
	skipped map[int]bool // the lines whose time the clock skips
}

const (
	longestSpan  = 200 * 365 * 24 * time.Hour
	regularShare = 0.8 // of the steps, which are the usual one
)

func readTimeline(t *table.Table, times clock, opts Options) (*timeline, error) {
	// With room for the samples that start gaps.
	line := &timeline{Table: t, columns: times.columns, ends: times.areEnds(t), step: opts.Step, points: make([]Sample, t.Len(), t.Len()+t.Len()/32)}
	if line.columns == nil {
		for row := range line.points {
			line.points[row].At = InstantOf(time.Date(someYear, 1, 1, 0, 0, 0, 0, time.UTC)).Add(time.Duration(row) * opts.Step)
		}
		return line, checkUndated(t, opts.Step)
	}
	var named *time.Location
	var err error
	if opts.Timezone != "" {
		if named, err = opts.location(); err != nil {
			return nil, err
		}
		line.given = zoneOf(named)
	}
	if named = cmp.Or(statedZone(t, line.columns[0]), named); named != nil {
		line.zone, line.zoned = zoneOf(named), true
	}
	if err := line.read(times, opts.DateOrder); err != nil {
		return nil, err
	}
	if !sort.IsSorted(line) {
		sort.Sort(line)
	}
	if last := t.Len() - 1; line.points[last].At > line.points[0].At.Add(longestSpan) {
		return nil, t.At(last, "its time is centuries after that of line %d", t.Line(0))
	}
	usual, share := usualStep(line.points)
	const enough = 12
	line.step, line.regular = cmp.Or(opts.Step, usual), opts.Step > 0 || t.Len() > enough && share >= regularShare
	return line, nil
}

func (line *timeline) Less(a, b int) bool {
	x, y := line.points[a].At, line.points[b].At
	return x < y || x == y && line.Line(a) < line.Line(b)
}

func (line *timeline) Swap(a, b int) {
	line.Table.Swap(a, b)
	line.points[a], line.points[b] = line.points[b], line.points[a]
}

// read gives each row its instant.
func (line *timeline) read(times clock, dateOrder string) error {
	stampOf, err := times.stamps(line.Table, dateOrder, line.zone)
	if err != nil {
		return err
	}
	var own zone // of the cells that name one
	plain, backward, dstLines := make([]bool, line.Len()), 0, map[int]bool{}
	for row := range line.points {
		s, err := stampOf(row)
		if err != nil {
			return err
		}
		if s.DST {
			if _, back := s.ClockChange(); back {
				dstLines[line.Line(row)] = true
			}
		}
		at := s.In(time.UTC)
		line.points[row].At, plain[row] = InstantOf(at), s.Zone == nil
		backward += cmp.Compare(line.points[max(0, row-1)].At, line.points[row].At)
		if _, seconds := at.Zone(); s.Zone != nil && len(own) < maxSources {
			own = own.with(era{InstantOf(at), time.Duration(seconds) * time.Second, s.Zone})
		}
	}
	line.zoned = line.zoned || !plain[0]
	if backward > 0 {
		for row := range line.Len() / 2 {
			line.Swap(row, line.Len()-1-row)
		}
		slices.Reverse(plain)
		for i := range own { // each was noted at its newest row
			own[i].from = line.points[0].At
			if i+1 < len(own) {
				own[i].from = own[i+1].from + 1
			}
		}
	}
	if line.zone == nil && own == nil {
		line.zone = clockOf(line.findChanges())
	}
	line.place(plain, dstLines)
	if own != nil && (line.zone == nil || !slices.Contains(plain, true)) {
		slices.SortStableFunc(own, func(a, b era) int { return cmp.Compare(a.from, b.from) })
		line.zone = own
	}
	return nil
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

// usualStep returns the median of the steps between different times, and the share of steps that are near it.
// Of a long file, it looks at some 100,000.
func usualStep(points []Sample) (usual time.Duration, share float64) {
	var steps []time.Duration
	const run = 1009 // in a row, so that no rhythm of the file is missed
	for i := 1; i < len(points); i++ {
		if step := points[i].At.sub(points[i-1].At).Abs(); step > 0 && i/run%(1+len(points)/(100*run)) == 0 {
			steps = append(steps, step)
		}
	}
	if len(steps) == 0 {
		return 0, 0
	}
	slices.Sort(steps)
	usual = steps[(len(steps)-1)/2]
	for _, step := range steps {
		if (step - usual).Abs() <= usual/4 {
			share += 1 / float64(len(steps))
		}
	}
	return usual, share
}

package replay

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"greenpack/cmd/greenpack/internal/chart"
)

const (
	// A longer replay is drawn by the month, with one of its weeks.
	longestCurve = 45 * 24 * time.Hour
	week         = 7 * 24 * time.Hour
)

// curves are mean watts over equal stretches of a replay.
type curves struct {
	stretch time.Duration
	means   []watts
}

type watts struct{ output, draw, grid float64 }

func newCurves(length time.Duration) curves {
	const points = 700
	if length > longestCurve {
		return curves{stretch: 30 * time.Minute}
	}
	return curves{stretch: max(time.Second, length/points+1)}
}

func (c *curves) add(from, to time.Duration, output, draw, grid float64) {
	const most = 1 << 18 // stretches, should a job outlast the others by far
	for from = max(0, from); from < to && from/c.stretch < most; {
		i, until := int(from/c.stretch), min(to, from.Truncate(c.stretch)+c.stretch)
		for len(c.means) <= i {
			c.means = append(c.means, watts{})
		}
		m, part := &c.means[i], float64(until-from)/float64(c.stretch)
		*m = watts{m.output + part*output, m.draw + part*draw, m.grid + part*grid}
		from = until
	}
}

// part returns the means from one stretch up to another.
func (c *curves) part(from, to int) []watts {
	return c.means[min(from, len(c.means)):min(to, len(c.means))]
}

func (c *curves) gridKWh(from, to int) (sum float64) {
	for _, m := range c.part(from, to) {
		sum += m.grid * c.stretch.Hours() / 1e3
	}
	return sum
}

// Titled is a result with what a plot calls it.
type Titled struct {
	Title string
	*Result
}

// Plot draws a panel for each result: the output, what the rack drew, and the grid's share of that. Of a long replay it
// draws each month's grid energy, and those panels for the week whose gain is the median.
func (s *Scenario) Plot(path string, results ...Titled) error {
	return s.figure(results).Save(path)
}

func (s *Scenario) figure(results []Titled) *chart.Figure {
	start, end := s.Span()
	f := &chart.Figure{Title: "Replay from " + start.Format("2006-01-02 15:04 -07:00"), Columns: 1, SameY: true}
	after, _ := results[len(results)-1].Shortfall()
	stretch := results[0].curves.stretch
	from, to, when := 0, 0, ""
	for _, r := range results {
		to = max(to, len(r.curves.means))
	}
	if end.Sub(start) > longestCurve {
		f.Panels = append(f.Panels, months(start, to, results))
		from = typicalWeek(&results[0].curves, &results[len(results)-1].curves)
		to, when = from+int(week/stretch), " in a typical week"
	}
	// A large roof would leave a small rack as a flat line.
	var top float64
	for _, r := range results {
		top = max(top, 1.5*r.PeakDrawWatts)
	}
	outputName := "output for the rack"
	if slices.ContainsFunc(results[0].curves.part(from, to), func(m watts) bool { return m.output > top }) {
		outputName += ", cut off at the top"
	}
	for _, r := range results {
		var times, draw, output, grid []float64
		for i, m := range r.curves.part(from, to) {
			times = append(times, float64(start.Add(time.Duration(from+i)*stretch+stretch/2).UnixMilli())/1e3)
			draw, output, grid = append(draw, m.draw/1e3), append(output, min(top, m.output)/1e3), append(grid, m.grid/1e3)
		}
		title := fmt.Sprintf("Jobs %s: %.1f kWh %s%s", r.Title, r.curves.gridKWh(from, to), after, when)
		f.Panels = append(f.Panels, chart.Panel{Title: title, Y: "kW", Zone: start.Location(), Series: []chart.Series{
			{Name: "the rack's draw", X: times, Y: draw},
			{Name: outputName, X: times, Y: output, Area: true},
			{Name: "drawn " + after, X: times, Y: grid, Area: true},
		}})
		if p := &f.Panels[len(f.Panels)-1]; !s.hasOutput() {
			p.Series = p.Series[:1]
		}
	}
	return f
}

func months(start time.Time, stretches int, results []Titled) chart.Panel {
	after, _ := results[len(results)-1].Shortfall()
	p := chart.Panel{Title: "Energy " + after + " in each month", Y: "kWh", Series: make([]chart.Series, len(results))}
	stretch := results[0].curves.stretch
	for from, n := 0, 0; from < stretches; n++ {
		month := time.Date(start.Year(), start.Month()+time.Month(n), 1, 0, 0, 0, 0, start.Location())
		to := int((month.AddDate(0, 1, 0).Sub(start) + stretch - 1) / stretch)
		p.Bars = append(p.Bars, month.Format("Jan"))
		for i, r := range results {
			p.Series[i].Name = fmt.Sprintf("%s, %.0f kWh", r.Title, r.GridWh/1e3)
			p.Series[i].Y = append(p.Series[i].Y, r.curves.gridKWh(from, to))
		}
		from = to
	}
	return p
}

// typicalWeek returns its first stretch. It is the week of the median gain, and then of the median grid energy.
func typicalWeek(before, after *curves) int {
	length := int(week / before.stretch)
	starts := []int{0}
	for from := length; from+length <= len(before.means); from += length {
		starts = append(starts, from)
	}
	slices.SortFunc(starts, func(a, b int) int {
		x, y := before.gridKWh(a, a+length), before.gridKWh(b, b+length)
		return cmp.Or(cmp.Compare(x-after.gridKWh(a, a+length), y-after.gridKWh(b, b+length)), cmp.Compare(x, y))
	})
	return starts[len(starts)/2]
}

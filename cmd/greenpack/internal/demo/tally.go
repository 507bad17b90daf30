package demo

import (
	"fmt"
	"math"
	"strings"
	"time"

	"greenpack/cmd/greenpack/internal/view"
	"greenpack/transport"
)

// The curve has a column for each part of a simulated day.
const curveColumns = 60

// Tally follows the agent's states, and shows them on the simulated clock. It is not safe for concurrent use.
type Tally struct {
	Site *Site

	state   transport.State
	columns []view.Watts // of the last day
	counted int          // all columns so far
}

// Add takes in a state.
func (t *Tally) Add(s *transport.State) {
	t.state = *s
	upTo := 1 + int((t.Site.hours()-startHour)*curveColumns/24)
	for t.counted = max(t.counted, upTo-curveColumns); t.counted < upTo; t.counted++ {
		t.columns = append(t.columns, view.Watts{Output: s.Feeds[0].Watts, Draw: s.DrawWatts})
	}
	t.columns = t.columns[max(0, len(t.columns)-curveColumns):]
}

// Curve draws the last simulated day in so many rows, and two more for its hours and its legend.
func (t *Tally) Curve(rows int, colour bool) []string {
	hours := []byte(strings.Repeat(" ", curveColumns+len("00:00")))
	first := startHour + float64(t.counted-len(t.columns))*24/curveColumns
	for hour := 6 * math.Ceil(first/6); hour < first+24; hour += 6 {
		copy(hours[int((hour-first)*curveColumns/24):], fmt.Sprintf("%02.0f:00", math.Mod(hour, 24)))
	}
	return view.Curve(t.columns, 1.2*float64(t.Site.opts.Bins)*binWatts, rows, strings.TrimRight(string(hours), " "), colour)
}

// kWh converts energy of the real clock to the simulated one.
func (t *Tally) kWh(wh float64) float64 {
	return wh / 1e3 * float64(24*time.Hour) / float64(t.Site.opts.Day)
}

// Comparison is the agent's account so far, in a line.
func (t *Tally) Comparison() string {
	e := &t.state.Total
	return fmt.Sprintf("From the grid: %.1f kWh; starting at once: %.1f kWh; %s.", t.kWh(e.GridWh), t.kWh(e.GridWh+e.SavedWh), view.LessOrMore(e))
}

// Status is the present, in a line.
func (t *Tally) Status() string {
	s := &t.state
	return fmt.Sprintf("It is %s. Sun %.0f W, rack %.0f W. Jobs: %d running, %d waiting.", t.Site.Clock(), s.Feeds[0].Watts, s.DrawWatts, s.Jobs, s.Waiting)
}

// Totals ends the demo.
func (t *Tally) Totals() []string {
	e := &t.state.Total
	return []string{
		fmt.Sprintf("Totals for %.0f simulated hours, as the agent estimates them:", t.Site.hours()-startHour),
		fmt.Sprintf("  from the sun                          %6.1f kWh", t.kWh(e.GreenWh)),
		fmt.Sprintf("  from the grid                         %6.1f kWh", t.kWh(e.GridWh)),
		fmt.Sprintf("  from the grid, had jobs begun at once %6.1f kWh", t.kWh(e.GridWh+e.SavedWh)),
		fmt.Sprintf("  saved by waiting                      %6.1f kWh (%s)", t.kWh(e.SavedWh), view.LessOrMore(e)),
		fmt.Sprintf("Jobs that still wait (%d) count on neither side.", t.state.Waiting),
	}
}

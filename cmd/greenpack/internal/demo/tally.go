package demo

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"greenpack/cmd/greenpack/internal/view"
	"greenpack/internal/text"
	"greenpack/transport"
	"greenpack/transport/summary"
)

// The curve has a column for each part of a day.
const (
	curveColumns = 60
	columnLength = day / curveColumns
)

// tally narrates the building's scene. Its times and its energy are the agent's own, as on the page.
type tally struct {
	start     time.Time
	mostWatts float64

	mu      sync.Mutex
	state   transport.State
	columns []view.Watts // of the last day
	until   time.Time    // the end of the last column
}

func (t *tally) now() time.Time { return time.UnixMilli(t.state.Time) }

func (*tally) Intro() string {
	return "The real agent, on a simulated site and clock, with a week behind it."
}

func (*tally) Try() string { return "--size 0.3 --wait 12h" }

func (t *tally) Progress() []string { return []string{t.status(), t.comparison()} }

func (t *tally) Header(height int) []string {
	return slices.Concat([]string{t.status()}, t.curve(min(10, max(3, height/6)), true), []string{t.comparison()})
}

func (t *tally) Ending(colour bool) []string {
	return slices.Concat(t.curve(10, colour), []string{""}, t.totals())
}

func (t *tally) Add(s *transport.State) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.state = *s
	if dayAgo := t.now().Add(-day); t.until.Before(dayAgo) {
		t.until = dayAgo.Truncate(columnLength)
	}
	for ; !t.until.After(t.now()); t.until = t.until.Add(columnLength) {
		t.columns = append(t.columns, view.Watts{Output: s.Feeds[0].GreenWatts, Draw: s.DrawWatts})
	}
	t.columns = t.columns[max(0, len(t.columns)-curveColumns):]
}

// curve draws the last day in so many rows, and two more for its hours and its legend.
func (t *tally) curve(rows int, colour bool) []string {
	t.mu.Lock()
	defer t.mu.Unlock()
	hours := []byte(strings.Repeat(" ", curveColumns+len("00:00")))
	for column := range t.columns {
		end := t.until.Add(-time.Duration(len(t.columns)-1-column) * columnLength)
		if hour := end.Hour(); hour%6 == 0 && hour != end.Add(-columnLength).Hour() {
			copy(hours[column:], fmt.Sprintf("%02d:00", hour))
		}
	}
	return view.Curve(t.columns, t.mostWatts, rows, strings.TrimRight(string(hours), " "), colour)
}

// comparison is the agent's account so far, in a line.
func (t *tally) comparison() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	e := &t.state.Total
	return fmt.Sprintf("From the grid: %.1f kWh; starting at once: %.1f kWh; %s.", e.GridWh/1e3, (e.GridWh+e.SavedWh)/1e3, summary.LessOrMore(e))
}

// status is the present, in a line.
func (t *tally) status() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	s, paused := &t.state, 0
	for _, n := range s.Paused {
		paused += n
	}
	return fmt.Sprintf("%s, simulated. Sun %.0f W, rack %.0f W. %d running, %d paused, %d waiting.",
		t.now().Format("Mon 15:04"), s.Feeds[0].Watts, s.DrawWatts, s.Jobs, paused, s.Waiting-paused)
}

func (t *tally) totals() []string {
	t.mu.Lock()
	defer t.mu.Unlock()
	e := &t.state.Total
	return []string{
		fmt.Sprintf("Totals for the simulated week and %s more, as the agent estimates them:", text.Span(max(0, t.now().Sub(t.start).Seconds()))),
		fmt.Sprintf("  from the sun                          %6.1f kWh", e.GreenWh/1e3),
		fmt.Sprintf("  from the grid                         %6.1f kWh", e.GridWh/1e3),
		fmt.Sprintf("  from the grid, had jobs begun at once %6.1f kWh", (e.GridWh+e.SavedWh)/1e3),
		fmt.Sprintf("  saved by waiting                      %6.1f kWh (%s)", e.SavedWh/1e3, summary.LessOrMore(e)),
		fmt.Sprintf("Jobs that still wait (%d) count on neither side.", t.state.Waiting),
	}
}

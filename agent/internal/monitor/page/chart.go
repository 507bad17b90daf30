package page

import (
	"slices"
	"time"

	"greenpack/agent/internal/views"
	"greenpack/internal/text"
	"greenpack/transport"
	"greenpack/transport/summary"
	"greenpack/transport/wire"
)

// Of the waiting jobs, the chart has those that start first, and an even sample of the rest.
const firstBars, mostBars = 20, 100

// chart has the words of the chart.
type chart struct {
	Title   string   `json:"title"`
	Note    string   `json:"note"`
	Sample  string   `json:"sample"` // said if any bar is drawn
	Output  bool     `json:"output"` // the site has a source, and likewise a battery and a grid
	Battery bool     `json:"battery"`
	Grid    bool     `json:"grid"`
	Offsets []offset `json:"offsets"`
}

// offset is how far the agent's clocks are ahead of UTC, from some seconds after now.
type offset struct {
	From    float64 `json:"from"`
	Seconds int     `json:"seconds"`
}

func newChart(now time.Time, o *views.Overview, bars []bar) chart {
	c := chart{Title: "Output and draw", Output: !o.State.NoOutput, Battery: o.Battery, Grid: !o.State.NoGrid}
	switch forecast := len(o.Future) > 0 && o.Future[0].Output >= 0; {
	case o.State.NoOutput:
		c.Title = "Draw"
	case forecast:
		c.Note = "The time after now is a forecast. Its draw includes a share for jobs still to come."
	default:
		c.Note = "The output is forecast once a day of it has been seen."
	}
	if len(bars) < o.State.Waiting {
		c.Sample = "The bars are a sample of " + text.Counted(o.State.Waiting, "job") + "."
	}
	for at := now.AddDate(0, 0, -2); !at.IsZero() && at.Before(now.AddDate(0, 0, 2)); _, at = at.ZoneBounds() {
		_, seconds := at.Zone()
		c.Offsets = append(c.Offsets, offset{at.Sub(now).Seconds(), seconds})
	}
	return c
}

// bar is a waiting job. The chart draws it if it is Planned.
type bar struct {
	wire.Job
	Name    string `json:"name"`
	Planned bool   `json:"planned,omitempty"`

	For      wire.Cause `json:"for"` // coarser than WaitsFor
	Why      string     `json:"why"`
	WhyPause string     `json:"why_pause,omitempty"`
}

// bars takes jobs that have been sorted.
func bars(jobs []wire.Job) []bar {
	first := slices.IndexFunc(jobs, func(j wire.Job) bool { return j.Status.Waits() })
	if first < 0 {
		return []bar{}
	}
	waiting := jobs[first:]
	shown := make([]bar, min(mostBars, len(waiting)))
	for i := range shown {
		j := &waiting[i]
		if i >= firstBars {
			j = &waiting[firstBars+(i-firstBars)*(len(waiting)-firstBars)/(len(shown)-firstBars)]
		}
		shown[i] = bar{*j, text.Plain(j.ID), summary.Planned(j), coarseCause(j), transport.CauseInWords(j), transport.PauseInWords(j.Reason, j.HeldBy)}
	}
	return shown
}

// coarseCause names no particular limit, and takes any overdue job to lack room.
func coarseCause(j *wire.Job) wire.Cause {
	switch {
	case j.HeldBy != "":
		return "limit"
	case slices.Contains([]wire.Cause{wire.ForClient, wire.ForOutput, wire.ForPrice, wire.ForCarbon, wire.ForSurplus}, j.WaitsFor):
		return j.WaitsFor
	case j.GreenOnly:
		return wire.ForSpare
	case !summary.Planned(&wire.Job{StartIn: j.StartIn}):
		return wire.ForRoom
	}
	return wire.ForTurn
}

package views

import (
	"cmp"
	"iter"
	"math"
	"slices"
	"strings"
	"time"

	"greenpack/agent/internal/core"
	"greenpack/policy/planner"
	"greenpack/transport/wire"
)

// The bounds of an overview, which also bound the time for which it holds up placements.
const (
	shownSpan            = 24 * time.Hour // to either side of the present
	shownDays, shownBins = 31, 4096
	// Of the waiting jobs, those that start first are shown, and an even sample of the rest.
	shownFirst, shownWaiting, scannedWaiting = 20, 100, 4096
)

// Overview is what the agent's page shows.
type Overview struct {
	State   wire.State   `json:"state"`
	Account wire.Account `json:"account"`
	// Past and Future have the rack's watts over time.
	Past    []Watts      `json:"past"`
	Future  []Watts      `json:"future"`
	Bins    []BinView    `json:"bins"`
	Waiting []WaitingJob `json:"waiting"` // the next to start first
}

// Watts are means around a time. One that is not known is −1.
type Watts struct {
	In     float32 `json:"in"` // seconds from now
	Output float32 `json:"output"`
	Draw   float32 `json:"draw"`
}

// BinView is a bin in an Overview.
type BinView struct {
	Name    string  `json:"name"`
	Level   float32 `json:"level"`
	On      bool    `json:"on,omitempty"`
	Drained bool    `json:"drained,omitempty"`

	AlwaysOn bool           `json:"always_on,omitempty"`
	Has      wire.Resources `json:"has,omitzero"`
	Used     wire.Resources `json:"used,omitzero"`
}

// WaitingJob is a job with what it waits for.
type WaitingJob struct {
	wire.Job
	For Cause `json:"for"`
}

// Cause is what a job waits for.
type Cause string

// The causes.
const (
	ForRoom    Cause = "room"    // it is due, and no bin has room
	ForLimit   Cause = "limit"   // its start is due, and the limit in its HeldBy holds it
	ForSurplus Cause = "surplus" // there is no forecast yet, so it starts when the surplus covers it
	ForOutput  Cause = "output"  // more output is expected at its start
	ForPrice   Cause = "price"
	ForSpare   Cause = "spare" // it is green-only
	ForTurn    Cause = "turn"  // other jobs have the output until then, or will share a bin with it
)

// Page adds to a state what a person wants to see besides. It allocates.
func Page(c *core.Core, state wire.State) Overview {
	o := Overview{State: state}
	o.Account, _ = Account(c, 0)
	o.Account.Days = o.Account.Days[max(0, len(o.Account.Days)-shownDays):]
	for _, p := range c.Account.Past(shownSpan) {
		o.Past = append(o.Past, wattsAt(-p.Ago, p.Output, p.Draw))
	}
	c.InformPlanner()
	plan := c.Planner.Expected()
	for _, p := range plan {
		if p.From < shownSpan {
			o.Future = append(o.Future, wattsAt(max(0, p.From+p.Length/2), p.GreenWatts, p.DrawWatts))
		}
	}
	for bin := range int32(min(c.Rack.Len(), shownBins)) {
		b, kind := c.Rack.Bin(bin), c.Rack.KindOf(bin)
		o.Bins = append(o.Bins, BinView{
			Name: b.Name, Level: float32(c.Rack.Level(bin).Float()), On: b.On, Drained: b.Drained,
			AlwaysOn: kind.AlwaysOn, Has: resources(kind, kind.Capacity()), Used: resources(kind, b.Held),
		})
	}
	for _, slot := range shownSlots(c) {
		job := WaitingJob{Job: listed(c, slot), For: ForRoom}
		job.ID = strings.Clone(job.ID)
		job.On = wire.Names(strings.Clone(string(job.On)))
		switch {
		case job.HeldBy != "":
			job.For = ForLimit
		case job.GreenOnly:
			job.For = ForSpare
		case !c.Line.IsOverdue(slot):
			job.For = cause(plan, time.Duration(job.StartIn*float64(time.Second)))
		}
		o.Waiting = append(o.Waiting, job)
	}
	return o
}

func wattsAt(in time.Duration, output, draw float64) Watts {
	known := func(x float64) float32 {
		if !(x >= 0) {
			return -1
		}
		return float32(min(1e30, x))
	}
	return Watts{float32(in.Seconds()), known(output), known(draw)}
}

// shownSlots returns the waiting jobs to show, the next to start first, and those without a plan last.
func shownSlots(c *core.Core) []int32 {
	return appendFirst(plannedSlots(c), c.Turns.Waiting(), shownFirst)
}

func plannedSlots(c *core.Core) []int32 {
	all := appendFirst(nil, c.Line.Overdue(), shownWaiting)
	all = appendFirst(all, c.Line.Planned(), scannedWaiting)
	slices.SortStableFunc(all, func(a, b int32) int { return cmp.Compare(c.SecondsToStart(a), c.SecondsToStart(b)) })
	if len(all) <= shownWaiting {
		return all
	}
	rest := all[shownFirst:]
	const sampled = shownWaiting - shownFirst
	for i := range sampled {
		rest[i] = rest[i*len(rest)/sampled]
	}
	return all[:shownWaiting]
}

func appendFirst(all []int32, from iter.Seq[int32], n int) []int32 {
	for slot := range from {
		if n == 0 {
			break
		}
		all = append(all, slot)
		n--
	}
	return all
}

// cause compares the period of a planned start with the present.
func cause(plan []planner.Period, in time.Duration) Cause {
	at := slices.IndexFunc(plan, func(p planner.Period) bool { return p.From+p.Length > in })
	switch {
	case at < 0 && len(plan) == 0:
		return ForSurplus
	case at < 0:
		at = len(plan) - 1
	}
	switch now, then := &plan[0], &plan[at]; {
	case then.GreenWatts > 1.1*now.GreenWatts:
		return ForOutput
	case then.Price < now.Price-0.01:
		return ForPrice
	case math.IsNaN(now.GreenWatts):
		return ForSurplus
	}
	return ForTurn
}

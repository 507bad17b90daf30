package core

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"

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
	ForSurplus Cause = "surplus" // there is no forecast yet, so it starts when the surplus covers it
	ForOutput  Cause = "output"  // more output is expected at its start
	ForPrice   Cause = "price"
	ForTurn    Cause = "turn" // other jobs have the output until then, or will share a bin with it
)

// Overview is [Engine.Report] with what a person wants to see besides. It changes no decision, and allocates.
func (e *Engine) Overview() Overview {
	c := e.core
	o := Overview{State: e.Report().State}
	o.Account, _ = c.Account(0)
	o.Account.Days = o.Account.Days[max(0, len(o.Account.Days)-shownDays):]
	watts := func(in time.Duration, output, draw float64) Watts {
		known := func(x float64) float32 {
			if !(x >= 0) {
				return -1
			}
			return float32(min(1e30, x))
		}
		return Watts{float32(in.Seconds()), known(output), known(draw)}
	}
	for _, p := range c.account.Past(shownSpan) {
		o.Past = append(o.Past, watts(-p.Ago, p.Output, p.Draw))
	}
	c.planner.SetSite(c.site())
	plan := c.planner.Expected()
	for _, p := range plan {
		if p.From < shownSpan {
			o.Future = append(o.Future, watts(max(0, p.From+p.Length/2), p.GreenWatts, p.DrawWatts))
		}
	}
	for b := range int32(min(len(c.bins), shownBins)) {
		o.Bins = append(o.Bins, BinView{c.bins[b].name, float32(c.level(b).Float()), c.bins[b].on, c.bins[b].drained})
	}
	o.Waiting = c.nextWaiting(plan)
	return o
}

func (c *Core) nextWaiting(plan []planner.Period) (jobs []WaitingJob) {
	q := &c.queue
	var slots []int32
	for slot := q.line.head; slot != none && len(slots) < shownWaiting; slot = q.line.links[slot].next {
		slots = append(slots, slot)
	}
	slots = append(slots, q.planned.slots[:min(len(q.planned.slots), scannedWaiting)]...)
	slices.SortStableFunc(slots, func(a, b int32) int { return cmp.Compare(c.startIn(a), c.startIn(b)) })
	for i := range min(len(slots), shownWaiting) {
		slot := slots[i]
		if rest := i - shownFirst; rest > 0 && len(slots) > shownWaiting {
			slot = slots[shownFirst+rest*(len(slots)-shownFirst)/(shownWaiting-shownFirst)]
		}
		job := WaitingJob{Job: c.listed(slot), For: ForRoom}
		if job.ID = strings.Clone(job.ID); !c.jobs.slots[slot].is(overdue) {
			job.For = cause(plan, seconds(job.StartIn))
		}
		jobs = append(jobs, job)
	}
	return jobs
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

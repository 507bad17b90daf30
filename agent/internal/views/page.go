package views

import (
	"cmp"
	"iter"
	"slices"
	"strings"
	"time"

	"greenpack/agent/internal/core"
	"greenpack/agent/internal/jobs"
	"greenpack/transport/wire"
)

// The bounds of an overview, which also bound the time for which it holds up placements.
const (
	shownSpan            = 24 * time.Hour // to either side of the present
	shownDays, shownBins = 31, 4096
	// Of the waiting jobs, those that start first are shown, and an even sample of the rest.
	shownFirst, shownWaiting, scannedWaiting = 20, 100, 4096
	// Jobs are named in their bins up to these numbers, for each and for all.
	namedInBin, namedInAll = 8, 400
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

	// Jobs counts those that run or are frozen in it, and Named has the first few.
	Jobs  int       `json:"jobs,omitempty"`
	Named []HeldJob `json:"named,omitempty"`
}

// WaitingJob is a job with what it waits for.
type WaitingJob struct {
	wire.Job
	// For is coarser than WaitsFor, and is kept for programs that read it.
	For wire.Cause `json:"for"`
	// The monitor adds its cause in words, and that of its pause.
	Why      string `json:"why"`
	WhyPause string `json:"why_pause,omitempty"`
}

// HeldJob is a job in a BinView.
type HeldJob struct {
	ID     string      `json:"id"`
	Status wire.Status `json:"status"`
}

// Page adds to a state what a person wants to see besides. It allocates.
func Page(c *core.Core, state wire.State) Overview {
	o := Overview{State: state}
	o.Account, _ = Account(c, 0)
	o.Account.Days = o.Account.Days[max(0, len(o.Account.Days)-shownDays):]
	for _, p := range c.Account.Past(shownSpan) {
		o.Past = append(o.Past, wattsAt(-p.Ago, p.Output, p.Draw))
	}
	for _, p := range c.Plan().Expected() {
		if p.From < shownSpan {
			o.Future = append(o.Future, wattsAt(max(0, p.From+p.Length/2), p.GreenWatts, p.DrawWatts))
		}
	}
	for bin := range int32(min(c.Rack.Len(), shownBins)) {
		b, kind := c.Rack.Bin(bin), c.Rack.KindOf(bin)
		o.Bins = append(o.Bins, BinView{
			Name: b.Name, Level: float32(c.Rack.Level(bin).Float()), On: c.Power.Server(bin).On(), Drained: b.Drained,
			AlwaysOn: kind.AlwaysOn, Has: resources(kind, kind.Capacity()), Used: resources(kind, b.Held),
		})
	}
	nameJobs(c, o.Bins)
	why := causes{core: c}
	for _, slot := range shownSlots(c) {
		if why.spent() && len(o.Waiting) >= shownFirst {
			break
		}
		job := listed(c, slot, &why)
		job.ID = strings.Clone(job.ID)
		job.On = wire.Names(strings.Clone(string(job.On)))
		o.Waiting = append(o.Waiting, WaitingJob{Job: job, For: why.coarse(slot, &job)})
	}
	return o
}

// nameJobs gives the names that it has room for to the first bins.
func nameJobs(c *core.Core, bins []BinView) {
	shown := func(j *jobs.Job) bool { return j.Phase.Holds() && !j.Is(jobs.Evicted) && int(j.Bin) < len(bins) }
	for slot := range c.Jobs.Live() {
		if j := c.Jobs.At(slot); shown(j) {
			bins[j.Bin].Jobs++
		}
	}
	for i, left := 0, namedInAll; i < len(bins) && left > 0; i++ {
		bins[i].Named = make([]HeldJob, 0, min(bins[i].Jobs, namedInBin, left))
		left -= cap(bins[i].Named)
	}
	for slot := range c.Jobs.Live() {
		if j := c.Jobs.At(slot); shown(j) && len(bins[j.Bin].Named) < cap(bins[j.Bin].Named) {
			var d wire.Decision
			c.Describe(&d, slot)
			bins[j.Bin].Named = append(bins[j.Bin].Named, HeldJob{strings.Clone(c.Jobs.ID(slot)), d.Status})
		}
	}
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
	return appendFirst(appendFirst(plannedSlots(c), c.Queue.GreenOnly(), shownFirst), c.Queue.Absent(), shownFirst)
}

func plannedSlots(c *core.Core) []int32 {
	all := appendFirst(nil, c.Queue.Overdue(), shownWaiting)
	all = appendFirst(all, c.Queue.Planned(), scannedWaiting)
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

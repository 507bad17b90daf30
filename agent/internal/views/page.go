package views

import (
	"math"
	"slices"
	"strings"
	"time"

	"greenpack/agent/internal/core"
	"greenpack/transport/wire"
)

// The bounds of an overview, which also bound the time for which it holds up placements.
const (
	shownSpan = 24 * time.Hour // to either side of the present
	shownBins = 4096
)

// Overview is what the agent's page is made from.
type Overview struct {
	State   wire.State
	Account wire.Account
	// Past and Future have the rack's watts over time.
	Past, Future []Watts
	Battery      bool // some feed has one, or has no grid
	Bins         []BinView
	// Jobs is complete once Next, which is the slot at which ListMore goes on, is 0.
	Jobs []wire.Job
	Next int
}

// Watts are means around a time. One that is not known is −1.
type Watts struct {
	In     float32 `json:"in"` // seconds from now
	Output float32 `json:"output"`
	Draw   float32 `json:"draw"`
	Grid   float32 `json:"grid"` // a part of Draw
}

// BinView is a bin in an Overview.
type BinView struct {
	Name    string  `json:"name"`
	Level   float32 `json:"level"`
	Drained bool    `json:"drained,omitempty"`
	ServerPower

	AlwaysOn bool           `json:"always_on,omitempty"`
	Has      wire.Resources `json:"has,omitzero"`
	Used     wire.Resources `json:"used,omitzero"`
}

// Page adds to a state what a person wants to see besides, with the first of the jobs. It allocates.
func Page(c *core.Core, state wire.State) Overview {
	o := Overview{State: state, Jobs: []wire.Job{}}
	o.Account, _ = Account(c, 0)
	o.Battery = slices.ContainsFunc(c.Config.Feeds, func(f core.FeedConfig) bool {
		return f.Limit.NoGrid || slices.Contains(f.Inputs, wire.BatteryCharge) || slices.Contains(f.Inputs, wire.BatteryPower)
	})
	for _, p := range c.Account.Past(shownSpan) {
		o.Past = append(o.Past, o.wattsAt(-p.Ago, p.Output, p.Draw, p.Grid))
	}
	for _, p := range c.Plan().Expected() {
		if p.From < shownSpan {
			o.Future = append(o.Future, o.wattsAt(max(0, p.From+p.Length/2), p.GreenWatts, p.DrawWatts, math.NaN()))
		}
	}
	for bin := range int32(min(c.Rack.Len(), shownBins)) {
		b, kind := c.Rack.Bin(bin), c.Rack.KindOf(bin)
		o.Bins = append(o.Bins, BinView{
			Name: b.Name, Level: float32(c.Rack.Level(bin).Float()), Drained: b.Drained, ServerPower: serverPower(c, bin, &state),
			AlwaysOn: kind.AlwaysOn, Has: resources(kind, kind.Capacity()), Used: resources(kind, b.Held),
		})
	}
	o.ListMore(c, true)
	return o
}

// ListMore adds as many jobs as a page of the list has. Without their causes it takes little time on any rack.
func (o *Overview) ListMore(c *core.Core, withCauses bool) {
	why := causes{core: c, skip: !withCauses}
	for end := min(c.Jobs.Used(), o.Next+pageSlots); o.Next < end && !why.spent(); o.Next++ {
		if slot := int32(o.Next); isListed(c, slot) {
			job := listed(c, slot, &why)
			job.ID, job.On = strings.Clone(job.ID), wire.Names(strings.Clone(string(job.On)))
			o.Jobs = append(o.Jobs, job)
		}
	}
	if o.Next >= c.Jobs.Used() {
		o.Next = 0
	}
}

// wattsAt works out grid watts that are not known, where no battery can have given a part.
func (o *Overview) wattsAt(in time.Duration, output, draw, grid float64) Watts {
	if math.IsNaN(grid) && o.State.NoGrid {
		grid = 0
	} else if math.IsNaN(grid) && !o.Battery {
		grid = max(0, draw-output)
	}
	known := func(x float64) float32 {
		if !(x >= 0) {
			return -1
		}
		return float32(min(1e30, x))
	}
	return Watts{float32(in.Seconds()), known(output), known(draw), known(grid)}
}

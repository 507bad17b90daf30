// Package gate gives the one verdict on whether a job may start now in a bin, and why not. Every start passes it, and
// rejections, views and the account quote it. It changes nothing, allocates nothing, and is not safe for concurrent use.
package gate

import (
	"math"

	"greenpack/agent/internal/draw"
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/site"
	"greenpack/agent/internal/slots"
	"greenpack/policy"
	"greenpack/policy/estimate"
	"greenpack/policy/planner"
	"greenpack/transport/wire"
)

// SlackWatts allows for rounding, so that jobs which add up exactly to a limit pass.
const SlackWatts = 1e-6

// Gate reads these parts. For a floor, the planner has to be informed of the present.
type Gate struct {
	Rack         *rack.Rack
	Draw         *draw.Model
	Site         *site.Site
	Planner      *planner.Planner
	Reservations Reservations
}

// Reservations are what the queue keeps for waiting jobs.
type Reservations interface {
	// RoomReserved reports whether a job would take such room in a bin.
	RoomReserved(r *Request, bin int32) bool
	// PowerReserved returns the verdict on the job for which power is kept from this one, or the zero Verdict.
	PowerReserved(r *Request) Verdict
}

// Request is a job that wants to start now.
type Request struct {
	rack.Need
	Slot int32 // slots.None for a new job
	Due  bool  // it cannot wait for its plan

	// SpareWatts, unless it is 0, is the most that a green-only job may add to the draw.
	SpareWatts float64
	// Freed and FreedWatts are what green-only jobs would give up for it: in the bin, and under a limit.
	Freed      rack.Amount
	FreedWatts float64
}

// Obstacle is what keeps a job out of a bin. A bin with a lower one comes nearer to taking the job.
type Obstacle uint8

// The obstacles.
const (
	None Obstacle = iota
	NoSurplus
	Limit
	ReservedRoom
	DrainedRoom // it has room, and is drained
	NoCPUs
	NoMemory
	NoGPUs
	NeverFits // the job alone would pass draw_watts or site_watts there
	Drained
	Unsuited
)

// Verdict says why a job may not start. The zero Verdict lets it.
type Verdict struct {
	Obstacle Obstacle
	HeldBy   jobs.Hold // the limit, if one holds it
	Bin      int32     // in which it was judged
	// ExcessWatts is how much less the servers under that limit would have to draw; infinite where that alone would not do.
	ExcessWatts float64
}

func heldBy(limit wire.Limit, why jobs.Why, bin int32, excessWatts float64) Verdict {
	return Verdict{Limit, jobs.HoldOf(limit, why), bin, excessWatts}
}

// Judge gives the verdict on a job in a bin. A frozen job is judged only in its own.
func (g *Gate) Judge(r *Request, bin int32) Verdict {
	if obstacle := g.room(r, bin); obstacle != None {
		return Verdict{Obstacle: obstacle, Bin: bin}
	}
	if limit := g.NeverFits(&r.Need, bin); limit != "" {
		return Verdict{NeverFits, jobs.HoldOf(limit, jobs.Exceeded), bin, math.Inf(1)}
	}
	if r.SpareWatts > 0 && g.Draw.LikelyAdded(bin, &r.Need) > r.SpareWatts+SlackWatts {
		return Verdict{Obstacle: NoSurplus, Bin: bin}
	}
	toMost, toMeter := g.Draw.Added(bin, &r.Need)
	return g.power(r, bin, toMost, toMeter)
}

// JudgeNodes gives the verdict on a job with Nodes. Another scheduler finds its room, so it has to pass only the limits,
// but those of every feed on which it could run.
func (g *Gate) JudgeNodes(r *Request) Verdict {
	if _, fits := g.Rack.Most(&r.Need); !fits {
		return Verdict{Obstacle: Unsuited}
	}
	for feed := range g.Site.Len() {
		bin, _ := g.Rack.LeastWatts(&r.Need, feed)
		if bin == slots.None || !g.Site.Feed(feed).Limited() {
			continue
		}
		watts := g.Draw.NodesAdded(&r.Need, func(other int) bool { return other == feed })
		if v := g.power(r, bin, watts, watts); v.Obstacle != None {
			return v
		}
	}
	return Verdict{}
}

// power is limits, and then what is reserved under them.
func (g *Gate) power(r *Request, bin int32, toMost, toMeter float64) Verdict {
	if v := g.limits(r, bin, toMost, toMeter); v.Obstacle != None {
		return v
	}
	if v := g.Reservations.PowerReserved(r); v.Obstacle != None && g.Covers(v, bin) {
		return heldBy(v.HeldBy.Limit(), jobs.Reserved, bin, v.ExcessWatts)
	}
	return Verdict{}
}

func (g *Gate) room(r *Request, bin int32) Obstacle {
	if r.Thaws {
		return None
	}
	b := g.Rack.Bin(bin)
	all, has := b.Held.Minus(r.Freed).Plus(r.Amount), g.Rack.KindOf(bin).Capacity()
	fits := all.Within(has) && (r.Freed.CPU > 0 || g.Rack.Fit(bin, &r.Need) != policy.NoRoom)
	switch {
	case !g.Rack.Suits(bin, &r.Need, rack.Amount{}):
		return Unsuited
	case b.Drained && fits:
		return DrainedRoom
	case b.Drained:
		return Drained
	case all.GPUs > has.GPUs:
		return NoGPUs
	case all.Memory > has.Memory:
		return NoMemory
	case !fits:
		return NoCPUs
	case g.Reservations.RoomReserved(r, bin):
		return ReservedRoom
	}
	return None
}

// limits judges a job that adds so many watts, as [draw.Model.Added] gives them.
func (g *Gate) limits(r *Request, bin int32, toMost, toMeter float64) Verdict {
	feed := int(g.Rack.Bin(bin).Feed)
	supply := g.Site.Feed(feed)
	if !supply.Limited() {
		return Verdict{}
	}
	if limit := supply.MissingInput(); limit != "" {
		return heldBy(limit, jobs.NoInput, bin, math.Inf(1))
	}
	if limit := supply.Unmeasured(); limit != "" {
		return heldBy(limit, jobs.Unmeasured, bin, math.Inf(1))
	}
	room, tightest := g.drawRoom(feed)
	excess := toMost - room
	for _, limit := range site.SharedLimits {
		added := toMost
		if r.Nodes > 0 {
			added = g.Draw.NodesAdded(&r.Need, func(other int) bool { return g.Site.Share(limit, feed, other) })
		} else if supply.Measures(limit) {
			added = toMeter
		}
		if over := added - g.sharedRoom(limit, feed); over > excess {
			excess, tightest = over, limit
		}
	}
	switch excess -= r.FreedWatts; {
	case excess > SlackWatts:
		return heldBy(tightest, jobs.Exceeded, bin, excess)
	case !supply.Floored() || g.carries(r, bin):
		return Verdict{}
	case r.Duration == 0:
		return heldBy(wire.FloorLimit, jobs.NoDuration, bin, math.Inf(1))
	}
	return heldBy(wire.FloorLimit, jobs.Exceeded, bin, math.Inf(1))
}

// carries reports whether a battery's floor allows for a job. A green-only one that freezes leaves its server on at dusk.
func (g *Gate) carries(r *Request, bin int32) bool {
	job := g.ForPlanner(&r.Need, bin)
	if r.Nodes > 0 {
		job.Size, job.Watts = float64(r.Nodes), g.Draw.NodesWatts(&r.Need, int(g.Rack.Bin(bin).Feed))
	}
	if r.SpareWatts > 0 && !r.Thaws && g.DrainsFrozen(&r.Need, bin) {
		place := g.Rack.PlaceIn(bin, &r.Need)
		job.Particular, job.Watts, job.IdleWatts, job.Duration = true, 0, place.IdleWatts, estimate.FrozenAtMost
	}
	return g.Planner.Carries(job, bin)
}

// ForPlanner returns what the planner is to know of a job in a bin.
func (g *Gate) ForPlanner(n *rack.Need, bin int32) (job planner.Job) {
	g.FillForPlanner(&job, n, bin)
	return job
}

// FillForPlanner is ForPlanner into a zero Job.
func (g *Gate) FillForPlanner(job *planner.Job, n *rack.Need, bin int32) {
	g.Rack.FillForPlanner(job, n, bin)
	job.Margin = g.Draw.Margin(bin, n)
}

// DrainsFrozen reports whether a job that freezes in a bin would keep its server on at the cost of a battery's floor.
func (g *Gate) DrainsFrozen(n *rack.Need, bin int32) bool {
	return n.Pause == planner.Freeze && g.Rack.KindOf(bin).SwitchedIdleWatts() > 0 && g.Site.Feed(int(g.Rack.Bin(bin).Feed)).Floored()
}

// NeverFits returns the limit that a job passes all by itself in a bin, so that waiting is no use, or "". It goes by the
// configured watts, since what has been learned can fade.
func (g *Gate) NeverFits(n *rack.Need, bin int32) wire.Limit {
	most, limit := g.Site.Feed(int(g.Rack.Bin(bin).Feed)).Limit().Rating()
	if math.IsInf(most, 1) || g.Draw.Alone(bin, n) <= most+SlackWatts {
		return ""
	}
	return limit
}

// Covers reports whether a bin's draw counts towards the limit of a verdict.
func (g *Gate) Covers(v Verdict, bin int32) bool {
	return g.Site.Share(v.HeldBy.Limit(), int(g.Rack.Bin(v.Bin).Feed), int(g.Rack.Bin(bin).Feed))
}

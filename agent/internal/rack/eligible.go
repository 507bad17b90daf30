package rack

import (
	"math"

	"greenpack/agent/internal/slots"
	"greenpack/policy/planner"
)

// Eligible returns how many bins of a group could hold a job if they were empty.
func (r *Rack) Eligible(g *Group, n *Need) int {
	switch {
	case !n.Within(g.capacity):
		return 0
	case n.On == 0:
		return len(g.Bins)
	}
	return r.choices.count(n.On, g.Number)
}

// Most returns the most of each resource that one of the servers which a job accepts has, and whether enough of those could hold it.
func (r *Rack) Most(n *Need) (most Amount, fits bool) {
	eligible := 0
	for _, g := range r.groups {
		if eligible += r.Eligible(g, n); eligible >= max(1, int(n.Nodes)) {
			return most, true
		}
		if n.On == 0 || r.choices.count(n.On, g.Number) > 0 {
			most = Amount{max(most.CPU, g.capacity.CPU), max(most.Memory, g.capacity.Memory), max(most.GPUs, g.capacity.GPUs)}
		}
	}
	return most, false
}

// LeastWatts returns a bin of the kind in which a job would add least to an idle feed's draw, and those watts; or slots.None.
func (r *Rack) LeastWatts(n *Need, feed int) (bin int32, watts float64) {
	bin, watts = slots.None, math.Inf(1)
	for _, g := range r.feeds[feed].groups {
		if added := g.jobWatts(n) + g.Kind.SwitchedIdleWatts(); r.Eligible(g, n) > 0 && added < watts {
			bin, watts = g.Bins[0], added
		}
	}
	return bin, watts
}

// Expect returns where a job would draw least on a feed once others have joined it, and the pool that it is confined to.
func (r *Rack) Expect(n *Need, feed int) (place planner.Place, ok bool) {
	least := math.Inf(1)
	key, confined := uint32(n.On), n.GPUs > 0
	for _, g := range r.feeds[feed].groups {
		bins := r.usable(g, n)
		key = 31*key + uint32(bins)
		confined = confined || bins < len(g.Bins)-g.Drained
		if bins == 0 {
			continue
		}
		p := g.place(n)
		if watts := p.Watts + float64(p.Size*p.IdleWatts); watts < least {
			place, least = p, watts
		}
	}
	if ok = place.Size > 0; ok && n.Nodes > 0 {
		place = r.spread(n, feed)
	}
	if ok && confined {
		place.Pool = key<<2 | uint32(min(1, n.GPUs))<<1 | 1
		place.PoolShare = r.PoolShare(n, n, feed)
	}
	return place, ok
}

// spread returns what a job with Nodes takes in all, on the mean of a feed's servers that suit it. Its watts include its
// part of the idle watts, since it has no one server to keep on.
func (r *Rack) spread(n *Need, feed int) planner.Place {
	var bins, size, watts float64
	for _, g := range r.feeds[feed].groups {
		p, count := g.place(n), float64(r.usable(g, n))
		bins += count
		size += float64(count * p.Size)
		watts += float64(count * (p.Watts + float64(p.Size*p.IdleWatts)))
	}
	nodes := float64(n.Nodes)
	return planner.Place{Size: size / bins * nodes, Watts: watts / bins * nodes, Queues: true}
}

// usable is Eligible without the bins that are drained, as far as counts can tell.
func (r *Rack) usable(g *Group, n *Need) int { return min(r.Eligible(g, n), len(g.Bins)-g.Drained) }

// PoolShare returns how much a job takes of the bins on a feed that another can use, by the resource of which it takes most.
func (r *Rack) PoolShare(taker, of *Need, feed int) float64 {
	var cpu, memory, gpus float64
	for _, g := range r.feeds[feed].groups {
		bins := float64(r.usable(g, of))
		cpu += bins * float64(g.capacity.CPU)
		memory += bins * float64(g.capacity.Memory)
		gpus += bins * float64(g.capacity.GPUs)
	}
	share := max(float64(taker.CPU)/max(1, cpu), float64(taker.Memory)/max(1, memory))
	if of.GPUs > 0 {
		share = max(share, float64(taker.GPUs)/max(1, gpus))
	}
	return share * float64(max(1, taker.Nodes))
}

func (g *Group) place(n *Need) planner.Place {
	return planner.Place{Size: inBins(g.share(n)), Watts: g.jobWatts(n), IdleWatts: g.Kind.SwitchedIdleWatts()}
}

// ForPlanner returns what the planner knows of a job in a bin; for slots.None, in the kind that suits it best.
func (r *Rack) ForPlanner(n *Need, bin int32) (job planner.Job) {
	r.FillForPlanner(&job, n, bin)
	return job
}

// FillForPlanner is ForPlanner into a zero Job.
func (r *Rack) FillForPlanner(job *planner.Job, n *Need, bin int32) {
	job.Duration, job.Pause, job.Thaws = n.Duration, n.Pause, n.Thaws
	if job.Particular = r.Particular(n); !job.Particular {
		job.Size = n.size.Float()
		return
	}
	var place planner.Place
	switch {
	case bin == slots.None:
	case n.Nodes > 0:
		place, _ = r.Expect(n, int(r.bins[bin].Feed))
	default:
		place = r.GroupOf(bin).place(n)
	}
	for feed := 0; place.Size == 0 && feed < len(r.feeds); feed++ {
		place, _ = r.Expect(n, feed)
	}
	job.Size = place.Size
	job.Watts, job.IdleWatts = place.Watts, place.IdleWatts
}

// PlaceIn returns what the planner knows of a job that would start in a bin.
func (r *Rack) PlaceIn(bin int32, n *Need) planner.Place {
	place := r.GroupOf(bin).place(n)
	place.Empty = r.bins[bin].Held.CPU == 0
	place.Gap = r.TimeUntilOff(bin, n.Start)
	return place
}

package rack

import (
	"time"

	"greenpack/policy"
)

// Suits reports whether a bin could hold a job, if it held no more than so much besides.
func (r *Rack) Suits(bin int32, n *Need, besides Amount) bool {
	return besides.Plus(n.Amount).Within(r.groupOf(bin).capacity) && (n.On == 0 || r.choices.has(n.On, bin))
}

// Fit says how a job would come by a given bin, in service or not.
func (r *Rack) Fit(bin int32, n *Need) policy.Outcome {
	switch level := r.Level(bin); {
	case !r.Suits(bin, n, r.bins[bin].Held):
		return policy.NoRoom
	case level == 0:
		return policy.Open
	case level+r.forPacker(bin, n).Size <= policy.Full:
		return policy.Fit
	}
	return policy.NoRoom
}

// forPacker returns a job as a bin's packer has it.
func (r *Rack) forPacker(bin int32, n *Need) policy.Job {
	share := r.groupOf(bin).share(n)
	if squeeze := r.bins[bin].squeeze; squeeze > 0 {
		share = max(1, int64(float64(share)/float64(squeeze)*float64(policy.Full)))
	}
	return policy.Job{Size: policy.Size(share), Start: n.Start, Duration: n.Duration}
}

// Squeeze prepares an empty bin for so many jobs that ran there before a restart, and whose shares add up to so much.
// If the bin has shrunk it keeps them, and gets no more until it truly has room.
func (r *Rack) Squeeze(bin int32, shares float64, jobs int) {
	if shares > 1+1e-10 {
		// The margin is for the rounding of each.
		r.bins[bin].squeeze = int64(shares * float64(int64(policy.Full)+int64(jobs)+1))
	}
}

// Add puts a job in a bin that has room, switches the bin on, and returns what that adds to the cost rate.
func (r *Rack) Add(bin int32, n *Need) (cost float64) {
	g, b := r.groupOf(bin), &r.bins[bin]
	if g.packer.Level(int(b.local)) == 0 {
		g.open++
		if !b.On {
			r.setPower(bin, true)
		} else if !g.kind.AlwaysOn {
			r.idle.Remove(bin)
		}
	}
	return r.put(bin, n)
}

func (r *Rack) put(bin int32, n *Need) (cost float64) {
	g, b := r.groupOf(bin), &r.bins[bin]
	job := r.forPacker(bin, n)
	black, cost := r.marginal(g, int(b.local), job.Size)
	g.packer.Add(int(b.local), job)
	g.count(n, job.Size, black, 1)
	b.Held = b.Held.Plus(n.Amount)
	b.ends.add(n)
	g.countFrozen(b, n, 1)
	if g.metered() {
		r.use(g, b, n, 1)
	}
	r.overfull = r.overfull || !b.Held.Within(g.capacity)
	return cost
}

func (r *Rack) take(bin int32, n *Need) (cost float64) {
	g, b := r.groupOf(bin), &r.bins[bin]
	job := r.forPacker(bin, n)
	g.packer.Release(int(b.local), job)
	black, cost := r.marginal(g, int(b.local), job.Size)
	g.count(n, job.Size, black, -1)
	b.Held = b.Held.Minus(n.Amount)
	b.ends.remove(n)
	g.countFrozen(b, n, -1)
	if g.metered() {
		r.use(g, b, n, -1)
	}
	return cost
}

// Change is for a job that stays in its bin as it freezes or thaws.
func (r *Rack) Change(bin int32, from, to *Need) {
	r.take(bin, from)
	r.put(bin, to)
}

// Release takes a job out of its bin, and returns what that takes off the cost rate. A bin that it
// leaves empty stays on for the off delay.
func (r *Rack) Release(bin int32, n *Need, now time.Duration) (cost float64) {
	g, b := r.groupOf(bin), &r.bins[bin]
	cost = r.take(bin, n)
	if g.packer.Level(int(b.local)) > 0 {
		return cost
	}
	g.open--
	b.squeeze = 0
	b.ends = ends{}
	b.EmptiedAt = now
	if !g.kind.AlwaysOn {
		r.idle.Push(bin)
		if r.cfg.OffDelay == 0 {
			r.PowerOff(bin)
		}
	}
	return cost
}

// marginal returns the black load and the cost that a job adds to a bin as it is.
func (r *Rack) marginal(g *group, local int, size policy.Size) (black int64, cost float64) {
	added := g.packer.AddedBlack(local, size)
	cost = float64(r.cfg.Beta * added.Float())
	if g.packer.Level(local) == 0 {
		cost++
	}
	return int64(added), cost
}

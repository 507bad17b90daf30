package rack

import (
	"greenpack/policy"
)

// Suits reports whether a bin could hold a job, if it held no more than so much besides.
func (r *Rack) Suits(bin int32, n *Need, besides Amount) bool {
	return besides.Plus(n.Amount).Within(r.GroupOf(bin).capacity) && (n.On == 0 || r.choices.has(n.On, bin))
}

// Fit says how a job would come by a given bin, in service or not.
func (r *Rack) Fit(bin int32, n *Need) policy.Outcome {
	switch level := r.Level(bin); {
	case !r.Suits(bin, n, r.bins[bin].Held):
		return policy.NoRoom
	case level == 0:
		return policy.Open
	case level+r.bins[bin].sizeOf(n) <= policy.Full:
		return policy.Fit
	}
	return policy.NoRoom
}

// sizeOf returns a job's size in the bin's packer.
func (b *Bin) sizeOf(n *Need) policy.Size {
	share := b.group.share(n)
	if b.overcommit > 0 {
		share = max(1, int64(float64(share)/float64(b.overcommit)*float64(policy.Full)))
	}
	return policy.Size(share)
}

// Overcommit prepares an empty bin for so many jobs that ran there before a restart, and whose shares add up to so much.
// If the bin has shrunk it keeps them, and gets no more until it truly has room.
func (r *Rack) Overcommit(bin int32, shares float64, jobs int) {
	if shares > 1+1e-10 {
		// The margin is for the rounding of each.
		r.bins[bin].overcommit = int64(shares * float64(int64(policy.Full)+int64(jobs)+1))
	}
}

// Add puts a job in a bin that has room, and returns what that adds to the cost rate.
func (r *Rack) Add(bin int32, n *Need) (cost float64) {
	b := &r.bins[bin]
	g, local, size := b.group, int(b.local), b.sizeOf(n)
	black := g.packer.AddedBlack(local, size)
	cost = float64(r.cfg.Beta * black.Float())
	if g.packer.Level(local) == 0 {
		g.Open++
		cost++
	}
	g.load, g.black = g.load+int64(size), g.black+int64(black)
	g.Held, b.Held = g.Held.Plus(n.Amount), b.Held.Plus(n.Amount)
	b.ends.add(n)
	if n.Frozen {
		g.countFrozen(b, size, 1)
	}
	if !b.Held.Within(g.capacity) {
		r.overfull = true
	}
	g.packer.Add(local, policy.Job{Size: size, Start: n.Start, Duration: n.Duration})
	return cost
}

// Release takes a job out of its bin, and returns what that takes off the cost rate, and whether the bin is now empty.
func (r *Rack) Release(bin int32, n *Need) (cost float64, emptied bool) {
	b := &r.bins[bin]
	g, local, size := b.group, int(b.local), b.sizeOf(n)
	g.packer.Release(local, policy.Job{Size: size, Start: n.Start, Duration: n.Duration})
	black := g.packer.AddedBlack(local, size)
	cost = float64(r.cfg.Beta * black.Float())
	g.load, g.black = g.load-int64(size), g.black-int64(black)
	g.Held, b.Held = g.Held.Minus(n.Amount), b.Held.Minus(n.Amount)
	b.ends.remove(n)
	if n.Frozen {
		g.countFrozen(b, size, -1)
	}
	if emptied = g.packer.Level(local) == 0; emptied {
		g.Open--
		cost++
		b.overcommit, b.ends = 0, ends{}
	}
	return cost, emptied
}

// Change is for a job that stays in its bin as it freezes or thaws.
func (r *Rack) Change(bin int32, from, to *Need) {
	b := &r.bins[bin]
	overcommit, ends := b.overcommit, b.ends
	r.Release(bin, from)
	ends.remove(from)
	b.overcommit, b.ends = overcommit, ends // which the bin keeps, although this may be its only job
	r.Add(bin, to)
}

// PowerChanged is called when the agent has come to want a bin's server on, or off.
func (r *Rack) PowerChanged(bin int32) {
	r.GroupOf(bin).packer.SetPowered(int(r.bins[bin].local), r.cfg.Power.Server(bin).On())
	r.FeedOf(bin).switchings++
}

// Competes reports whether a bin has too little for both a job and others, of something that both need.
func (r *Rack) Competes(bin int32, n *Need, others Amount) bool {
	all, has := r.bins[bin].Held.Plus(n.Amount).Plus(others), r.GroupOf(bin).capacity
	return all.CPU > has.CPU || min(n.Memory, others.Memory) > 0 && all.Memory > has.Memory || min(n.GPUs, others.GPUs) > 0 && all.GPUs > has.GPUs
}

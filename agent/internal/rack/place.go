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
	case level+r.forPacker(bin, n).Size <= policy.Full:
		return policy.Fit
	}
	return policy.NoRoom
}

// forPacker returns a job as a bin's packer has it.
func (r *Rack) forPacker(bin int32, n *Need) policy.Job {
	share := r.GroupOf(bin).share(n)
	if overcommit := r.bins[bin].overcommit; overcommit > 0 {
		share = max(1, int64(float64(share)/float64(overcommit)*float64(policy.Full)))
	}
	return policy.Job{Size: policy.Size(share), Start: n.Start, Duration: n.Duration}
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
	if r.Level(bin) == 0 {
		r.GroupOf(bin).Open++
	}
	return r.put(bin, n)
}

func (r *Rack) put(bin int32, n *Need) (cost float64) {
	g, b := r.GroupOf(bin), &r.bins[bin]
	job := r.forPacker(bin, n)
	black, cost := r.marginal(g, int(b.local), job.Size)
	g.packer.Add(int(b.local), job)
	g.count(n, job.Size, black, 1)
	b.Held = b.Held.Plus(n.Amount)
	b.ends.add(n)
	g.countFrozen(b, n, 1)
	r.overfull = r.overfull || !b.Held.Within(g.capacity)
	return cost
}

func (r *Rack) take(bin int32, n *Need) (cost float64) {
	g, b := r.GroupOf(bin), &r.bins[bin]
	job := r.forPacker(bin, n)
	g.packer.Release(int(b.local), job)
	black, cost := r.marginal(g, int(b.local), job.Size)
	g.count(n, job.Size, black, -1)
	b.Held = b.Held.Minus(n.Amount)
	b.ends.remove(n)
	g.countFrozen(b, n, -1)
	return cost
}

// Change is for a job that stays in its bin as it freezes or thaws.
func (r *Rack) Change(bin int32, from, to *Need) {
	r.take(bin, from)
	r.put(bin, to)
}

// Release takes a job out of its bin, and returns what that takes off the cost rate.
func (r *Rack) Release(bin int32, n *Need) (cost float64) {
	cost = r.take(bin, n)
	if b := &r.bins[bin]; r.Level(bin) == 0 {
		b.group.Open--
		b.overcommit, b.ends = 0, ends{}
	}
	return cost
}

// PowerChanged is called when the agent has come to want a bin's server on, or off.
func (r *Rack) PowerChanged(bin int32) {
	r.GroupOf(bin).packer.SetPowered(int(r.bins[bin].local), r.cfg.Power.Server(bin).On())
	r.FeedOf(bin).switchings++
}

// marginal returns the black load and the cost that a job adds to a bin as it is.
func (r *Rack) marginal(g *Group, local int, size policy.Size) (black int64, cost float64) {
	added := g.packer.AddedBlack(local, size)
	cost = float64(r.cfg.Beta * added.Float())
	if g.packer.Level(local) == 0 {
		cost++
	}
	return int64(added), cost
}

// Competes reports whether a bin has too little for both a job and others, of something that both need.
func (r *Rack) Competes(bin int32, n *Need, others Amount) bool {
	all, has := r.bins[bin].Held.Plus(n.Amount).Plus(others), r.GroupOf(bin).capacity
	return all.CPU > has.CPU || min(n.Memory, others.Memory) > 0 && all.Memory > has.Memory || min(n.GPUs, others.GPUs) > 0 && all.GPUs > has.GPUs
}

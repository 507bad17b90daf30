package rack

import (
	"time"

	"greenpack/agent/internal/slots"
	"greenpack/policy"
)

// AnyFeed leaves the feed to Choose.
const AnyFeed = -1

// Gate says whether the job that is being placed may start in a bin. A nil Gate admits all.
type Gate interface {
	Admits(bin int32) bool
}

func admits(gate Gate, bin int32) bool { return gate == nil || gate.Admits(bin) }

// Choose returns the bin in which a job costs least, or slots.None. Each feed's policy names
// one of its own, so a single feed decides exactly as its policy does.
func (r *Rack) Choose(job policy.Job, feed int, gate Gate) (int32, policy.Outcome) {
	best, outcome := int32(slots.None), policy.NoRoom
	var least float64
	for i := range r.feeds {
		if feed != AnyFeed && feed != i {
			continue
		}
		f := &r.feeds[i]
		bin, how := r.chooseOn(f, job, gate)
		if how == policy.NoRoom {
			continue
		}
		var price float64
		if len(r.feeds) > 1 {
			price = f.packer.Price(int(bin-f.firstBin), job)
		}
		if best == slots.None || price < least {
			best, outcome = bin, how
			least = price
		}
	}
	if best == slots.None && r.avoided > 0 {
		return r.lastResort(job.Size, feed, gate)
	}
	return best, outcome
}

// chooseOn follows a feed's policy, unless the gate has no power for a new bin but would for one that is open.
func (r *Rack) chooseOn(f *Feed, job policy.Job, gate Gate) (int32, policy.Outcome) {
	local, outcome := f.packer.Choose(job)
	bin := f.firstBin + int32(local)
	if outcome == policy.NoRoom || admits(gate, bin) {
		return bin, outcome
	}
	if outcome == policy.Open {
		if open := r.fullestWithRoom(f, job.Size); open != slots.None && gate.Admits(open) {
			return open, policy.Spill
		}
	}
	return slots.None, policy.NoRoom
}

func (r *Rack) fullestWithRoom(f *Feed, size policy.Size) int32 {
	best, most := int32(slots.None), policy.Size(0)
	for local := range f.bins {
		if level := f.packer.Level(local); level > most && level+size <= policy.Full && !f.packer.Drained(local) {
			best, most = f.firstBin+int32(local), level
		}
	}
	return best
}

// lastResort returns a bin with room among those that are avoided for their switch, or slots.None.
func (r *Rack) lastResort(size policy.Size, feed int, gate Gate) (int32, policy.Outcome) {
	for bin := range int32(len(r.bins)) {
		if b := &r.bins[bin]; !b.Avoided || b.Kept {
			continue
		}
		if _, outcome := r.ChooseKept(bin, size, feed, gate); outcome != policy.NoRoom {
			return bin, outcome
		}
	}
	return slots.None, policy.NoRoom
}

// ChooseKept is Choose for one bin that it leaves alone.
func (r *Rack) ChooseKept(bin int32, size policy.Size, feed int, gate Gate) (int32, policy.Outcome) {
	b, outcome := &r.bins[bin], r.Fit(bin, size)
	if b.Drained || outcome == policy.NoRoom || feed != AnyFeed && feed != int(b.Feed) || !admits(gate, bin) {
		return slots.None, policy.NoRoom
	}
	return bin, outcome
}

// Fit says how a job would come by a given bin, in service or not.
func (r *Rack) Fit(bin int32, size policy.Size) policy.Outcome {
	switch level := r.Level(bin); {
	case level == 0:
		return policy.Open
	case level+size <= policy.Full:
		return policy.Fit
	}
	return policy.NoRoom
}

// Add puts a job in a bin that has room, switches the bin on, and returns what that adds to the cost rate.
func (r *Rack) Add(bin int32, job policy.Job) (cost float64) {
	f, local := r.locate(bin)
	if f.packer.Level(local) == 0 {
		f.open++
		if r.bins[bin].On {
			r.idle.Remove(bin)
		} else {
			r.setPower(bin, true)
		}
	}
	black, cost := r.marginal(f, local, job.Size)
	f.packer.Add(local, job)
	f.load += int64(job.Size)
	f.black += black
	return cost
}

// Release takes a job out of its bin, and returns what that takes off the cost rate. A bin that it
// leaves empty stays on for the off delay.
func (r *Rack) Release(bin int32, job policy.Job, now time.Duration) (cost float64) {
	f, local := r.locate(bin)
	f.packer.Release(local, job)
	black, cost := r.marginal(f, local, job.Size)
	f.load -= int64(job.Size)
	f.black -= black
	if f.packer.Level(local) == 0 {
		f.open--
		r.bins[bin].EmptiedAt = now
		r.idle.Push(bin)
		if r.cfg.OffDelay == 0 {
			r.powerOff(bin)
		}
	}
	return cost
}

// marginal returns the black load and the cost that a job adds to a bin as it is.
func (r *Rack) marginal(f *Feed, local int, size policy.Size) (black int64, cost float64) {
	added := f.packer.AddedBlack(local, size)
	cost = float64(r.cfg.Beta * added.Float())
	if f.packer.Level(local) == 0 {
		cost++
	}
	return int64(added), cost
}

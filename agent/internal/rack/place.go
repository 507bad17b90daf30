package rack

import (
	"time"

	"greenpack/agent/internal/slots"
	"greenpack/policy"
)

// Choose returns the bin in which a job costs least, or slots.None. Each feed's policy names
// one of its own, so a single feed decides exactly as its policy does.
func (r *Rack) Choose(job policy.Job) (int32, policy.Outcome) {
	best, outcome := int32(slots.None), policy.NoRoom
	var least float64
	for i := range r.feeds {
		f := &r.feeds[i]
		local, how := f.packer.Choose(job)
		if how == policy.NoRoom {
			continue
		}
		var price float64
		if len(r.feeds) > 1 {
			price = f.packer.Price(local, job)
		}
		if best == slots.None || price < least {
			best, outcome = f.firstBin+int32(local), how
			least = price
		}
	}
	if best == slots.None && r.avoided > 0 {
		return r.lastResort(job.Size)
	}
	return best, outcome
}

// lastResort returns a bin with room among those that are avoided for their switch, or slots.None.
func (r *Rack) lastResort(size policy.Size) (int32, policy.Outcome) {
	for bin := range int32(len(r.bins)) {
		if b := &r.bins[bin]; !b.Avoided || b.Drained || b.Kept {
			continue
		}
		if outcome := r.Fit(bin, size); outcome != policy.NoRoom {
			return bin, outcome
		}
	}
	return slots.None, policy.NoRoom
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

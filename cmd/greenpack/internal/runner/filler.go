package runner

import (
	"context"
	"math"
	"slices"
	"time"

	"greenpack/transport"
)

// stateWait is how long a filler waits for the agent's state, which the broker has at hand unless its ACL hides it.
const stateWait = 2 * time.Second

// fill takes the rest of a bin's CPUs. Every job needs some, so its memory and GPUs can stay free.
func (r *run) fill(ctx context.Context, bin string, level float64) {
	for _, cpus := range r.possibleCPUs(ctx, bin) {
		// Rounded down, or it might not fit.
		free := math.Floor((1-level)*cpus*1000+1e-3) / 1000
		if cpus > 0 && free == 0 {
			return
		}
		job := r.leases.next()
		filler := transport.Request{ID: job.ID, CPUs: free, Duration: job.Duration, TTL: job.TTL, Bin: bin}
		if cpus == 0 {
			filler.Size = 1 - level
		}
		if d, err := r.agent.do(ctx, filler); err == nil && d[0].Status == transport.Placed {
			r.leases.hold(filler)
			return
		}
	}
}

// possibleCPUs returns how many CPUs a bin may have, the most first. There is a choice only where the state leaves the
// bin's name out. 0 says that they are not counted, so that a size is a share of any bin.
func (r *run) possibleCPUs(ctx context.Context, bin string) (counts []float64) {
	ctx, cancel := context.WithTimeout(ctx, stateWait)
	defer cancel()
	var state transport.State
	if client, name, err := r.agent.reach(ctx); err == nil {
		state, _ = client.State(ctx, name) // without one, the servers are taken to be alike
	}
	for _, kind := range state.Servers {
		if slices.Contains(kind.BinNames, bin) {
			return []float64{kind.CPUs}
		}
		if len(kind.BinNames) < kind.Bins {
			counts = append(counts, kind.CPUs)
		}
	}
	if len(counts) == 0 {
		return []float64{0}
	}
	slices.Sort(counts)
	slices.Reverse(counts)
	return slices.Compact(counts)
}

package reconcile

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"greenpack/transport"
)

// leastSize is the size of a job that asks for no CPUs, and of a mark.
const leastSize = 1e-6

func sizeOn(b *bin, j *Job) float64 {
	if j.WholeNode {
		return 1
	}
	return min(1, max(leastSize, j.CPUs/b.CPUs))
}

func (j *Job) accepts(b *bin) bool { return j.Accepts == nil || j.Accepts(b.Name) }

func (j *Job) request(size float64, bin string) transport.Request {
	return transport.Request{Size: size, Bin: bin, Duration: min(1e9, max(0, j.Duration.Seconds()))}
}

// running records a job on each of its nodes. Where a bin lacks room it records what fits, and the rest later.
func (r *round) running(j *Job) {
	k := jobKey(j)
	for _, node := range j.On {
		// A record is kept even where its bin is missing from a list, since its release could switch the node off.
		b, lacking := r.bins[node], 1.0
		if b != nil {
			lacking = sizeOn(b, j)
		}
		for i := range r.records[k] {
			if record := &r.records[k][i]; record.Bin == node && record.Size <= lacking+slack {
				r.keep(record)
				lacking -= record.Size
			}
		}
		if b != nil && lacking > slack {
			r.later(func() {
				if size := min(lacking, b.room); size > slack {
					r.ask(k, j.request(size, node))
				}
			})
		}
	}
}

// queued keeps a released job's bin until it starts, and frees a job whose node will not take it.
func (r *round) queued(j *Job) {
	if r.obstacle(j) != "" {
		r.unpin(j, "it can no longer be given a bin")
		return
	}
	if len(j.On) == 0 {
		r.unpinned(j)
		return
	}
	b, record := r.bins[j.On[0]], r.record(j)
	switch {
	case b == nil || b.State == Down || b.room+slack < sizeOn(b, j):
		r.unpin(j, j.On[0]+" can no longer take it")
	case record == nil || record.Bin != b.Name:
		r.ask(jobKey(j), j.request(sizeOn(b, j), b.Name))
	default:
		r.keep(record)
		if r.overdue(record) {
			r.unpin(j, fmt.Sprintf("it has not started on %s within %v", b.Name, r.opts.BootTimeout))
		}
	}
}

// unpinned keeps the bin of a job that may start anywhere, until a node that is Ready has had time to take it.
// It asks for one only if a node has to be switched on.
func (r *round) unpinned(j *Job) {
	if record := r.record(j); record != nil {
		if b := r.bins[record.Bin]; record.Status == transport.Waiting || r.suits(b, j) && !r.overdue(record) {
			r.keep(record)
			return
		}
	}
	r.later(func() {
		if b := r.choose(j); b != nil && b.State == Asleep {
			r.ask(jobKey(j), j.request(sizeOn(b, j), b.Name))
		}
	})
}

func (r *round) unpin(j *Job, because string) {
	if j.Movable && len(j.On) > 0 {
		r.leave(j, because)
	}
}

func (r *round) leave(j *Job, because string) {
	r.releases = append(r.releases, release{j, "", Note{LeftToEngine, "may start on any node, because " + because}})
}

// obstacle says why a job cannot be given a bin, if it cannot.
func (r *round) obstacle(j *Job) string {
	switch {
	case j.Unsupported != "":
		return j.Unsupported
	case len(r.order) == 0:
		return "no bin of the agent has the name of a node"
	case r.unequal:
		return "the agent's nodes differ in their number of CPUs"
	case j.CPUs > r.order[0].CPUs:
		return fmt.Sprintf("it needs %g CPUs and a bin has %g", j.CPUs, r.order[0].CPUs)
	case !slices.ContainsFunc(r.order, j.accepts):
		return "it accepts none of the agent's nodes"
	}
	return ""
}

// record returns the one of a job's records that counts: of its present size, and placed if any is.
func (r *round) record(j *Job) (found *transport.Job) {
	records := r.records[jobKey(j)]
	for i := range records {
		if math.Abs(records[i].Size-sizeOn(r.order[0], j)) <= slack && (found == nil || found.Status == transport.Waiting && records[i].Status == transport.Placed) {
			found = &records[i]
		}
	}
	return found
}

func (r *round) suits(b *bin, j *Job) bool {
	return b != nil && b.State != Down && b.room+slack >= sizeOn(b, j) && j.accepts(b)
}

// choose returns the fullest bin in service that suits a job, and one that is awake if there is one.
func (r *round) choose(j *Job) (best *bin) {
	for _, b := range r.order {
		if !b.drained && r.suits(b, j) && (best == nil || cmp.Or(cmp.Compare(b.State, best.State), cmp.Compare(b.room, best.room)) < 0) {
			best = b
		}
	}
	return best
}

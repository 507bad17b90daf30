package reconcile

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"greenpack/transport"
)

const (
	// leastSize is the size of a job that asks for no CPUs, and of a mark.
	leastSize = 1e-6
	// leastWait is a wait that is over at once. Unlike none, it cannot be refused for want of room.
	leastWait = 0.001
	// movedBy is how far a latest start must be from the agent's to count as changed. The agent's is up to 30 s early.
	movedBy = time.Minute
)

func sizeOn(b *bin, j *Job) float64 { return min(1, max(leastSize, j.CPUs/b.CPUs)) }

func (j *Job) accepts(b *bin) bool { return j.Accepts == nil || j.Accepts(b.Name) }

func (j *Job) request(size float64, bin string) transport.Request {
	return transport.Request{Size: size, Bin: bin, Duration: min(1e9, max(0, j.Duration.Seconds()))}
}

// running records a job on each of its nodes. Where a bin lacks room it records what fits, and the rest later.
func (r *round) running(j *Job) {
	k := jobKey(j)
	for _, node := range j.On {
		b := r.bins[node]
		if b == nil {
			continue
		}
		lacking := sizeOn(b, j)
		for i := range r.records[k] {
			if record := &r.records[k][i]; record.Bin == node && record.Size <= lacking+slack {
				r.keep(record)
				lacking -= record.Size
			}
		}
		if size := min(lacking, b.room); size > slack {
			r.ask(k, j.request(size, node))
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
		// Unless a node has to be switched on for it, the engine needs no help.
		if record := r.record(j); record != nil && (record.Status == transport.Waiting || r.suits(r.bins[record.Bin], j)) {
			r.keep(record)
		} else if b := r.choose(j); b != nil && b.State == Asleep {
			r.ask(jobKey(j), j.request(sizeOn(b, j), b.Name))
		}
		return
	}
	b, record := r.bins[j.On[0]], r.record(j)
	switch {
	case b == nil || b.State == Down || b.room+slack < sizeOn(b, j):
		r.unpin(j, j.On[0]+" can no longer take it")
	case record == nil || record.Bin != b.Name:
		r.ask(jobKey(j), j.request(sizeOn(b, j), b.Name))
	default:
		if r.keep(record); r.overdue(record) {
			r.unpin(j, fmt.Sprintf("it has not started on %s within %v", b.Name, r.opts.BootTimeout))
		}
	}
}

func (r *round) unpin(j *Job, because string) {
	if j.Movable && len(j.On) > 0 {
		r.leave(j, because)
	}
}

func (r *round) leave(j *Job, because string) {
	r.releases = append(r.releases, release{j, "", Note{LeftToEngine, "may start on any node, because " + because}})
}

// held asks the agent for a job's place, and releases the job once it has one or its time is up.
func (r *round) held(j *Job) {
	if because := r.obstacle(j); because != "" {
		r.leave(j, because)
		return
	}
	k, record := jobKey(j), r.record(j)
	wait := max(leastWait, j.LatestStart.Sub(r.now).Seconds()-r.opts.Lead.Seconds())
	switch {
	case record == nil || record.Status == transport.Waiting && moved(record, wait):
		if r.due(j) {
			return
		}
		request := j.request(sizeOn(r.order[0], j), "")
		request.Wait = min(wait, transport.MaxWaitSeconds)
		if r.ask(k, request); r.agent.answers[k].refusal != "" {
			r.explain(j, Refused, "held until %s at the latest, and the agent refuses it: %s", clock(j.LatestStart), r.agent.answers[k].refusal)
		}
	case record.Status == transport.Waiting:
		if r.keep(record); !r.due(j) {
			start := r.now.Add(seconds(record.StartIn))
			r.explain(j, Waiting, "held for green power; planned for %s, and %s at the latest", clock(start), clock(j.LatestStart))
			r.notes[len(r.notes)-1].start = start
		}
	default:
		r.placed(j, record)
	}
}

// placed follows the agent's placement of a held job. The agent knows nothing of the job's constraints,
// so where its bin will not do, only its time is taken.
func (r *round) placed(j *Job, record *transport.Job) {
	b := r.bins[record.Bin]
	if !r.suits(b, j) {
		if b = r.choose(j); b == nil {
			r.leave(j, "its time has come and no bin that it accepts has room")
		} else if !r.due(j) {
			r.ask(jobKey(j), j.request(sizeOn(b, j), b.Name))
		}
		return
	}
	if r.keep(record); b.State == Ready {
		r.releases = append(r.releases, release{j, b.Name, Note{Placed, "placed on " + b.Name}})
	} else if !r.due(j) {
		r.explain(j, WaitingForNode, "placed on %s, which is not ready yet", b.Name)
	}
}

func (r *round) withoutAgent(j *Job) {
	switch {
	case j.State != Held:
	case j.Unsupported != "":
		r.leave(j, j.Unsupported)
	case !r.due(j):
		r.explain(j, AgentAway, "held until %s at the latest; the agent does not answer", clock(j.LatestStart))
	}
}

// due releases a held job if its latest start has come.
func (r *round) due(j *Job) bool {
	if r.wakeAt(j.LatestStart); r.now.Before(j.LatestStart) {
		return false
	}
	r.releases = append(r.releases, release{j, "", Note{LatestStart, "may start on any node, because its latest start has come"}})
	return true
}

func (r *round) explain(j *Job, reason Reason, format string, texts ...any) {
	r.notes = append(r.notes, note{job: j, why: Note{reason, fmt.Sprintf(format, texts...)}})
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

// moved reports whether a user has changed a waiting job's latest start. A record that is due stays in line.
func moved(record *transport.Job, wait float64) bool {
	return record.LatestIn > 1 && math.Abs(min(wait, transport.MaxWaitSeconds)-record.LatestIn) > movedBy.Seconds() &&
		(wait < transport.MaxWaitSeconds || record.LatestIn < transport.MaxWaitSeconds/2)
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

func clock(t time.Time) string { return t.Local().Format("Jan 2 15:04 MST") }

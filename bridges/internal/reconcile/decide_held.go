package reconcile

import (
	"fmt"
	"math"
	"time"

	"greenpack/transport"
)

const (
	// leastWait is a wait that is over at once. Unlike none, it cannot be refused for want of room.
	leastWait = 0.001
	// movedBy is how far a latest start must be from the agent's to count as changed. The agent's is up to 30 s early.
	movedBy = time.Minute
)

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
		r.ask(k, request)
		if r.agent.answers[k].refusal != "" {
			r.explain(j, Refused, fmt.Sprintf("held until %s at the latest, and the agent refuses it: %s", clock(j.LatestStart), r.agent.answers[k].refusal))
		}
	case record.Status == transport.Waiting:
		r.keep(record)
		if !r.due(j) {
			start := r.now.Add(seconds(record.StartIn))
			r.explain(j, Waiting, fmt.Sprintf("held for green power; planned for %s, and %s at the latest", clock(start), clock(j.LatestStart)))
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
		r.later(func() {
			if b := r.choose(j); b == nil {
				r.leave(j, "its time has come and no bin that it accepts has room")
			} else if !r.due(j) {
				r.ask(jobKey(j), j.request(sizeOn(b, j), b.Name))
			}
		})
		return
	}
	r.keep(record)
	if b.State == Ready {
		r.releases = append(r.releases, release{j, b.Name, Note{Placed, "placed on " + b.Name}})
	} else if !r.due(j) {
		r.explain(j, WaitingForNode, fmt.Sprintf("placed on %s, which is not ready yet", b.Name))
	}
}

func (r *round) withoutAgent(j *Job) {
	switch {
	case j.State != Held:
	case j.Unsupported != "":
		r.leave(j, j.Unsupported)
	case !r.due(j):
		r.explain(j, AgentAway, fmt.Sprintf("held until %s at the latest; the agent does not answer", clock(j.LatestStart)))
	}
}

// due releases a held job if its latest start has come.
func (r *round) due(j *Job) bool {
	r.wakeAt(j.LatestStart)
	if r.now.Before(j.LatestStart) {
		return false
	}
	r.releases = append(r.releases, release{j, "", Note{LatestStart, "may start on any node, because its latest start has come"}})
	return true
}

func (r *round) explain(j *Job, reason Reason, message string) {
	r.notes = append(r.notes, note{job: j, why: Note{reason, message}})
}

// moved reports whether a user has changed a waiting job's latest start. A record that is due stays in line.
func moved(record *transport.Job, wait float64) bool {
	return record.LatestIn > 1 && math.Abs(min(wait, transport.MaxWaitSeconds)-record.LatestIn) > movedBy.Seconds() &&
		(wait < transport.MaxWaitSeconds || record.LatestIn < transport.MaxWaitSeconds/2)
}

func clock(t time.Time) string { return t.Local().Format("Jan 2 15:04 MST") }

package reconcile

import (
	"fmt"
	"slices"

	"greenpack/transport"
	"greenpack/transport/wire"
)

// This file pauses running jobs. The agent asks that of one record, and the engine pauses the whole job. No pause is
// confirmed: the job's records are released, and its next turn is asked for as a whole.

// pauseOf returns the way in which the agent may ask a job to pause.
func (r *round) pauseOf(j *Job) transport.Pause {
	// A suspended job needs the agent's word to go on, which one that passes a limit by itself would never get.
	if !r.knows(wire.NodesTerm) || j.Pause == wire.Freeze && r.memory.of(jobKey(j)).hopeless {
		return ""
	}
	return j.Pause
}

// followPause has the engine pause a running job if the agent asks. It returns the records that are still of use.
func (r *round) followPause(j *Job, records []transport.Job) []transport.Job {
	pause := r.pauseOf(j)
	records = slices.DeleteFunc(slices.Clone(records), func(record transport.Job) bool { return record.Pause != pause })
	pausing := func(record transport.Job) bool { return record.Status == wire.Pausing }
	limited := slices.IndexFunc(records, func(record transport.Job) bool { return pausing(record) && record.HeldBy != "" })
	t := r.memory.of(jobKey(j))
	followed := t.followed
	switch t.followed = true; {
	case !slices.ContainsFunc(records, pausing):
	case !followed, limited < 0 && r.contested(j): // the request may be old, or others would take the nodes
		return slices.DeleteFunc(records, pausing) // so the job is recorded anew, and the agent can ask again
	case limited >= 0:
		r.pauses = append(r.pauses, note{job: j, why: Note{Paused, "for " + transport.LimitInWords(records[limited].HeldBy)}})
	default:
		r.pauses = append(r.pauses, note{job: j, why: Note{Paused, "for greener power"}})
	}
	return records
}

// suspended asks the agent when the limits allow for all of a suspended job again.
func (r *round) suspended(j *Job) {
	whole := *j
	whole.Takes, whole.Nodes, whole.Pause = j.Resumed, len(j.On), ""
	whole.Accepts = func(node string) bool { return slices.Contains(j.On, node) }
	records := r.records[jobKey(j)]
	at := slices.IndexFunc(records, func(record transport.Job) bool { return record.Bin == "" && record.Nodes > 0 })
	switch {
	case !r.knows(wire.NodesTerm) || !r.acceptsABin(&whole) || r.memory.of(jobKey(j)).hopeless:
		r.resume(j, "no limit would ever have allowed it")
	case r.now.Before(j.RestsUntil):
		r.wakeAt(j.RestsUntil)
	case at < 0:
		request := r.timeWish(&whole)
		request.Wait = leastWait
		r.ask(j, request)
	default:
		if r.keep(&records[at]); records[at].Status == transport.Placed {
			r.resume(j, "the limit allowed it")
		}
	}
}

// suspendedWithoutAgent bears a restart of the agent, but leaves no job suspended for want of one.
func (r *round) suspendedWithoutAgent(j *Job) {
	if r.wakeAt(r.memory.agentMissedAt); !r.now.Before(r.memory.agentMissedAt) {
		r.resume(j, "the agent did not answer")
	}
}

func (r *round) resume(j *Job, because string) {
	r.releases = append(r.releases, release{j, "", Note{Resumed, "released from a suspension, because " + because}})
}

// rests reports whether a held job has been paused too often of late to be asked for yet.
func (r *round) rests(j *Job) bool {
	if !r.now.Before(j.RestsUntil) {
		return false
	}
	if r.wakeAt(j.RestsUntil); !r.due(j) {
		r.explain(j, Waiting, fmt.Sprintf("held after several brief turns, until %s at the latest", clock(j.LatestStart)))
	}
	return true
}

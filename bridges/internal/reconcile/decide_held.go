package reconcile

import (
	"fmt"
	"math"
	"time"

	"greenpack/internal/text"
	"greenpack/transport"
	"greenpack/transport/wire"
)

const (
	// leastWait is a wait that is over at once. Unlike none, it cannot be refused for want of room.
	leastWait = 0.001
	// movedBy is how far a latest start must be from the agent's to count as changed. The agent's is up to 30 s early.
	movedBy = time.Minute
)

// mostFailures is how often a Release may fail before the job gives up its place, which may be keeping a node on.
const mostFailures = 3

// held asks the agent for a job's place, and releases the job once it has one or its time is up.
func (r *round) held(j *Job) {
	switch because := r.obstacle(j); {
	case r.foreign(j):
		r.due(j)
		return
	case because != "":
		r.notHeld(j, because)
		return
	case r.memory.of(jobKey(j)).failures >= mostFailures:
		r.leave(j, "its time had come")
		return
	case r.rests(j):
		return
	}
	record := r.record(j)
	r.noteWait(j, record)
	wait := max(leastWait, j.LatestStart.Sub(r.now).Seconds()-r.opts.Lead.Seconds())
	contested := r.contested(j)
	if contested { // only a limit holds it
		wait = leastWait
	}
	switch {
	case contested && !r.knows(wire.NodesTerm):
		r.releaseAnywhere(j)
	case record == nil || record.Status == transport.Waiting && moved(record, wait):
		if !r.due(j) {
			r.later(func() { r.askToWait(j, wait) })
		}
	case record.Status == transport.Waiting:
		r.keep(record)
		if !r.due(j) {
			r.explainWait(j, record)
		}
	case record.Bin == "":
		r.later(func() { r.timeCame(j, record) })
	default:
		r.placed(j, record)
	}
}

func (r *round) askToWait(j *Job, wait float64) {
	request := r.wish(j)
	if request.Usage = r.opts.Ledger != nil; r.needsQueue(j) {
		request = r.timeWish(j)
	}
	request.Wait, request.Pause = min(wait, transport.MaxWaitSeconds), r.pauseOf(j)
	r.ask(j, request)
	if t := r.memory.of(jobKey(j)); t.refusal != "" {
		r.explain(j, Refused, fmt.Sprintf("held until %s at the latest, and the agent refuses it: %s", clock(j.LatestStart), t.refusal))
	}
}

// noteWait keeps for how long a job has been held. After a restart of the bridge, its record tells.
func (r *round) noteWait(j *Job, record *transport.Job) {
	t := r.memory.of(jobKey(j))
	if t.heldSince.IsZero() {
		if t.heldSince = r.now; record != nil {
			t.heldSince = r.now.Add(-text.Seconds(record.Age))
		}
	}
	t.waited = r.now.Sub(t.heldSince)
}

// notHeld starts no job sooner than the engine would have.
func (r *round) notHeld(j *Job, because string) {
	if !r.opts.SelfStarting {
		r.leave(j, because)
	} else if r.wakeAt(j.LatestStart); r.now.Before(j.LatestStart) {
		r.explain(j, LeftToEngine, fmt.Sprintf("left to start at %s, because %s", clock(j.LatestStart), because))
	}
}

func (r *round) explainWait(j *Job, record *transport.Job) {
	if record.HeldBy != "" {
		r.explain(j, WaitingForRoom, fmt.Sprintf("held by %s, until %s at the latest", transport.LimitInWords(record.HeldBy), clock(j.LatestStart)))
		return
	}
	start := r.now.Add(text.Seconds(record.StartIn))
	r.explain(j, Waiting, fmt.Sprintf("held for green power; planned for %s, and %s at the latest", clock(start), clock(j.LatestStart)))
	r.notes[len(r.notes)-1].start = start
}

// placed follows the agent's placement of a held job. The engine knows more than the agent, so where the bin will
// not do, only the time is taken.
func (r *round) placed(j *Job, record *transport.Job) {
	b := r.bins[record.Bin]
	if !r.suits(b, j) || !r.exact(record, j) || b.Dormant && r.hasAwakeBin(j) {
		r.later(func() { r.placeElsewhere(j, b) })
		return
	}
	r.keep(record)
	b.grant(j)
	switch {
	case b.State == Ready && !r.pins(j):
		r.releaseAnywhere(j)
	case b.State == Ready:
		r.releases = append(r.releases, release{j, b.Name, Note{Placed, "placed on " + b.Name}})
	case !r.due(j):
		r.explain(j, WaitingForNode, fmt.Sprintf("placed on %s, which is not ready yet", b.Name))
	}
}

func (r *round) hasAwakeBin(j *Job) bool {
	b := r.choose(j)
	return b != nil && b.depth() == 0
}

// placeElsewhere keeps the agent's bin if only the amount was wrong.
func (r *round) placeElsewhere(j *Job, b *bin) {
	if !r.suits(b, j) || b.Dormant {
		b = r.choose(j)
	}
	switch {
	case b == nil && r.order[0].Free == nil:
		r.leave(j, "its time had come and no bin that it accepts had room")
	case r.due(j):
	case b == nil:
		r.releaseAnywhere(j)
	default:
		r.place(b, j)
	}
}

// withoutAgent cannot tell whose nodes a job is for, so it releases none early unless that would suit any bridge.
func (r *round) withoutAgent(j *Job) {
	switch r.memory.of(jobKey(j)).followed = false; {
	case j.Resumed != nil:
		r.suspendedWithoutAgent(j)
	case j.State != Held:
		r.pinRanOut(j)
	case j.Unsupported != "" && j.Accepts == nil:
		r.notHeld(j, j.Unsupported)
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
	r.releases = append(r.releases, release{j, "", Note{LatestStart, "released to any node, because its latest start had come"}})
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

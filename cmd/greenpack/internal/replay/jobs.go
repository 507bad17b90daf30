package replay

import (
	"cmp"
	"container/heap"
	"fmt"
	"strconv"
	"strings"
	"time"

	"greenpack/cmd/greenpack/internal/requestfile"
	"greenpack/internal/text"
	"greenpack/transport"
	"greenpack/transport/wire"
)

// progress is how far a job has come.
type progress struct {
	worked, lost time.Duration // in its turns that have ended, and by its stops
	since        time.Duration // when it last arrived, started or paused
	late, queued bool
	place        int // among the ends, while it runs

	// In a cluster: its servers, for how long the core has held it, and whether the core counts it as load.
	parts      []part
	held       time.Duration
	dispatched bool
}

// ends is a heap of the running jobs' departures.
type ends struct {
	events []event
	jobs   []progress
}

func (e *ends) Len() int { return len(e.events) }

func (e *ends) Less(i, k int) bool {
	return cmp.Or(e.events[i].compare(e.events[k]), cmp.Compare(e.events[i].index, e.events[k].index)) < 0
}

func (e *ends) Swap(i, k int) {
	e.events[i], e.events[k] = e.events[k], e.events[i]
	e.jobs[e.events[i].index].place, e.jobs[e.events[k].index].place = i, k
}

func (e *ends) Push(x any) {
	e.jobs[x.(event).index].place = len(e.events)
	e.events = append(e.events, x.(event))
}

func (e *ends) Pop() any {
	last := e.events[len(e.events)-1]
	e.events = e.events[:len(e.events)-1]
	return last
}

// id names a job. One that queues has a second name, since the core remembers that it has rejected the first.
func (r *run) id(job int) string {
	if r.ends.jobs[job].queued {
		return "0" + strconv.Itoa(job)
	}
	return strconv.Itoa(job)
}

func (r *run) arrive(job int) {
	r.ends.jobs[job].since = r.now
	if r.cluster {
		r.arriveInCluster(job)
		return
	}
	if r.manner == asBaseline && r.servers != nil {
		r.arriveCarefully(job)
		return
	}
	request := requestfile.Placement(r.Jobs[job].Request)
	request.Wait = 0
	if r.manner == asAsked && r.waits {
		request.Wait = r.waitOf(job)
		if r.Jobs[job].Life >= r.pauseFrom {
			request.Pause = r.Pause
		}
	}
	r.request(job, &request)
}

// arriveCarefully starts, queues or rejects a job as the careful administrator would.
func (r *run) arriveCarefully(job int) {
	if r.placeCarefully(job) {
		return
	}
	if !r.queues() || !r.servers.couldHold(&r.Jobs[job]) {
		r.reject(job)
		return
	}
	r.Queued++
	r.queue = append(r.queue, job)
}

// moment is the least wait. The core lets a job queue if it has any at all.
const moment = 0.001

func (r *run) request(job int, request *transport.Request) {
	request.ID, request.Usage = r.id(job), r.AskUsage
	r.core.Decide(request, &r.decision)
	p, d := &r.ends.jobs[job], &r.decision
	forNow := d.Reason == transport.Full || d.Reason == transport.NoPower
	switch {
	case d.Status == transport.Placed:
		r.live++
		r.started(job)
	case d.Status == transport.Waiting:
		r.live++
		if p.queued {
			r.Queued++
		}
	case forNow && r.queues() && request.Wait == 0:
		p.queued, request.Wait, request.Pause = true, moment, ""
		r.request(job, request)
	case forNow:
		r.reject(job)
	default:
		r.rejectFor(job, d.Detail)
	}
}

// rejectFor is reject for a job that could never have run.
func (r *run) rejectFor(job int, why string) {
	r.reject(job)
	r.refusal = cmp.Or(r.refusal, fmt.Sprintf("job %d of the trace is rejected, as others may be: %s", job+1, text.Plain(why)))
}

func (r *run) reject(job int) {
	r.Rejected++
	r.rejectedHours += r.sizeOf(job) * r.Jobs[job].Life.Hours()
}

// placeCarefully starts a job where the careful administrator would, and reports whether any server has room.
func (r *run) placeCarefully(job int) bool {
	bin, found := r.servers.careful(&r.Jobs[job].Request, r.now)
	if found {
		request := requestfile.Placement(r.Jobs[job].Request)
		request.Bin, request.On, request.Wait = bin, "", 0
		r.request(job, &request)
	}
	return found
}

// serveQueue starts the careful administrator's waiting jobs that now have room, of the first few in line.
func (r *run) serveQueue() {
	const looked = 100
	for i := 0; i < min(looked, len(r.queue)); i++ {
		if r.placeCarefully(r.queue[i]) {
			copy(r.queue[1:], r.queue[:i])
			r.queue = r.queue[1:]
			i--
		}
	}
}

// follow acts on a decision that nobody has asked for.
func (r *run) follow() {
	id, _, _ := strings.Cut(r.decision.ID, "/")
	job, _ := strconv.Atoi(id) // this run has made it
	switch pausing := r.decision.Status == wire.Pausing; {
	case r.cluster && pausing:
		r.requeue(job)
	case r.cluster:
		r.dispatched(job)
	case pausing:
		r.pause(job)
	default:
		r.started(job)
	}
	if r.cluster {
		r.serveCluster()
	}
}

func (r *run) started(job int) {
	r.begin(job, r.binNumbers[r.decision.Bin])
	r.count(job, 1)
	r.noteLate(job)
}

// noteLate goes by the latest decision.
func (r *run) noteLate(job int) {
	if p := &r.ends.jobs[job]; r.decision.Late && !p.late && !p.queued && r.waitOf(job) == r.Jobs[job].Wait {
		p.late = true
		r.Late++
	}
}

func (r *run) workLeft(job int) time.Duration {
	return r.Jobs[job].Life + r.ends.jobs[job].lost - r.ends.jobs[job].worked
}

// begin notes the start of a job's turn.
func (r *run) begin(job int, bins ...int) {
	p := &r.ends.jobs[job]
	r.Assignment[job] = bins[0]
	if len(r.Runs[job]) == 0 {
		r.Starts[job] = r.now.Seconds()
		r.placed++
	}
	r.MeanWaitSeconds += (r.now - p.since).Seconds()
	p.since = r.now

	leaves := event{at: r.now + r.workLeft(job), kind: departure, index: job}
	if leaves.at == r.now {
		leaves.kind = briefDeparture
	}
	for _, bin := range bins {
		r.Runs[job] = append(r.Runs[job], Run{r.now.Seconds(), leaves.at.Seconds(), float64(bin)})
	}
	heap.Push(&r.ends, leaves)
}

// pause does at once what the core has asked of a job.
func (r *run) pause(job int) {
	r.endTurn(job)
	r.count(job, -1)
	r.core.Decide(&transport.Request{Op: wire.ConfirmPause, ID: r.id(job), Turn: r.decision.Turn}, &r.decision)
}

// endTurn notes a pause.
func (r *run) endTurn(job int) {
	p, runs := &r.ends.jobs[job], r.Runs[job]
	heap.Remove(&r.ends, p.place)
	for i := range max(1, len(p.parts)) {
		runs[len(runs)-1-i][1] = r.now.Seconds()
	}
	r.Pauses++
	p.worked += r.now - p.since
	p.since = r.now
	if r.Pause == wire.Stop {
		p.lost += r.PauseLoss
	}
}

// depart follows the end of a job's work.
func (r *run) depart(job int) {
	r.live--
	if r.cluster {
		r.leaveCluster(job)
		r.serveCluster()
		return
	}
	r.core.Decide(&transport.Request{Op: transport.Release, ID: r.id(job)}, &r.decision)
	if r.AskUsage {
		r.Usage[job] = wire.Usage{}.Plus(r.decision.Usage()) // a copy
	}
	r.count(job, -1)
	r.serveQueue()
}

func (r *run) count(job, sign int) {
	if r.servers != nil {
		r.servers.count(r.Assignment[job], &r.Jobs[job].Request, sign, r.now)
	}
}

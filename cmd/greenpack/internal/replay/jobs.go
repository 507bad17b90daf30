package replay

import (
	"cmp"
	"container/heap"
	"fmt"
	"strconv"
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
	if !r.queues() || !r.servers.couldHold(&r.Jobs[job].Request) {
		r.reject(job)
		return
	}
	r.Queued++
	r.queue = append(r.queue, job)
}

func (r *run) request(job int, request *transport.Request) {
	// The core lets a job queue if it has any wait at all.
	const moment = 0.001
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
	default:
		r.reject(job)
		if r.refusal == "" && !forNow {
			r.refusal = fmt.Sprintf("job %d of the trace is rejected, as others may be: %s", job+1, text.Plain(d.Detail))
		}
	}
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

func (r *run) started(job int) {
	p := &r.ends.jobs[job]
	r.Assignment[job] = r.binNumbers[r.decision.Bin]
	if len(r.Runs[job]) == 0 {
		r.Starts[job] = r.now.Seconds()
		r.placed++
	}
	r.count(job, 1)
	r.MeanWaitSeconds += (r.now - p.since).Seconds()
	p.since = r.now
	if r.decision.Late && !p.late && !p.queued && r.waitOf(job) == r.Jobs[job].Wait {
		p.late = true
		r.Late++
	}

	leaves := event{at: r.now + r.Jobs[job].Life + p.lost - p.worked, kind: departure, index: job}
	if leaves.at == r.now {
		leaves.kind = briefDeparture
	}
	r.Runs[job] = append(r.Runs[job], Run{r.now.Seconds(), leaves.at.Seconds(), float64(r.Assignment[job])})
	heap.Push(&r.ends, leaves)
}

// pause does at once what the core has asked of a job.
func (r *run) pause(job int) {
	p := &r.ends.jobs[job]
	heap.Remove(&r.ends, p.place)
	r.Runs[job][len(r.Runs[job])-1][1] = r.now.Seconds()
	r.count(job, -1)
	r.Pauses++
	p.worked += r.now - p.since
	p.since = r.now
	if r.Pause == wire.Stop {
		p.lost += r.PauseLoss
	}
	r.core.Decide(&transport.Request{Op: wire.ConfirmPause, ID: r.id(job), Turn: r.decision.Turn}, &r.decision)
}

func (r *run) count(job, sign int) {
	if r.servers != nil {
		r.servers.count(r.Assignment[job], &r.Jobs[job].Request, sign, r.now)
	}
}

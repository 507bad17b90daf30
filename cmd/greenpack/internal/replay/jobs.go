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
	late         bool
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

func (r *run) arrive(job int) {
	request := requestfile.Placement(r.Jobs[job].Request)
	request.ID = strconv.Itoa(job)
	if r.manner != asAsked {
		request.Wait = 0
	} else if r.waits {
		request.Pause = r.Pause
	}
	r.ends.jobs[job].since = r.now
	if r.manner == asBaseline && r.servers != nil {
		var found bool
		if request.Bin, found = r.servers.careful(&r.Jobs[job].Request, r.now); !found {
			r.Rejected++
			return
		}
		request.On = ""
	}
	r.core.Decide(&request, &r.decision)
	switch r.decision.Status {
	case transport.Placed:
		r.live++
		r.started(job)
	case transport.Waiting:
		r.live++
	default:
		r.Rejected++
		if d := &r.decision; r.refusal == "" && d.Reason != transport.Full && d.Reason != transport.NoPower {
			r.refusal = fmt.Sprintf("job %d of the trace is rejected, as others may be: %s", job+1, text.Plain(d.Detail))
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
	if r.decision.Late && !p.late {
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
	r.core.Decide(&transport.Request{Op: wire.ConfirmPause, ID: strconv.Itoa(job), Turn: r.decision.Turn}, &r.decision)
}

func (r *run) count(job, sign int) {
	if r.servers != nil {
		r.servers.count(r.Assignment[job], &r.Jobs[job].Request, sign, r.now)
	}
}

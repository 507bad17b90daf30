package reconcile

import "greenpack/transport"

// The agent does not say who drained a bin, and a bridge stores nothing. So before it drains a bin, it places
// a mark there: a job of next to no size. It enables only bins that have its mark. The mark also keeps the
// bin on, without which a node that was slow to boot could never become Ready.

// overdue reports whether a placed job has had the time that its node may take to start it.
func (r *round) overdue(record *transport.Job) bool {
	left := r.opts.BootTimeout - seconds(record.Age)
	r.wakeAt(r.now.Add(left))
	return left <= 0
}

// findUnbooted takes a node for down if it is still asleep long after a job was placed on it.
func (r *round) findUnbooted(jobs []Job) {
	for i := range jobs {
		if jobs[i].State == Running {
			continue
		}
		for _, record := range r.records[jobKey(&jobs[i])] {
			if b := r.bins[record.Bin]; b != nil && b.State == Asleep && r.overdue(&record) {
				b.State = Down
			}
		}
	}
}

func (r *round) mark(bin string) *transport.Job {
	if marks := r.records[downKey(bin)]; len(marks) > 0 {
		return &marks[0]
	}
	return nil
}

// keepMarks leaves a marked node down until it is Ready.
func (r *round) keepMarks() {
	for _, b := range r.order {
		if mark := r.mark(b.Name); mark != nil && b.State != Ready {
			b.State = Down
			r.keep(mark)
		}
	}
}

// drains takes the bins of down nodes out of service, and returns the requests that put the others back.
// An enable would also hand a bin over, which is for the operator to do, so such bins are only avoided.
func (r *round) drains() (enables []transport.Request) {
	for _, b := range r.order {
		switch marked := r.mark(b.Name) != nil; {
		case !b.handedOver:
		case b.State != Down && marked:
			enables = append(enables, transport.Request{Op: transport.Enable, Bin: b.Name})
		case b.State != Down || b.drained:
		case marked:
			r.requests = append(r.requests, transport.Request{Op: transport.Drain, Bin: b.Name})
		case r.now.Before(r.agent.drainedSure): // a mark now could claim an operator's drain
			r.wakeAt(r.agent.drainedSure)
		case b.room >= leastSize:
			r.ask(downKey(b.Name), transport.Request{Size: leastSize, Bin: b.Name})
		}
	}
	// A node that has left the engine keeps its mark, for the day that it is back.
	for _, name := range r.agent.bins {
		if r.bins[name] == nil && r.mark(name) != nil {
			r.keep(r.mark(name))
		}
	}
	return enables
}

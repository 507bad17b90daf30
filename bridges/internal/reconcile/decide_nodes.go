package reconcile

import (
	"slices"
	"time"

	"greenpack/internal/text"
	"greenpack/transport"
	"greenpack/transport/wire"
)

// unbootedPause is how long a node that did not come up is not tried again.
const unbootedPause = time.Hour

// overdue reports whether a placed job has had the time that its node may take to start it.
func (r *round) overdue(record *transport.Job) bool {
	left := r.opts.BootTimeout - text.Seconds(record.Age)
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
				r.memory.unbooted[b.Name] = r.now.Add(unbootedPause)
			}
		}
	}
	for _, b := range r.order {
		if b.State == Ready {
			delete(r.memory.unbooted, b.Name)
		} else if _, failed := r.memory.unbooted[b.Name]; failed {
			b.State = Down
		}
	}
}

// drains takes the bins of down nodes out of service in the bridge's name, and puts those back that it has taken. At an
// agent that knows no owners, such bins are only avoided.
func (r *round) drains() (requests []transport.Request) {
	owners := r.knows(wire.OwnerTerm)
	for _, name := range r.agent.bins {
		b, drained := r.bins[name], slices.Contains(r.agent.drained, name)
		ours := drained && r.agent.drainedBy[name] == r.opts.Name
		down := b != nil && b.State == Down
		// An earlier release marked its drain with a tiny job instead. The mark goes as any stale record does.
		if marked := len(r.records[downKey(name)]) > 0; marked && drained && !ours {
			requests = append(requests, transport.Request{Op: transport.Enable, Bin: name})
			drained, down = false, down || b == nil
		}
		switch {
		case owners && down && !drained:
			requests = append(requests, transport.Request{Op: transport.Drain, Bin: name, Owner: r.opts.Name})
		case ours && b != nil && !down:
			requests = append(requests, transport.Request{Op: transport.Enable, Bin: name, Owner: r.opts.Name})
		}
	}
	return requests
}

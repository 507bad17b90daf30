package reconcile

import (
	"cmp"
	"slices"

	"greenpack/transport"
	"greenpack/transport/wire"
)

// running records a job on each of its nodes. Where a bin lacks room it records what fits, and the rest later.
func (r *round) running(j *Job) {
	records := r.followPause(j, r.records[jobKey(j)])
	for _, node := range j.On {
		b := r.bins[node]
		if b == nil {
			// A record is kept even where its bin is missing from a list, since its release could switch the node off.
			for _, record := range r.records[jobKey(j)] {
				r.kept[record.ID] = r.kept[record.ID] || record.Bin == node
			}
			continue
		}
		lacking := r.servers.need(j, &b.Node)
		for i := range records {
			held, allowed := r.servers.held(&records[i], true), lacking
			if r.servers.countsCPUs() { // a record of memory alone still has some
				allowed.CPUs = max(leastCPUs, allowed.CPUs)
			}
			if records[i].Bin == node && held.within(allowed) {
				r.keep(&records[i])
				lacking = lacking.minus(held)
			}
		}
		r.later(func() { r.recordRest(b, j, lacking) })
	}
	if j.Resumed != nil {
		r.later(func() { r.suspended(j) })
	}
}

func (r *round) recordRest(b *bin, j *Job, lacking amount) {
	rest := lacking.atMost(b.room)
	least := leastShare
	if r.servers.countsCPUs() {
		least = leastCPUs
	}
	if b.room.CPUs+slack >= least && (rest.CPUs+slack >= least || rest.Memory > 0 || rest.GPUs > 0) {
		r.askOn(b, j, rest)
	}
}

// queued keeps a released job's bin until it starts, and frees a job whose node will not take it.
func (r *round) queued(j *Job) {
	switch {
	case r.pinRanOut(j):
	case len(j.On) > 0 && r.bins[j.On[0]] == nil && !j.PinnedUntil.IsZero(): // it is another bridge's
	case r.obstacle(j) != "":
		r.unpin(j, "it could not be given a bin")
	case len(j.On) == 0:
		r.unpinned(j)
	default:
		r.pinned(j)
	}
}

func (r *round) pinRanOut(j *Job) bool {
	if len(j.On) == 0 || j.PinnedUntil.IsZero() {
		return false
	}
	r.wakeAt(j.PinnedUntil)
	if r.now.Before(j.PinnedUntil) {
		return false
	}
	r.unpin(j, j.On[0]+" was too slow to start it")
	return true
}

func (r *round) pinned(j *Job) {
	b, record := r.bins[j.On[0]], r.record(j)
	switch {
	case !r.suits(b, j):
		r.unpin(j, j.On[0]+" could no longer take it")
	case record == nil || record.Bin != b.Name || !r.exact(record, j):
		r.place(b, j)
	default:
		r.keep(record)
		b.grant(j)
		if r.overdue(record) {
			r.unpin(j, b.Name+" was too slow to start it")
		}
	}
}

// unpinned keeps the bin of a job that may start anywhere, until a node that is Ready has had time to take it.
// It asks for one only if a node has to be switched on.
func (r *round) unpinned(j *Job) {
	if record := r.record(j); record != nil {
		switch b := r.bins[record.Bin]; {
		case record.Status == transport.Waiting:
			r.keep(record)
			return
		case record.Bin == "": // it counts as load, unless something other than room keeps it in the queue
			if !r.overdue(record) || r.lacksRoom(j) {
				r.keep(record)
			}
			return
		case !r.suits(b, j):
		case !r.overdue(record):
			r.keep(record)
			b.grant(j)
			return
		case j.Stuck:
			t := r.memory.of(jobKey(j))
			t.unhelpful = append(t.unhelpful, b.Name)
		}
	}
	r.later(func() {
		if b := r.choose(j); b != nil && b.State == Asleep {
			r.place(b, j)
		}
	})
}

// place records a job that is about to start in a bin.
func (r *round) place(b *bin, j *Job) {
	r.askOn(b, j, r.servers.need(j, &b.Node))
	b.grant(j)
}

func (b *bin) grant(j *Job) { b.free = b.free.minus(j.takes(&b.Node)) }

func (r *round) unpin(j *Job, because string) {
	if j.Movable && len(j.On) > 0 {
		r.leave(j, because)
	}
}

func (r *round) leave(j *Job, because string) {
	r.releases = append(r.releases, release{j, "", Note{LeftToEngine, "released to any node, because " + because}})
}

func (r *round) acceptsABin(j *Job) bool {
	return slices.ContainsFunc(r.order, func(b *bin) bool { return j.accepts(&b.Node) })
}

// foreign reports whether a job is for other nodes than the agent's.
func (r *round) foreign(j *Job) bool {
	return !r.acceptsABin(j) && slices.ContainsFunc(r.others, func(n Node) bool { return j.accepts(&n) })
}

// obstacle says why a job cannot be given a bin, if it cannot.
func (r *round) obstacle(j *Job) string {
	switch {
	case j.Unsupported != "":
		return j.Unsupported
	case !r.acceptsABin(j):
		return "no node has all that it asks for"
	case j.Nodes > 1 && !r.knows(wire.NodesTerm):
		return "the agent is too old for jobs on several nodes"
	}
	return ""
}

// record returns the one of a job's records that counts: a placed one, or else one that waits on its present terms.
// A record that waits for a time alone stays when room comes, so that a busy cluster does not have all jobs asked for anew.
func (r *round) record(j *Job) (found *transport.Job) {
	records := r.records[jobKey(j)]
	for i := range records {
		switch record := &records[i]; {
		case record.Status == transport.Placed, record.Status == wire.Pausing:
			return record
		case record.Nodes > 0 && r.waitsAs(record, r.timeWish(j)), record.Nodes == 0 && !r.needsQueue(j) && r.waitsAs(record, r.wish(j)):
			found = record
		}
	}
	return found
}

// exact reports whether a placed record has what the job takes in its bin.
func (r *round) exact(record *transport.Job, j *Job) bool {
	return r.servers.held(record, true).same(r.servers.need(j, &r.bins[record.Bin].Node))
}

// suits reports whether a job could start in a bin without displacing any, by the figures of the agent and of the engine.
func (r *round) suits(b *bin, j *Job) bool {
	return b != nil && b.State != Down && r.servers.need(j, &b.Node).within(b.room) &&
		(b.Free == nil || j.takes(&b.Node).within(b.free)) && j.accepts(&b.Node) && (j.Barred == nil || !j.Barred(b.Name))
}

// choose returns the fullest bin in service that suits a job, and one that is awake if there is one.
func (r *round) choose(j *Job) (best *bin) {
	for _, b := range r.order {
		if b.drained || !r.suits(b, j) || j.Stuck && (b.State != Asleep || slices.Contains(r.memory.of(jobKey(j)).unhelpful, b.Name)) {
			continue
		}
		if best == nil || cmp.Or(cmp.Compare(b.depth(), best.depth()), cmp.Compare(b.room.CPUs, best.room.CPUs)) < 0 {
			best = b
		}
	}
	return best
}

// depth is 0 for a node that is awake.
func (b *bin) depth() int {
	if b.Dormant || b.State == Asleep {
		return 1
	}
	return 0
}

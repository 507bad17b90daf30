package reconcile

import (
	"slices"

	"greenpack/transport"
	"greenpack/transport/wire"
)

// This file has the jobs for which the agent chooses only the time, since they have to wait in the engine's own queue.

func (j *Job) nodes() int { return max(1, j.Nodes) }

func (r *round) knows(term transport.Term) bool { return slices.Contains(r.agent.terms, term) }

// needsQueue reports whether the agent can give a job no bin at present.
func (r *round) needsQueue(j *Job) bool {
	return r.knows(wire.NodesTerm) && (j.Nodes > 1 || r.order[0].Free != nil && (r.contested(j) || r.choose(j) == nil))
}

// lacksRoom reports whether too few nodes have room for a job, by the engine's figures.
func (r *round) lacksRoom(j *Job) bool {
	return r.count(j, func(b *bin) bool { return j.takes(&b.Node).within(b.free) }) < j.nodes()
}

// count returns how many of the nodes that a job could use pass a test.
func (r *round) count(j *Job, test func(*bin) bool) (n int) {
	for _, b := range r.order {
		if b.State != Down && test(b) && j.accepts(&b.Node) {
			n++
		}
	}
	return n
}

// findWanted marks the nodes for which the backlog waits.
func (r *round) findWanted(backlog []Job) {
	for i := 0; i < len(backlog) && r.wanted < len(r.order); i++ {
		j := &backlog[i]
		if !j.Stuck && !r.lacksRoom(j) { // the engine has yet to look at it
			continue
		}
		for _, b := range r.order {
			if !b.wanted && j.accepts(&b.Node) {
				b.wanted = true
				r.wanted++
			}
		}
	}
}

// contested reports whether a job cannot do without nodes for which others wait. Those nodes will be busy anyway, so
// holding the job would only send it to the back.
func (r *round) contested(j *Job) bool {
	if r.wanted == 0 {
		return false
	}
	return r.count(j, func(b *bin) bool { return !b.wanted }) < j.nodes() && r.count(j, func(b *bin) bool { return b.wanted }) > 0
}

// timeWish returns the request for a job's time. Every server of a request has to hold the same amount, so among unlike
// nodes it asks for the least, and gives the mean watts.
func (r *round) timeWish(j *Job) transport.Request {
	bins := slices.DeleteFunc(slices.Clone(r.order), func(b *bin) bool { return !j.accepts(&b.Node) })
	large := slices.DeleteFunc(slices.Clone(bins), func(b *bin) bool { return j.takes(&b.Node).CPUs > b.CPUs })
	if len(large) >= j.nodes() {
		bins = large
	}
	var least, sum amount
	var watts float64
	names := make([]string, len(bins))
	for i, b := range bins {
		need := r.servers.need(j, &b.Node)
		if sum.CPUs += need.CPUs; i == 0 {
			least = need
		}
		least = least.atMost(need).atMost(r.servers.capacity(&b.Node))
		names[i], watts = b.Name, watts+r.servers.watts(b.Name, need)
	}
	mean := sum.CPUs / float64(len(bins))
	if !r.servers.countsCPUs() {
		least.CPUs = min(1, mean)
	}
	request := r.servers.request(j, least, "")
	if mean > least.CPUs+slack {
		request.Watts = watts / float64(len(bins))
	}
	request.On, request.Nodes = r.names(names), min(j.nodes(), len(bins))
	return request
}

// timeCame follows the agent's word on such a job. One that has room by now may still be given a node.
func (r *round) timeCame(j *Job, record *transport.Job) {
	if j.Nodes <= 1 && r.pins(j) {
		if b := r.choose(j); b != nil {
			r.place(b, j)
			return
		}
	}
	r.keep(record)
	r.releaseAnywhere(j)
}

func (r *round) pins(j *Job) bool { return !r.opts.TimeOnly && !r.contested(j) }

func (r *round) releaseAnywhere(j *Job) {
	why := Note{Placed, "released; the scheduler chooses its nodes"}
	if r.contested(j) {
		why = Note{LeftToEngine, "released, because other jobs were waiting for the same nodes"}
	}
	r.releases = append(r.releases, release{j, "", why})
}

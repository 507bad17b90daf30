package reconcile

import (
	"cmp"
	"math"

	"greenpack/transport"
	"greenpack/transport/wire"
)

// An amount is what the agent counts of a job or a bin. Where it knows no CPUs, CPUs is a share of the bin, and the rest is 0.
type amount transport.Resources

const (
	// slack is the difference below which two amounts of CPU are the same: the agent rounds them.
	slack = 1e-7
	// What a job counts as that asks for no CPUs.
	leastShare, leastCPUs = 1e-6, 0.001
)

func (a amount) minus(b amount) amount {
	return amount{a.CPUs - b.CPUs, a.Memory - b.Memory, a.GPUs - b.GPUs}
}

func (a amount) within(b amount) bool {
	return a.CPUs <= b.CPUs+slack && a.Memory <= max(0, b.Memory) && a.GPUs <= max(0, b.GPUs)
}

func (a amount) same(b amount) bool { return a.within(b) && b.within(a) }

func (a amount) atMost(b amount) amount {
	return amount{max(0, min(a.CPUs, b.CPUs)), max(0, min(a.Memory, b.Memory)), max(0, min(a.GPUs, b.GPUs))}
}

func (n *Node) has() amount { return amount{n.CPUs, n.Memory, n.GPUs} }

// takes returns what a job takes of a node, by the engine's figures.
func (j *Job) takes(n *Node) amount {
	if j.Takes != nil {
		return amount(j.Takes(n.Name))
	}
	return amount{j.CPUs, j.Memory, j.GPUs}
}

func (j *Job) accepts(n *Node) bool {
	return (j.Unsupported != "" || j.Nodes > 1 || j.takes(n).CPUs <= n.CPUs) && (j.Accepts == nil || j.Accepts(n.Name))
}

// servers is what an agent knows of its bins.
type servers struct {
	kinds    map[string]*transport.ServerState // by bin, as far as the state names them
	mostCPUs float64                           // 0 if it counts none
	anyGPUs  bool
}

func serversOf(kinds []transport.ServerState) servers {
	s := servers{kinds: map[string]*transport.ServerState{}}
	for i, kind := range kinds {
		s.mostCPUs, s.anyGPUs = max(s.mostCPUs, kind.CPUs), s.anyGPUs || kind.GPUs > 0
		for _, bin := range kind.BinNames {
			s.kinds[bin] = &kinds[i]
		}
	}
	return s
}

func (s *servers) countsCPUs() bool { return s.mostCPUs > 0 }

func (s *servers) capacity(n *Node) amount {
	if !s.countsCPUs() {
		return amount{CPUs: 1}
	}
	a := n.has()
	if kind := s.kinds[n.Name]; kind != nil {
		a = amount(kind.Resources)
	}
	if a.Memory == 0 {
		a.Memory = transport.MaxMemory
	}
	return a
}

// need returns what the agent is to count of a job on a node.
func (s *servers) need(j *Job, n *Node) amount {
	a := j.takes(n)
	if !s.countsCPUs() {
		return amount{CPUs: min(1, max(leastShare, a.CPUs/n.CPUs))}
	}
	a.CPUs = max(leastCPUs, math.Round(1000*a.CPUs)/1000)
	if !s.anyGPUs {
		a.GPUs = 0
	}
	return a
}

// held returns what the agent counts of one of its jobs. It is an estimate for a size among counted CPUs.
func (s *servers) held(record *transport.Job, ours bool) amount {
	switch kind := s.kinds[record.Bin]; {
	case !s.countsCPUs():
		return amount{CPUs: record.Size}
	case record.CPUs > 0:
		return amount(record.Resources)
	case ours && kind != nil: // from before they were counted
		return amount{CPUs: record.Size * kind.CPUs}
	}
	return amount{record.Size * s.mostCPUs, record.Memory, record.GPUs}
}

// watts returns what an amount draws in a bin, or 0 if the agent's state does not tell.
func (s *servers) watts(bin string, a amount) float64 {
	kind := s.kinds[bin]
	if kind == nil || kind.CPUs == 0 {
		return 0
	}
	return kind.Watts*a.CPUs/kind.CPUs + kind.GPUWatts*float64(a.GPUs)
}

func (s *servers) request(j *Job, a amount, bin string) transport.Request {
	r := transport.Request{Size: a.CPUs, Bin: bin, Duration: min(1e9, max(0, j.Duration.Seconds()))}
	if s.countsCPUs() {
		r.Size, r.CPUs, r.Memory, r.GPUs = 0, max(leastCPUs, a.CPUs), a.Memory, a.GPUs
	}
	return r
}

// wish returns the request for what a job needs at least on the bins that it accepts.
func (r *round) wish(j *Job) transport.Request {
	var least amount
	var names []string
	for _, b := range r.order {
		if !j.accepts(&b.Node) {
			continue
		}
		if need := r.servers.need(j, &b.Node); len(names) == 0 || need.CPUs < least.CPUs {
			least = need
		}
		names = append(names, b.Name)
	}
	request := r.servers.request(j, least, "")
	request.On = r.names(names)
	return request
}

// names returns some bins for a request, unless they say nothing or cannot be sent.
func (r *round) names(bins []string) transport.Names {
	on := transport.NamesOf(bins...)
	if len(bins) == len(r.agent.bins) || len(on) > transport.MaxOnBytes || !r.knows(wire.OnTerm) {
		return ""
	}
	return on
}

// waitsAs reports whether a waiting record has the terms of a wish.
func (r *round) waitsAs(record *transport.Job, wish transport.Request) bool {
	wished := amount{cmp.Or(wish.CPUs, wish.Size), wish.Memory, wish.GPUs}
	return record.On == wish.On && record.Nodes == wish.Nodes && r.servers.held(record, true).same(wished)
}

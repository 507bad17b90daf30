package engine

import (
	"slices"

	"greenpack/agent/internal/core"
	"greenpack/agent/internal/rack"
	"greenpack/policy"
	"greenpack/policy/energy"
	"greenpack/transport/wire"
)

// This file has the simulation's unlike servers. The bins that it does not name have 8 CPUs and 16 GiB.

func simulatedServers() []core.Server {
	gpus, small := serverOf(16, 64, 60, 200, "a-2"), serverOf(4, 8, 5, 20, "a-3", "b-1")
	gpus.GPUs, gpus.GPUWatts, small.Labels = 2, 150, []string{"small"}
	return []core.Server{gpus, small, serverOf(8, 16, 30, 100)}
}

// describe gives the servers other watts at each start, which must change nothing that a job holds.
func (s *simulation) describe(cfg *core.Config) {
	all := simulatedServers()
	for i := range all {
		all[i].Server = energy.Server{Watts: float64(20 + s.rand.IntN(200)), IdleWatts: float64(s.rand.IntN(80))}
	}
	cfg.Servers, cfg.Bins.Kind = all[:2], all[2].Kind
}

func (s *simulation) addTerms(r *wire.Request) {
	if s.rand.IntN(4) == 0 {
		return
	}
	r.Size, r.CPUs, r.Memory = 0, float64(1+s.rand.IntN(8))/2, s.rand.Int64N(8*gib)
	switch s.rand.IntN(6) {
	case 0:
		r.GPUs = 1 + s.rand.IntN(2)
	case 1:
		r.On = "small b-2"
	case 2:
		r.Memory *= 8
	}
}

// checkCapacity fails unless a bin has all that some clients asked for, and returns their sum.
func (s *simulation) checkCapacity(among func(*client) bool, bin string) (sum rack.Amount) {
	all := simulatedServers()
	server := all[2]
	if at := slices.IndexFunc(all, func(s core.Server) bool { return slices.Contains(s.Bins, bin) }); at >= 0 {
		server = all[at]
	}
	for _, c := range s.clients {
		if r := &c.request; among(c) {
			milliCPUs := int64(1000*r.CPUs + 8000*r.Size + 0.5)
			sum = sum.Plus(rack.Amount{CPU: milliCPUs * int64(policy.Full), Memory: r.Memory, GPUs: int64(r.GPUs)})
			if r.On != "" && server.Labels == nil && bin != "b-2" {
				s.t.Fatalf("job %s is in %s, and asked for %s", r.ID, bin, r.On)
			}
		}
	}
	if !sum.Within(server.Capacity()) {
		s.t.Fatalf("%s has %+v, and its jobs take %+v", bin, server.Capacity(), sum)
	}
	return sum
}

// checkRestoredCapacity fails unless the restored core holds in a bin just what its jobs' clients asked for.
func (s *simulation) checkRestoredCapacity(bin int32) {
	restored := s.primary.core
	there := map[string]bool{}
	for slot := range restored.Jobs.Live() {
		there[restored.Jobs.ID(slot)] = restored.Jobs.At(slot).Bin == bin
	}
	b := restored.Rack.Bin(bin)
	if sum := s.checkCapacity(func(c *client) bool { return there[c.request.ID] }, b.Name); sum != b.Held {
		s.t.Fatalf("%s holds %+v, and its jobs asked for %+v", b.Name, b.Held, sum)
	}
}

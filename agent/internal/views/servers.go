package views

import (
	"greenpack/agent/internal/core"
	"greenpack/agent/internal/rack"
	"greenpack/transport/wire"
)

func servers(c *core.Core) (all []wire.ServerState) {
	if !c.Config.Described() {
		return nil
	}
	groups := c.Rack.Groups()
	for _, g := range groups {
		k := g.Kind
		s := wire.ServerState{
			Feed: c.Config.Feeds[g.Feed].Name, Bins: len(g.Bins), Powered: g.Powered,
			Resources: resources(k, k.Capacity()), Used: resources(k, g.Held),
			Watts: k.Watts, IdleWatts: k.IdleWatts, GPUWatts: k.GPUWatts, Labels: k.Labels, AlwaysOn: k.AlwaysOn,
		}
		for _, bin := range g.Bins[:min(len(g.Bins), max(1, wire.MaxListedBins/len(groups)))] {
			s.BinNames = append(s.BinNames, c.Rack.Bin(bin).Name)
		}
		all = append(all, s)
	}
	return all
}

// resources leaves out what a kind does not count.
func resources(k *rack.Kind, a rack.Amount) wire.Resources {
	r := wire.Resources{GPUs: int(a.GPUs)}
	if k.MilliCPUs > 0 {
		r.CPUs = rounded(a.CPUs())
	}
	if k.Memory > 0 {
		r.Memory = a.Memory
	}
	return r
}

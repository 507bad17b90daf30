package views

import (
	"math"

	"greenpack/agent/internal/core"
	"greenpack/agent/internal/power"
	"greenpack/agent/internal/rack"
	"greenpack/transport/wire"
)

func servers(c *core.Core) (all []wire.ServerState) {
	if !c.Config.Described() {
		return nil
	}
	groups := c.Rack.Groups()
	for _, g := range groups {
		k := g.Configured
		s := wire.ServerState{
			Feed: c.Config.Feeds[g.Feed].Name, Bins: len(g.Bins), Powered: c.Draw.Powered(g),
			Resources: resources(k, k.Capacity()), Used: resources(k, g.Held),
			Watts: k.Watts, IdleWatts: k.IdleWatts, GPUWatts: k.GPUWatts, Labels: k.Labels, AlwaysOn: k.AlwaysOn,
		}
		if g.Learned {
			s.LearnedWatts, s.LearnedIdleWatts = math.Round(10*g.Kind.Watts)/10, math.Round(10*g.Kind.IdleWatts)/10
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

// addMeters says what is wrong by the meters, and how many bins nothing but an assumption switches off.
func addMeters(s *wire.State, c *core.Core) {
	errors, drawing := map[string]string{}, map[string]float64{}
	for feed, f := range c.Config.Feeds {
		if err := c.Meters.FeedError(feed); err != nil {
			errors[f.Name] = err.Error()
		}
	}
	for bin := range int32(c.Rack.Len()) {
		b, kind := c.Rack.Bin(bin), c.Rack.KindOf(bin)
		if err := c.Meters.BinError(bin); err != nil && len(errors) < wire.MaxListedBins {
			errors[b.Name] = err.Error()
		}
		if watts := c.Meters.DrawWhenOff(bin); watts > 0 && len(drawing) < wire.MaxListedBins {
			drawing[b.Name] = rounded(watts)
		}
		if server := c.Power.Server(bin); server.Switch == power.NoSwitch && !kind.AlwaysOn && !kind.Metered && !c.Config.Feeds[b.Feed].Metered && !server.StaysOn() {
			s.AssumedOff++
		}
	}
	if len(errors) > 0 {
		s.MeterErrors = errors
	}
	if len(drawing) > 0 {
		s.DrawWhenOff = drawing
	}
}

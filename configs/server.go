package configs

import (
	"fmt"
	"slices"

	"github.com/pelletier/go-toml/v2/unstable"

	"greenpack/internal/text"
	"greenpack/transport"
	"greenpack/transport/wire"
)

// MaxServers is how many [[server]] tables there can be.
const MaxServers = 256

// Server is one [[server]]: a kind of server, and the bins that are of it.
type Server struct {
	Bins []string

	CPUs   float64 // 0 where no server's are counted
	Memory int64   // bytes; 0 where it is not counted
	GPUs   int

	Watts     float64 // above idle, with every CPU busy
	IdleWatts float64
	GPUWatts  float64 // for each GPU in use

	Labels   []string
	AlwaysOn bool   // it is never switched off
	Switch   Switch // if it has a type, in place of the feed's
	Meter    Sensor // if it has a type, of what each of its bins draws; {bin} in it is that bin's name
}

// Server returns the kind of the bins that no [[server]] describes, without those bins.
func (b *Bins) Server() Server {
	return Server{CPUs: b.CPUs, Memory: b.Memory, GPUs: b.GPUs, Watts: b.Watts, IdleWatts: b.IdleWatts, GPUWatts: b.GPUWatts, AlwaysOn: b.AlwaysOn}
}

// ServersOf returns the kinds of server on a feed, each with only its bins there, in the order of their first bins.
func (c *Config) ServersOf(f *Feed) (kinds []Server) {
	described := c.described()
	place := map[*Server]int{}
	for _, bin := range f.Bins {
		s := described[bin]
		if _, seen := place[s]; !seen {
			place[s] = len(kinds)
			kind := c.Bins.Server()
			if s != nil {
				kind = *s
				kind.Bins = nil
			}
			kinds = append(kinds, kind)
		}
		kinds[place[s]].Bins = append(kinds[place[s]].Bins, bin)
	}
	return kinds
}

// DescribesServers reports whether the configuration says more of its servers than their watts.
func (c *Config) DescribesServers() bool {
	b := &c.Bins
	return len(c.Servers) > 0 || b.CPUs > 0 || b.Memory > 0 || b.GPUs > 0 || b.AlwaysOn
}

// RatedWatts returns what one server of the kind draws with every CPU and GPU busy.
func (s *Server) RatedWatts() float64 { return s.IdleWatts + s.Watts + float64(s.GPUs)*s.GPUWatts }

// described returns the [[server]] of each bin that has one.
func (c *Config) described() map[string]*Server {
	all := map[string]*Server{}
	for i := range c.Servers {
		for _, bin := range c.Servers[i].Bins {
			all[bin] = &c.Servers[i]
		}
	}
	return all
}

// FullWatts returns what a feed's servers draw above idle with every CPU busy.
func (c *Config) FullWatts(f *Feed) (watts float64) {
	for _, s := range c.ServersOf(f) {
		watts += float64(len(s.Bins)) * s.Watts
	}
	return watts
}

// BinSwitch is a switch, and a bin's place in its Pins or Targets.
type BinSwitch struct {
	*Switch // its Type is empty for none
	Index   int
}

// Switches returns the switch of each bin, by name.
func (c *Config) Switches() map[string]BinSwitch {
	all := map[string]BinSwitch{}
	for i := range c.Servers {
		if s := &c.Servers[i]; s.Switch.Type != "" {
			for index, bin := range s.Bins {
				all[bin] = BinSwitch{&s.Switch, index}
			}
		}
	}
	for i := range c.Feeds {
		index := 0
		for _, bin := range c.Feeds[i].Bins {
			if _, own := all[bin]; !own {
				all[bin] = BinSwitch{&c.Feeds[i].Switch, index}
				index++
			}
		}
	}
	return all
}

// readResources reads the keys that [bins] and [[server]] share.
func (s *Server) readResources(t *table) {
	t.number("watts", &s.Watts, positive)
	t.number("idle_watts", &s.IdleWatts, notNegative)
	t.number("cpus", &s.CPUs, span{0.001, wire.MaxCPUs, "a number of CPUs from 0.001 to 65536"})
	t.parse("memory", func(b []byte) (err error) {
		if s.Memory, err = text.ParseMemory(string(b)); err != nil || s.Memory == 0 {
			return fmt.Errorf(`must be an amount above 0 in quotes with its unit, such as "64GiB"; not %s`, text.Excerpt(string(b)))
		}
		return nil
	})
	t.whole("gpus", &s.GPUs, 0, wire.MaxGPUs)
	t.number("gpu_watts", &s.GPUWatts, notNegative)
	if s.GPUWatts > 0 && s.GPUs == 0 {
		t.require("gpus", "1")
	}
	t.flag("always_on", &s.AlwaysOn)
}

func (b *Bins) read(t *table) {
	s := b.Server()
	s.readResources(t)
	*b = Bins{
		Watts: s.Watts, IdleWatts: s.IdleWatts, GPUWatts: s.GPUWatts, CPUs: s.CPUs, Memory: s.Memory, GPUs: s.GPUs,
		AlwaysOn: s.AlwaysOn, OffDelay: b.OffDelay,
	}
	t.duration("off_delay", &b.OffDelay, 0)
}

// readServers returns each server's table, for the checks that need the feeds.
func (c *Config) readServers(t *table, pins map[string]bool) (tables []*table) {
	list := t.get("server")
	switch {
	case list == nil:
		return nil
	case !list.Is(unstable.Array):
		t.fail("server", "must be written [[server]], with double brackets")
		return nil
	case len(list.Items) > MaxServers:
		t.fail("server", fmt.Sprintf("there are %d, and the limit is %d: list alike servers in one", len(list.Items), MaxServers))
		return nil
	}
	for _, n := range list.Items {
		t.read("server", n, func(t *table) {
			c.Servers = append(c.Servers, c.readServer(t, pins))
			tables = append(tables, t)
		})
	}
	return tables
}

func (c *Config) readServer(t *table, pins map[string]bool) Server {
	s := Server{CPUs: c.Bins.CPUs, Watts: c.Bins.Watts, IdleWatts: c.Bins.IdleWatts}
	t.require("bins", `["gpu-1"]`)
	t.list("bins", &s.Bins)
	if s.Watts == 0 {
		t.require("watts", "250")
	}
	s.readResources(t)
	if labels := t.get("labels"); labels != nil && (!labels.Is(unstable.Array) || len(labels.Items) > 0) {
		t.list("labels", &s.Labels)
	}
	for _, label := range s.Labels {
		if err := transport.CheckName(label); err != nil {
			t.fail("labels", err.Error())
		}
	}
	t.optional("switch", func(t *table) { s.Switch.read(t, len(s.Bins), pins) })
	s.Meter.readMeter(t, s.Bins)
	return s
}

// checkServers holds the servers, and the table [bins], to the feeds' bins.
func (c *Config) checkServers(servers []*table, bins *table) {
	undescribed := map[string]bool{}
	for _, f := range c.Feeds {
		for _, bin := range f.Bins {
			undescribed[bin] = true
		}
	}
	for i, t := range servers {
		for _, bin := range c.Servers[i].Bins {
			if free, listed := undescribed[bin]; !listed {
				t.fail("bins", fmt.Sprintf("no feed lists %s: add it to the bins of a [[feed]]", text.Excerpt(bin)))
			} else if !free {
				t.fail("bins", fmt.Sprintf("%q is described twice: keep it in one [[server]]", bin))
			} else {
				undescribed[bin] = false
			}
		}
	}
	needsBins := len(servers) == 0
	for _, free := range undescribed {
		needsBins = needsBins || free
	}
	if needsBins {
		bins.require("watts", "250")
	}
	if !slices.ContainsFunc(c.Servers, func(s Server) bool { return s.CPUs > 0 }) {
		return
	}
	// A job's size has to mean the same CPUs on each.
	for i, t := range servers {
		if c.Servers[i].CPUs == 0 {
			t.require("cpus", "16")
		}
	}
	if needsBins {
		bins.require("cpus", "16")
	}
}

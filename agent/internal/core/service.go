package core

import (
	"github.com/tinylib/msgp/msgp"

	"greenpack/transport/wire"
)

// service drains, enables or evicts a bin.
func (c *Core) service(r *wire.Request, d *wire.Decision) {
	b, changed := c.binNamed(r.Bin), false
	switch d.Status = wire.Drained; {
	case r.Op == wire.Enable && r.Bin == wire.AllBins:
		for b := range c.bins {
			changed = c.enable(int32(b)) || changed
		}
		d.Status, d.Bin = wire.Enabled, wire.AllBins
	case b == none:
		c.reject(d, faultUnknownBin)
		return
	case r.Op == wire.Enable:
		d.Status, changed = wire.Enabled, c.enable(b)
	case r.Op == wire.Drain:
		changed = c.drain(b)
	default:
		changed = c.evict(b, r.ID)
	}
	d.Duplicate = !changed
	c.describeBin(d, b)
}

func (c *Core) drain(b int32) (changed bool) {
	if c.bins[b].drained {
		return false
	}
	c.setDrained(b, true)
	c.recordBin(b)
	return true
}

// enable puts a bin in service, and hands it over.
func (c *Core) enable(b int32) (changed bool) {
	bin, withheld := &c.bins[b], c.withheld(b)
	if !bin.drained && !bin.avoided && !withheld {
		return false
	}
	bin.handedOver = bin.handedOver || withheld
	c.avoid(b, false)
	c.setDrained(b, false)
	c.recordBin(b)
	if withheld && !bin.on {
		c.noteSwitch(b)
	}
	return true
}

func (c *Core) setDrained(b int32, drained bool) {
	if f, _ := c.locate(b); c.bins[b].drained != drained {
		if c.bins[b].drained = drained; drained {
			f.drained++
		} else {
			f.drained--
		}
	}
	c.offer(b)
	c.roomChanged(b)
}

func (c *Core) avoid(b int32, avoided bool) {
	if bin := &c.bins[b]; bin.avoided != avoided {
		if bin.avoided = avoided; avoided {
			c.avoided++
		} else {
			c.avoided--
		}
	}
	c.offer(b)
}

// offer tells a bin's packer whether it may choose the bin.
func (c *Core) offer(b int32) {
	f, local := c.locate(b)
	f.packer.SetDrained(local, c.bins[b].drained || c.bins[b].avoided || c.queue.reserves(b))
	f.packer.SetPowered(local, c.bins[b].on)
}

// evict drains a bin, and makes its jobs due to expire at once. The request's id is remembered, or a
// late repeat could end the jobs that the bin has after its repair.
func (c *Core) evict(b int32, id string) (changed bool) {
	if id != "" {
		// No job's id begins so, since the first byte is not UTF-8.
		key := append(c.scratch[:0], 0xff, byte(b), byte(b>>8))
		memo := msgp.UnsafeString(append(key, id[max(0, len(id)+len(key)-wire.MaxIDBytes):]...))
		if c.jobs.find(memo) != none {
			return false
		}
		c.recordJob(c.jobs.add(&job{phase: eviction, bin: b, size: 1, end: c.now}, memo))
	}
	changed = c.drain(b)
	for slot := c.jobs.live.head; slot != none; slot = c.jobs.live.links[slot].next {
		if j := &c.jobs.slots[slot]; j.bin == b && !j.is(evicted) {
			j.flags, j.end, changed = j.flags|evicted, 0, true
			c.leases.set(slot)
			c.recordJob(slot)
		}
	}
	return changed
}

package core

import (
	"github.com/tinylib/msgp/msgp"

	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/slots"
	"greenpack/transport/wire"
)

// changeBin drains, enables or evicts a bin.
func (c *Core) changeBin(r *wire.Request, d *wire.Decision) {
	bin := c.Rack.Named(r.Bin)
	changed := false
	switch {
	case r.Op == wire.Enable && r.Bin == wire.AllBins && r.Owner == "":
		d.Status = wire.Enabled
		d.Bin = wire.AllBins
		for each := range int32(c.Rack.Len()) {
			changed = c.enable(each) || changed
		}
	case bin == slots.None:
		c.reject(d, faultUnknownBin)
		return
	case r.Op == wire.Enable && r.Owner != "" && c.Rack.Drained(bin) && c.Rack.DrainOwner(bin) != r.Owner:
		c.reject(d, faultNotOwner)
		return
	case r.Op == wire.Enable && r.Owner != "":
		d.Status = wire.Enabled
		changed = c.setDrain(bin, false, "")
	case r.Op == wire.Enable:
		d.Status = wire.Enabled
		changed = c.enable(bin)
	case r.Op == wire.Drain:
		d.Status = wire.Drained
		changed = c.drain(bin, r.Owner)
	default:
		d.Status = wire.Drained
		changed = c.evict(bin, r.ID)
	}
	d.Duplicate = !changed
	c.Rack.Show(d, bin)
}

var faultNotOwner = wire.Fault{Reason: wire.NotOwner, Detail: "the bin was drained by another, and only that one or the operator can enable it"}

// drain leaves a drained bin to whoever has it, unless the operator takes it.
func (c *Core) drain(bin int32, owner string) (changed bool) {
	return (owner == "" || !c.Rack.Drained(bin)) && c.setDrain(bin, true, owner)
}

func (c *Core) setDrain(bin int32, drained bool, owner string) (changed bool) {
	if c.Rack.Drained(bin) == drained && c.Rack.DrainOwner(bin) == owner {
		return false
	}
	c.Rack.SetDrained(bin, drained)
	c.Rack.SetDrainOwner(bin, owner)
	c.Queue.RoomChanged()
	c.recordBin(bin)
	return true
}

// enable puts a bin in service, and hands it over.
func (c *Core) enable(bin int32) (changed bool) {
	b, withheld := c.Rack.Bin(bin), c.Power.Withheld(bin)
	if !b.Drained && !b.SwitchFailing && !withheld {
		return false
	}
	if withheld {
		c.Power.HandOver(bin)
	}
	c.Rack.SetSwitchFailing(bin, false)
	c.setDrain(bin, false, "")
	c.Queue.RoomChanged()
	return true
}

// evict drains a bin, and makes its jobs due to expire at once. The request's id is remembered, or a
// late repeat could end the jobs that the bin has after its repair.
func (c *Core) evict(bin int32, id string) (changed bool) {
	if id != "" {
		key := c.evictionKey(bin, id)
		if c.Jobs.Find(key) != slots.None {
			return false
		}
		memory := jobs.Job{Phase: jobs.Eviction, Bin: bin, Size: 1, EndedAt: c.now.Running}
		c.recordJob(c.Jobs.Add(&memory, key))
	}
	changed = c.drain(bin, "")
	for slot := range c.Jobs.Live() {
		if j := c.Jobs.At(slot); j.Bin == bin && !j.Is(jobs.Evicted) {
			j.Flags |= jobs.Evicted
			j.LeaseEnd = 0
			c.Leases.Set(slot, j.LeaseEnd, j.Duration)
			c.recordJob(slot)
			changed = true
		}
	}
	return changed
}

// evictionKey is no job's, since its first byte is not UTF-8. It lies in the scratch space.
func (c *Core) evictionKey(bin int32, id string) jobs.Key {
	key := append(c.scratch[:0], 0xff, byte(bin), byte(bin>>8))
	excess := max(0, len(key)+len(id)-wire.MaxIDBytes)
	key = append(key, id[excess:]...)
	return c.Jobs.Key(msgp.UnsafeString(key))
}

// SetRival notes the other journal that stands in the way of the name, or "".
func (c *Core) SetRival(journal string) {
	c.Identity.Rival = journal
	c.Log.Identity(&c.Identity)
}

// TakeOver notes that the name comes from a journal with jobs, so that every bin has to be handed over again.
func (c *Core) TakeOver() {
	c.Identity.TookOver = true
	c.Log.Identity(&c.Identity)
	c.Power.TakeOver()
}

package core

import (
	"github.com/tinylib/msgp/msgp"

	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/records"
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
	c.describeBin(d, bin)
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
	c.Line.RoomChanged()
	c.recordBin(bin)
	return true
}

// enable puts a bin in service, and hands it over.
func (c *Core) enable(bin int32) (changed bool) {
	b := c.Rack.Bin(bin)
	withheld := c.Withheld(bin)
	if !b.Drained && !b.Avoided && !withheld {
		return false
	}
	if withheld {
		c.Rack.SetHandedOver(bin, true)
		c.Rack.SetStaysOn(bin, false)
	}
	c.Rack.SetAvoided(bin, false)
	c.Rack.SetDrained(bin, false)
	c.Rack.SetDrainOwner(bin, "")
	c.Line.RoomChanged()
	c.recordBin(bin)
	if withheld && !b.On {
		c.Rack.Switches().Note(bin, false)
	}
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

// Withheld reports whether a bin may not be switched off: servers can be busy with work of which
// this journal has never heard.
func (c *Core) Withheld(bin int32) bool {
	b := c.Rack.Bin(bin)
	return !b.HandedOver && c.power[bin].needsHandOver(&c.Identity)
}

// SetLingering says whether the server of a bin that counts as off may still be on.
func (c *Core) SetLingering(bin int32, lingering bool) {
	b := c.Rack.Bin(bin)
	before := b.Lingering
	c.Rack.SetLingering(bin, lingering)
	if before && !b.Lingering {
		c.powerFreed()
	}
	if before != b.Lingering && c.SwitchOf(bin) == Asking {
		c.recordBin(bin)
	}
}

// KeepOn says that a bin's server is on whatever its jobs do, until it is SwitchedOff.
func (c *Core) KeepOn(bin int32) {
	c.SetLingering(bin, true)
	c.Rack.SetStaysOn(bin, true)
}

// SetAtWork notes whether a bin's meter stands in the way of its off by showing work, so that a restart does not forget it.
func (c *Core) SetAtWork(bin int32, atWork bool) {
	if c.Meters.AtWork(bin) != atWork {
		c.Meters.SetAtWork(bin, atWork)
		c.recordBin(bin)
	}
}

// SwitchedOff says that all has been done that the agent can do to switch off a bin that counts as off.
func (c *Core) SwitchedOff(bin int32) {
	if c.Rack.Bin(bin).Lingering { // otherwise it was only set again
		c.Rack.SwitchedOff(bin)
		c.Meters.SwitchedOff(bin)
	}
	c.SetLingering(bin, c.SwitchOf(bin) == OnOnly)
}

func (c *Core) powerFreed() {
	if c.limited {
		c.Line.RoomChanged()
	}
}

// SwitchOf returns what the agent itself can do to a bin's power.
func (c *Core) SwitchOf(bin int32) Switch { return c.power[bin].Switch }

func (p binPower) needsHandOver(id *records.Identity) bool {
	return !p.alwaysOn && (p.Switch != NoSwitch || id.TookOver)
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
	for bin := range int32(c.Rack.Len()) {
		c.Rack.SetHandedOver(bin, false)
		c.Rack.SetLingering(bin, true)
		c.Rack.SetStaysOn(bin, c.Withheld(bin))
		c.recordBin(bin)
	}
}

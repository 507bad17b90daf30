package core

import (
	"time"

	"greenpack/agent/internal/power"
	"greenpack/agent/internal/slots"
	"greenpack/transport/wire"
)

// This file joins the servers' power to the other parts, and to the engine that works the switches.

// powerChanged follows each change of a server's power.
func (c *Core) powerChanged(bin int32, before power.Server) {
	s := c.Power.Server(bin)
	if c.Draw.PowerChanged(bin, &before); c.usageAsked {
		c.splitDraw(bin)
	}
	if s.On() != before.On() {
		c.Rack.PowerChanged(bin)
	}
	if c.limited && !s.On() && s.State != before.State {
		c.Queue.RoomChanged()
	}
	if s.State == power.InUse { // which the record of its job says
		before.State = power.InUse
	}
	if s.Stored != before.Stored {
		c.recordBin(bin)
	}
}

// StartSwitching is called once by an engine, which then takes the ons and the offs.
func (c *Core) StartSwitching() { c.Power.Start(c.Identity.TookOver) }

// TakeOff is [power.Table.TakeOff].
func (c *Core) TakeOff(storedBatch uint64, nameProven bool) (bin int32, against power.Reason) {
	c.evidence = power.Evidence{StoredBatch: storedBatch, NameProven: nameProven, Meters: c.Meters}
	return c.Power.TakeOff(&c.evidence)
}

// SwitchedOn takes the outcome of an attempt to switch a server on.
func (c *Core) SwitchedOn(bin int32, worked bool) {
	c.Rack.SetSwitchFailing(bin, !worked)
	c.Power.SwitchedOn(bin, worked)
}

// SwitchedOff says that the agent has done all that it can to switch a server off.
func (c *Core) SwitchedOff(bin int32) {
	if c.Power.WentOff(bin) {
		c.Meters.SwitchedOff(bin)
		c.recordMeter(int(c.Rack.Bin(bin).Feed), bin)
	}
}

// Refused says that a server's off was not tried, since it is at work or, unless sure, could not be asked. A server that
// is off cannot be asked either. It reports whether the server is kept on.
func (c *Core) Refused(bin int32, sure bool) bool {
	switch s := c.Power.Server(bin); {
	case s.On():
	case !sure && (s.State == power.Off || c.Meters.ShowsOff(bin)):
		c.SwitchedOff(bin)
	default:
		c.Power.Refused(bin)
		return true
	}
	return false
}

var faultTooManyGuards = wire.Fault{Reason: wire.Invalid, Detail: "the agent has 8 guards already: release one"}

// hearGuard lets bins go off for the request's ttl, as far as this guard is concerned.
func (c *Core) hearGuard(r *wire.Request, d *wire.Decision) {
	isNew, ok := c.Power.HearGuard(r.ID, c.now.Running, fromSeconds(r.TTL))
	if !ok {
		c.reject(d, faultTooManyGuards)
		return
	}
	if isNew && c.keepsLog {
		c.Log.Guard(r.ID, true)
	}
	d.Status = wire.Renewed
}

// releaseGuard reports whether there was one of that id.
func (c *Core) releaseGuard(id string, d *wire.Decision) bool {
	if !c.Power.ReleaseGuard(id) {
		return false
	}
	if c.keepsLog {
		c.Log.Guard(id, false)
	}
	d.Status = wire.Released
	return true
}

// endOffDelays ends those that are over by a running time, each at its moment.
func (c *Core) endOffDelays(running time.Duration) {
	for at := c.Power.NextDelayEnd(); at <= running; at = c.Power.NextDelayEnd() {
		c.advance(at)
		c.Power.EndDelay(c.Power.NextIdle(slots.None))
	}
}

package core

import (
	"greenpack/agent/internal/gate"
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/slots"
	"greenpack/transport/wire"
)

// offsForLimits ends the off delay of as many empty bins as a limit needs that has been passed, or a floor that has been reached.
func (c *Core) offsForLimits() {
	if !c.limited || c.Rack.NextIdle(slots.None) == slots.None {
		return
	}
	for feed := range c.Config.Feeds {
		watts, _ := c.Gate.Excess(feed)
		if drain, atFloor := c.Site.Drain(feed); atFloor {
			watts = max(watts, drain)
		}
		c.hurryOffs(feed, watts, slots.None)
	}
}

// offsForJob does the same for a job that is due, if the idle watts of the other empty bins are all that holds it.
func (c *Core) offsForJob(hold gate.Hold) {
	if hold.By == 0 || hold.By.Why() != jobs.Passed {
		return
	}
	needed := hold.ExcessWatts
	if hold.By.Limit() != wire.ImportLimit { // the others count a server until it is off
		needed -= c.Rack.Feed(hold.Feed).LeavingWatts()
	}
	var watts float64
	for bin := c.Rack.NextIdle(slots.None); bin != slots.None; bin = c.Rack.NextIdle(bin) {
		watts += c.savedByOff(bin, hold.Feed, hold.Bin)
	}
	if watts+gate.SlackWatts >= needed {
		c.hurryOffs(hold.Feed, needed, hold.Bin)
	}
}

// hurryOffs begins with the bins that have been empty for longest. Their offs are checked like any other.
func (c *Core) hurryOffs(feed int, watts float64, except int32) {
	for bin := c.Rack.NextIdle(slots.None); bin != slots.None && watts > gate.SlackWatts; {
		next := c.Rack.NextIdle(bin)
		if saved := c.savedByOff(bin, feed, except); saved > 0 {
			watts -= saved
			c.Rack.PowerOff(bin)
			c.recordBin(bin)
			c.powerFreed()
		}
		bin = next
	}
}

func (c *Core) savedByOff(bin int32, feed int, except int32) float64 {
	if b := c.Rack.Bin(bin); int(b.Feed) != feed || bin == except || b.StaysOn {
		return 0
	}
	return c.Rack.KindOf(bin).SwitchedIdleWatts()
}

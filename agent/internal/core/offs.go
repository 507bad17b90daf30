package core

import (
	"greenpack/agent/internal/gate"
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/slots"
)

// This file powers empty bins off early for a limit. Their offs are judged like any other.

// offsForLimits ends as many off delays as a limit needs while it is exceeded, or while the battery is at its floor.
func (c *Core) offsForLimits() {
	if !c.limited || c.Power.NextIdle(slots.None) == slots.None {
		return
	}
	for feed := range c.Config.Feeds {
		v := c.Gate.Exceeded(feed)
		if drain, atFloor := c.Site.Drain(feed); atFloor && drain > v.ExcessWatts {
			v = gate.Verdict{Bin: c.Rack.Feed(feed).FirstBin(), ExcessWatts: drain}
		}
		c.hurryOffs(v, slots.None)
	}
}

// offsForJob does the same for a job that is due, if the idle watts of the other empty bins are all that holds it.
func (c *Core) offsForJob(v gate.Verdict) {
	if v.HeldBy == 0 || v.HeldBy.Why() != jobs.Exceeded {
		return
	}
	for feed := range c.Config.Feeds {
		if c.Gate.Covers(v, c.Rack.Feed(feed).FirstBin()) {
			v.ExcessWatts -= c.Draw.LeavingWatts(feed)
		}
	}
	var watts float64
	for bin := c.Power.NextIdle(slots.None); bin != slots.None; bin = c.Power.NextIdle(bin) {
		watts += c.savedByOff(v, bin, v.Bin)
	}
	if watts+gate.SlackWatts >= v.ExcessWatts {
		c.hurryOffs(v, v.Bin)
	}
}

// hurryOffs begins with the bins that have been empty for longest.
func (c *Core) hurryOffs(v gate.Verdict, except int32) {
	for bin := c.Power.NextIdle(slots.None); bin != slots.None && v.ExcessWatts > gate.SlackWatts; {
		next := c.Power.NextIdle(bin)
		if saved := c.savedByOff(v, bin, except); saved > 0 {
			v.ExcessWatts -= saved
			c.Power.EndDelay(bin)
		}
		bin = next
	}
}

func (c *Core) savedByOff(v gate.Verdict, bin, except int32) float64 {
	if bin == except || !c.Gate.Covers(v, bin) || !c.Power.GoesOff(bin) {
		return 0
	}
	return c.Rack.KindOf(bin).SwitchedIdleWatts()
}

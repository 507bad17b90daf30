package core

import (
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/records"
	"greenpack/agent/internal/slots"
	"greenpack/agent/internal/usage"
	"greenpack/transport/wire"
)

// This file follows what jobs use. None of it is called until a job has asked for that.

// usageWithSums bounds the jobs whose usage is stored along with the account's sums, so that a card is spared.
const usageWithSums = 64

func (c *Core) askUsage(slot int32, used usage.Sum) {
	c.usageAsked = true
	c.usage.Add(slot, used)
}

// holdChanged follows any job into a bin, or through a change there. n is nil once it has left.
func (c *Core) holdChanged(slot, bin int32, n *rack.Need) {
	switch {
	case !c.Jobs.Ask(slot).Usage:
	case n == nil:
		c.usage.Leave(slot)
	default:
		c.usage.Hold(slot, usage.Place{Feed: c.Rack.Bin(bin).Feed, Bin: bin, Watts: c.Rack.WattsIn(bin, n), Share: c.Rack.LevelOf(bin, n)})
	}
	c.splitDraw(bin)
}

// splitDraw follows each change of what a bin draws.
func (c *Core) splitDraw(bin int32) {
	if level := c.Rack.Level(bin).Float(); c.usage.Follows(bin) && level > 0 {
		idleWatts, scale := c.Draw.Split(bin)
		c.usage.Split(c.Rack.Bin(bin).Feed, bin, scale, idleWatts/level)
	}
}

// recountUsage follows a change of the rack's watts.
func (c *Core) recountUsage() {
	for range c.usage.Len() {
		slot := c.usage.Next()
		n := c.Rack.Need(&c.Jobs, slot)
		c.holdChanged(slot, c.Jobs.At(slot).Bin, &n)
	}
}

// writeUsage stores up to so many of the jobs that hold a server, each in its turn.
func (c *Core) writeUsage(w *records.Writer, most int) {
	for range min(most, c.usage.Len()) {
		c.writeJob(w, c.usage.Next())
	}
}

// describeUsage completes the decision on a job, if that has asked and has ended.
func (c *Core) describeUsage(d *wire.Decision, slot int32) {
	if slot == slots.None || !c.Jobs.Ask(slot).Usage || c.Jobs.At(slot).Phase != jobs.Released && c.Jobs.At(slot).Phase != jobs.Expired {
		return
	}
	c.describeSum(d, c.usage.Final(slot))
}

// describeSum points to the figures, which have to stay as they are.
func (c *Core) describeSum(d *wire.Decision, used *usage.Sum) {
	d.GreenWh, d.GridWh = &used.GreenWh, &used.GridWh
	if c.priced {
		d.Bill, d.UnpricedWh = ifKnown(&used.Bill, &used.UnpricedWh, used.GridWh)
	}
	if c.hasCarbon {
		d.CarbonG, d.NoCarbonWh = ifKnown(&used.CarbonG, &used.NoCarbonWh, used.GridWh)
	}
}

// ifKnown returns a figure unless it leaves out all the grid energy, and what it leaves out unless that is nothing.
func ifKnown(figure, leftOutWh *float64, gridWh float64) (_, _ *float64) {
	const rounding = 1e-6
	switch {
	case *leftOutWh <= rounding*gridWh || gridWh <= 0:
		return figure, nil
	case *leftOutWh >= (1-rounding)*gridWh:
		return nil, leftOutWh
	}
	return figure, leftOutWh
}

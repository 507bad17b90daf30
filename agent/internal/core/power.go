package core

import (
	"time"

	"greenpack/transport/wire"
)

// bin is what the core knows of a bin besides its level, which its packer has.
type bin struct {
	name string
	feed int32
	on   bool
	// While it is on and empty it is in Core.idle, and emptied says since when.
	emptied time.Duration
	// switched says that it is in outbox.switched.
	switched bool
}

// NextPowerOff returns the running time at which an empty bin next goes off; with none
// on, the largest Duration.
func (c *Core) NextPowerOff() time.Duration {
	if c.idle.head == none {
		return Never
	}
	return c.bins[c.idle.head].emptied + c.cfg.Bins.OffDelay
}

// On reports whether a bin, counted over all feeds, should have power.
func (c *Core) On(bin int) bool { return c.bins[bin].on }

// opening is called before a bin takes its first job.
func (c *Core) opening(b int32) {
	if c.bins[b].on {
		c.idle.remove(b)
		return
	}
	c.setPower(b, true)
}

// closed is called after a bin has lost its last job.
func (c *Core) closed(b int32) {
	c.bins[b].emptied = c.now
	c.idle.push(b)
	if c.cfg.Bins.OffDelay == 0 {
		c.powerOff(b)
		return
	}
	c.recordBin(b)
}

func (c *Core) powerOff(b int32) {
	c.idle.remove(b)
	c.setPower(b, false)
	c.recordBin(b)
}

func (c *Core) setPower(b int32, on bool) {
	f, local := c.locate(b)
	if c.bins[b].on = on; on {
		f.powered++
	} else {
		f.powered--
	}
	f.switchings++
	f.packer.SetPowered(local, on)
	c.noteSwitch(b)
}

// service drains or enables a bin.
func (c *Core) service(r *wire.Request, d *wire.Decision) {
	b, ok := c.named[r.Bin]
	if !ok {
		c.reject(d, wire.Fault{Reason: wire.UnknownBin, Detail: "this agent has no bin of that name"})
		return
	}
	f, local := c.locate(b)
	drain := r.Op == wire.Drain
	if d.Status = wire.Enabled; drain {
		d.Status = wire.Drained
	}
	if d.Duplicate = f.packer.Drained(local) == drain; !d.Duplicate {
		f.packer.SetDrained(local, drain)
		f.packer.SetPowered(local, c.bins[b].on)
		c.recordBin(b)
	}
	c.describeBin(d, b)
}

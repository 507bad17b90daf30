package core

import (
	"time"
)

// bin is what the core knows of a bin besides its level, which its packer has.
type bin struct {
	name string
	feed int32
	on   bool
	// While it is on and empty it is in Core.idle, and emptied says since when.
	emptied time.Duration

	drained    bool
	avoided    bool // its switch has failed to turn it on, so it gets jobs only when no other bin has room
	handedOver bool // the operator has enabled it since the journal began

	// These two say that it is in outbox.turnedOn, and in outbox.turnedOff since which batch.
	turnedOn bool
	offBatch uint64
}

// NextPowerOff returns the running time at which an empty bin next goes off; with none
// on, the largest Duration.
func (c *Core) NextPowerOff() time.Duration {
	if c.idle.head == none {
		return Never
	}
	return c.bins[c.idle.head].emptied + c.cfg.Bins.OffDelay
}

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

// noteSwitch queues a bin's power state to be let out.
func (c *Core) noteSwitch(b int32) {
	if !c.outbox.keep {
		return
	}
	bin := &c.bins[b]
	if bin.offBatch != 0 {
		c.outbox.turnedOff.remove(b)
		bin.offBatch = 0
	}
	if !bin.on {
		c.outbox.turnedOff.push(b)
		bin.offBatch = c.outbox.batch
	} else if !bin.turnedOn {
		bin.turnedOn, c.outbox.turnedOn = true, append(c.outbox.turnedOn, b)
	}
}

// withheld reports whether a bin may not be switched off: servers can be busy with work of which
// this journal has never heard.
func (c *Core) withheld(b int32) bool {
	return !c.bins[b].handedOver && c.identity.needsHandOver(c.feeds[c.bins[b].feed].FeedConfig)
}

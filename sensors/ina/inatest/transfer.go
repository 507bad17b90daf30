package inatest

import (
	"fmt"
	"maps"
	"time"
)

// Tx implements [i2c.Bus]. The first byte written selects a register, two more
// are stored in it, and a read returns the register that was selected last.
func (c *Chip) Tx(addr uint16, w, r []byte) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case c.fault != nil:
		return c.fault
	case addr != c.address:
		return fmt.Errorf("no device answers at %#x", addr)
	case len(w) == 2 || len(w) > 3:
		return fmt.Errorf("a write of %d bytes; send a register number and either no data or two bytes", len(w))
	}
	conversions := c.convert()
	if len(w) > 0 {
		c.pointer = w[0]
	}
	if len(w) == 3 {
		c.store(uint32(w[1])<<8 | uint32(w[2]))
		conversions = c.convert()
	}
	if len(r) > 0 {
		c.load(r, conversions)
	}
	return nil
}

func (c *Chip) powerOn() {
	c.regs = maps.Clone(c.layout.powerOn)
	c.pointer = 0
	c.started = time.Now()
	c.acked = 0
}

// convert brings the results up to date and counts the conversions finished under
// the present settings.
func (c *Chip) convert() int64 {
	period := time.Duration(c.layout.periodMicros(c.regs)) * time.Microsecond
	if period == 0 {
		return 0
	}
	conversions := int64(time.Since(c.started) / period)
	switch {
	case conversions == 0:
	case c.layout.convertChannel != nil:
		for i, in := range c.inputs {
			c.layout.convertChannel(c.regs, byte(i), in.volts, in.amps*c.shuntOhms)
		}
	default:
		c.layout.convert(c.regs, c.inputs[0].volts, c.inputs[0].amps*c.shuntOhms)
	}
	return conversions
}

func (c *Chip) store(value uint32) {
	if c.pointer == 0 && value&0x8000 != 0 {
		c.powerOn()
	} else if mask, ok := c.layout.writable[c.pointer]; ok {
		c.regs[c.pointer] = c.regs[c.pointer]&^mask | value&mask
		c.started, c.acked = time.Now(), 0
	}
}

func (c *Chip) load(r []byte, conversions int64) {
	value := c.regs[c.pointer]
	if c.pointer == c.layout.readyReg && conversions > c.acked {
		value |= 1 << c.layout.readyBit
	}
	if c.pointer == c.layout.ackReg {
		c.acked = conversions
	}
	width := 2
	if c.layout.wide[c.pointer] {
		width = 3
	}
	for i := range r {
		r[i] = 0xFF // Past the register's end, nothing pulls the data line low.
		if i < width {
			r[i] = byte(value >> (8 * (width - 1 - i)))
		}
	}
}

package ads1115_test

import (
	"encoding/binary"
	"fmt"
	"math"
	"sync"
	"time"

	"periph.io/x/conn/v3/physic"
)

// chip is a bus with a simulated ADS1115 at 0x48. Its clock is 10% slow, the most
// that the datasheet allows.
type chip struct {
	mu      sync.Mutex
	pins    [4]float64  // volts
	before  func(*chip) // runs ahead of each transfer
	writing bool        // that transfer is a write
	fault   error
	written uint16 // the last configuration, as it was sent

	config, result uint16
	running        uint16    // the configuration that the conversion began with
	doneAt         time.Time // zero while idle
}

func newChip(pins ...float64) *chip {
	c := &chip{}
	copy(c.pins[:], pins)
	c.powerOn()
	return c
}

func (c *chip) powerOn() { c.config, c.result, c.doneAt = 0x0583, 0, time.Time{} }

func (c *chip) String() string                  { return "simulated I2C" }
func (c *chip) SetSpeed(physic.Frequency) error { return nil }

func (c *chip) Tx(addr uint16, w, r []byte) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.advance()
	c.writing = len(w) == 3
	if c.before != nil {
		c.before(c)
	}
	switch {
	case c.fault != nil:
		return c.fault
	case addr != 0x48 || w[0] > 1:
		return fmt.Errorf("no answer at %#x for register %d", addr, w[0])
	case len(w) == 3:
		c.store(binary.BigEndian.Uint16(w[1:]))
	case w[0] == 0:
		binary.BigEndian.PutUint16(r, c.result)
	case c.doneAt.IsZero():
		binary.BigEndian.PutUint16(r, c.config|0x8000)
	default:
		binary.BigEndian.PutUint16(r, c.config)
	}
	return nil
}

func (c *chip) store(config uint16) {
	c.written, c.config = config, config&0x7FFF
	if c.doneAt.IsZero() && (config&0x8000 != 0 || config&0x0100 == 0) {
		c.begin()
	}
}

func (c *chip) begin() {
	perSecond := [8]time.Duration{8, 16, 32, 64, 128, 250, 475, 860}[c.config>>5&7]
	c.running, c.doneAt = c.config, time.Now().Add(1100*time.Millisecond/perSecond)
}

func (c *chip) advance() {
	if c.doneAt.IsZero() || time.Now().Before(c.doneAt) {
		return
	}
	p := c.pins
	volts := [8]float64{p[0] - p[1], p[0] - p[3], p[1] - p[3], p[2] - p[3], p[0], p[1], p[2], p[3]}[c.running>>12&7]
	microvolts := [6]float64{187.5, 125, 62.5, 31.25, 15.625, 7.8125}[c.running>>9&7]
	c.result = uint16(int16(min(max(math.Round(volts*1e6/microvolts), -32768), 32767)))
	c.doneAt = time.Time{}
	if c.config&0x0100 == 0 {
		c.begin()
	}
}

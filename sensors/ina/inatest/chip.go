// Package inatest simulates an INA power monitor at the level of its registers,
// for tests and demonstrations without hardware.
//
// It shares no table with the driver, so a slip in either shows as a disagreement.
// It models identity, reset, ranges, quantisation, clipping, the ready flag and the
// wait for a result after a change of settings. Once that wait is over, results
// follow the input at once. Calibration, current, power, energy and alert registers
// and the one-shot modes are left out.
package inatest

import (
	"cmp"
	"fmt"
	"sync"
	"time"

	"periph.io/x/conn/v3/i2c"
	"periph.io/x/conn/v3/physic"

	"greenpack/sensors/ina"
)

// Chip is an I²C bus with one simulated chip on it. It is safe for concurrent use.
type Chip struct {
	layout    layout
	address   uint16
	shuntOhms float64

	mu      sync.Mutex
	inputs  [3]input
	fault   error
	regs    registers
	pointer byte
	started time.Time // when the present settings took effect
	acked   int64     // conversions since then whose ready flag has been cleared
}

type input struct{ volts, amps float64 }

var _ i2c.Bus = (*Chip)(nil)

// New returns a chip that has just been powered, with nothing at its inputs. It
// panics on a model that it cannot simulate. An INA260 ignores shuntOhms.
func New(model ina.Model, address uint16, shuntOhms float64) *Chip {
	l, ok := layouts[model]
	if !ok {
		panic(fmt.Sprintf("inatest: cannot simulate model %q; use one of package ina's constants", model))
	}
	c := &Chip{layout: l, address: address, shuntOhms: cmp.Or(l.builtInOhms, shuntOhms)}
	c.Reset()
	return c
}

// Set changes the supply's voltage and the current through the shunt, on every
// channel.
func (c *Chip) Set(volts, amps float64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for i := range c.inputs {
		c.inputs[i] = input{volts, amps}
	}
}

// SetChannel is Set for one channel of an INA3221, from 1 to 3.
func (c *Chip) SetChannel(channel int, volts, amps float64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.inputs[channel-1] = input{volts, amps}
}

// Reset is a brown-out: the chip silently forgets its settings and its results.
func (c *Chip) Reset() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.powerOn()
}

// Fail makes every transfer return err, until Fail(nil).
func (c *Chip) Fail(err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.fault = err
}

// String implements [i2c.Bus].
func (c *Chip) String() string { return "simulated I2C" }

// SetSpeed implements [i2c.Bus]. Every speed works.
func (c *Chip) SetSpeed(physic.Frequency) error { return nil }

// Package ina reads Texas Instruments' INA219, INA226 and INA228 power monitors
// over I²C.
//
// Each chip measures the voltage across a shunt resistor and the voltage of the
// supply, which its datasheet calls the bus voltage. The driver works out current
// and power from those two. It leaves the chip's own arithmetic unused, because the
// power register has no sign and depends on a calibration that a brown-out loses.
//
// The datasheets are SBOS448 (INA219), SBOS547 (INA226) and SLYS021 (INA228). The
// driver is tested against their worked examples and a simulated chip, and has not
// run on hardware.
package ina

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"periph.io/x/conn/v3/i2c"

	"greenpack/sensors"
)

// Two address pins, each tied to one of four signals, select among these.
const firstAddress, lastAddress = 0x40, 0x4F

// Opts describes one chip and its shunt.
type Opts struct {
	Model Model
	// Address is the 7-bit address, 0x40 to 0x4F; 0 means 0x40.
	Address uint16
	// ShuntOhms is the shunt's resistance: 0.00075 for one marked 75 mV, 100 A.
	ShuntOhms float64
	// SkipIDCheck accepts a clone that has the model's registers and another
	// identity. A chip that really is another model may then read wrongly.
	SkipIDCheck bool
}

// Dev is one chip, and a [sensors.Source]. It is not safe for concurrent use.
type Dev struct {
	bus   i2c.Bus
	opts  Opts
	part  *part
	phase phase
	// Every transfer goes through these, so a reading allocates nothing.
	out, in [3]byte
}

var _ sensors.Source = (*Dev)(nil)

// phase is how far the chip is known to be from giving readings.
type phase int

const (
	unknown    phase = iota // it must be identified and set up
	converting              // it is set up, but its results may still be empty
	running
)

// New checks the chip's identity, resets it and starts it measuring.
func New(bus i2c.Bus, opts Opts) (*Dev, error) {
	opts.Address = cmp.Or(opts.Address, firstAddress)
	p, err := findPart(opts.Model)
	if err != nil {
		return nil, err
	}
	if opts.Address < firstAddress || opts.Address > lastAddress {
		return nil, fmt.Errorf("%s cannot have address %d (%#x); use one from %#x to %#x, written with its 0x",
			opts.Model, opts.Address, opts.Address, firstAddress, lastAddress)
	}
	if !(opts.ShuntOhms > 0) || math.IsInf(opts.ShuntOhms, 0) {
		return nil, fmt.Errorf("%s cannot have a shunt of %g ohms; give its resistance, such as 0.1 for one marked R100",
			opts.Model, opts.ShuntOhms)
	}
	d := &Dev{bus: bus, opts: opts, part: p}
	if err := d.setUp(); err != nil {
		return nil, fmt.Errorf("%v: %w", d, err)
	}
	return d, nil
}

// String names the model, its address and its bus.
func (d *Dev) String() string {
	return fmt.Sprintf("%s at %#x on %v", d.opts.Model, d.opts.Address, d.bus)
}

// Sense returns the chip's latest result, an average over about 140 ms. It waits
// only where the chip has just been set up: by New, or by Sense itself after the
// chip has reset or failed.
func (d *Dev) Sense(ctx context.Context) (sensors.Reading, error) {
	r, err := d.measure(ctx)
	if errors.Is(err, errSettingsLost) {
		d.phase = unknown
		r, err = d.measure(ctx)
	}
	if err != nil {
		d.phase = unknown // What answers next may be another chip.
		return sensors.Reading{}, fmt.Errorf("%v: %w", d, err)
	}
	return r, nil
}

// Close does nothing: the bus belongs to the caller, and the chip keeps measuring.
func (d *Dev) Close() error { return nil }

// Package ina reads Texas Instruments' INA219, INA226, INA228, INA260 and INA3221
// power monitors over I²C.
//
// Each chip measures the voltage across a shunt resistor and the voltage of the
// supply, which its datasheet calls the bus voltage. The driver works out current
// and power from those two. It leaves the chip's own arithmetic unused, because the
// power register has no sign and depends on a calibration that a brown-out loses.
//
// The datasheets are SBOS448 (INA219), SBOS547 (INA226), SLYS021 (INA228) and
// SBOS576 (INA3221); the INA260's registers follow Linux's ina2xx driver. This one
// is tested against worked examples and a simulated chip, and has not run on
// hardware.
package ina

import (
	"context"
	"errors"
	"fmt"

	"periph.io/x/conn/v3/i2c"

	"greenpack/sensors"
	"greenpack/sensors/internal/turns"
)

// Dev is one channel of one chip, and a [sensors.Source]. It is not safe for
// concurrent use, but each channel of an INA3221 may have its own Dev and goroutine.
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

// New checks the chip's identity, resets it and starts it measuring. An INA3221
// that is already measuring for another channel's Dev is not reset.
func New(bus i2c.Bus, opts Opts) (*Dev, error) {
	p, err := findPart(opts.Model)
	if err != nil {
		return nil, err
	}
	if opts, err = opts.resolve(p); err != nil {
		return nil, err
	}
	d := &Dev{bus: bus, opts: opts, part: p}
	if p.shared() {
		release, err := turns.Take(context.Background(), bus, opts.Address)
		if err != nil {
			return nil, fmt.Errorf("%v: %w", d, err)
		}
		defer release()
	}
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
// chip has reset or failed. An INA3221 averages over 8 ms, and any of its readings
// may wait 50 ms for a result.
func (d *Dev) Sense(ctx context.Context) (sensors.Reading, error) {
	if d.part.shared() {
		release, err := turns.Take(ctx, d.bus, d.opts.Address)
		if err != nil {
			return sensors.Reading{}, fmt.Errorf("%v: %w", d, err)
		}
		defer release()
	}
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

// Package ads1115 reads an analogue sensor, such as a hall-effect current sensor
// or a pyranometer, through Texas Instruments' ADS1115 converter on I²C. A straight
// line turns its volts into watts.
//
// The chip has four inputs and one converter. Each reading therefore selects its
// input, starts one conversion and checks afterwards that the selection still holds.
// Readers in one process take turns. Another process must not use the chip: a
// conversion that it starts in the instant before this one's cannot be told apart.
//
// The datasheet is SBAS444. The driver is tested against vectors worked out from it
// and a simulated chip, and has not run on hardware.
package ads1115

import (
	"context"
	"errors"
	"fmt"
	"math"

	"periph.io/x/conn/v3/i2c"

	"greenpack/sensors"
	"greenpack/sensors/internal/turns"
)

// Dev is one input of one chip, and a [sensors.Source]. It is not safe for
// concurrent use, but each input may have its own Dev, bus handle and goroutine.
type Dev struct {
	bus    i2c.Bus
	opts   Opts
	config uint16
}

var _ sensors.Source = (*Dev)(nil)

// New checks the options and that a chip answers, and changes nothing on it. The
// chip has no identity register, so one of another kind fails only at Sense.
func New(bus i2c.Bus, opts Opts) (*Dev, error) {
	if err := opts.Check(); err != nil {
		return nil, err
	}
	opts = opts.withDefaults()
	d := &Dev{bus: bus, opts: opts, config: opts.config()}
	if _, err := d.read(regConfig); err != nil {
		return nil, fmt.Errorf("%v: %w", d, err)
	}
	return d, nil
}

// String names the input, the chip's address and its bus.
func (d *Dev) String() string {
	return fmt.Sprintf("ads1115 input %s at %#x on %v", d.opts.Input, d.opts.Address, d.bus)
}

// Sense converts the input, which takes about 130 ms, after any other Dev on the
// chip has finished. Volts is the input's voltage and not the feed's, so Electrical
// is false.
func (d *Dev) Sense(ctx context.Context) (sensors.Reading, error) {
	release, err := turns.Take(ctx, d.bus, d.opts.Address)
	if err != nil {
		return sensors.Reading{}, fmt.Errorf("%v: %w", d, err)
	}
	defer release()
	code, err := d.convert(ctx)
	if errors.Is(err, errSettingsLost) {
		code, err = d.convert(ctx)
	}
	if err != nil {
		return sensors.Reading{}, fmt.Errorf("%v: %w", d, err)
	}
	volts := float64(code) * d.opts.RangeVolts / (1 << 15)
	return sensors.Reading{
		Watts:   (volts - d.opts.ZeroVolts) * d.opts.WattsPerVolt,
		Volts:   volts,
		Clipped: code == math.MaxInt16 || code == math.MinInt16,
	}, nil
}

// Close does nothing: the bus belongs to the caller, and the chip is idle.
func (d *Dev) Close() error { return nil }

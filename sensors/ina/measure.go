package ina

import (
	"context"
	"errors"
	"fmt"
	"time"

	"greenpack/sensors"
)

const (
	// resetTime is ample for a chip to restart; the INA228 needs 300 µs.
	resetTime = time.Millisecond
	// Every part is set to take at most about 140 ms over a result.
	readyPoll    = 10 * time.Millisecond
	readyTimeout = 400 * time.Millisecond
)

var errSettingsLost = errors.New("the chip does not keep its settings; " +
	"check its supply and its type, and that no kernel driver or other program uses it")

func (d *Dev) measure(ctx context.Context) (sensors.Reading, error) {
	if err := d.prepare(ctx); err != nil {
		return sensors.Reading{}, err
	}
	shuntVolts, shuntClipped, err := d.readChannel(d.part.shunt)
	if err != nil {
		return sensors.Reading{}, err
	}
	volts, busClipped, err := d.readChannel(d.part.bus)
	if err != nil {
		return sensors.Reading{}, err
	}
	// Checking last also catches a reset between the two reads.
	if err := d.checkSettings(); err != nil {
		return sensors.Reading{}, err
	}
	if volts < d.part.lowestVolts {
		return sensors.Reading{}, fmt.Errorf("read a supply of %g V, which the chip cannot report; check the I2C wires for noise", volts)
	}
	amps := shuntVolts / d.opts.ShuntOhms
	return sensors.Reading{
		Watts: volts * amps, Volts: volts, Amps: amps,
		Electrical: true, Clipped: shuntClipped || busClipped, Warning: d.part.wiringFault(volts, shuntVolts),
	}, nil
}

// prepare takes the chip from whichever phase it is in to running.
func (d *Dev) prepare(ctx context.Context) error {
	if d.phase == unknown {
		if err := d.setUp(); err != nil {
			return err
		}
	}
	// Another Dev may have just set a shared chip up again after a brown-out, and
	// then only the ready flag shows that the results are empty.
	if d.phase == converting || d.part.shared() {
		return d.awaitResult(ctx)
	}
	return nil
}

// setUp starts from a reset, so that no result taken at another program's range
// is left in the registers.
func (d *Dev) setUp() error {
	if err := d.checkID(); err != nil {
		return err
	}
	if d.part.shared() && d.checkSettings() == nil {
		d.phase = converting // A reset would empty the other channels' results.
		return nil
	}
	if err := d.write(regConfig, configReset); err != nil {
		return err
	}
	time.Sleep(resetTime)
	if err := d.checkPowerOnConfig(); err != nil {
		return err
	}
	for _, s := range d.part.settings {
		if err := d.write(s.reg, s.value); err != nil {
			return err
		}
	}
	d.phase = converting
	return nil
}

func (d *Dev) checkSettings() error {
	for _, s := range d.part.settings {
		got, err := d.read16(s.reg)
		if err != nil {
			return err
		}
		if got&^s.reserved != s.value&^s.reserved {
			return fmt.Errorf("register 0x%02X holds 0x%04X, not 0x%04X: %w", s.reg, got, s.value, errSettingsLost)
		}
	}
	return nil
}

// awaitResult waits out the time in which the result registers read 0, as they
// would for a dark panel.
func (d *Dev) awaitResult(ctx context.Context) error {
	status := d.part.status
	deadline := time.Now().Add(readyTimeout)
	for {
		// Noted before the read, so that a stalled process gets one more look.
		late := !time.Now().Before(deadline)
		bits, err := d.read16(status.reg)
		switch {
		case err != nil:
			return err
		case bits&status.ready != 0 && bits&status.healthy != status.healthy:
			return fmt.Errorf("status 0x%04X reports damaged trim memory; replace the chip", bits)
		case bits&status.ready != 0:
			d.phase = running
			return nil
		case late:
			return fmt.Errorf("no conversion finished in %v; check the chip's supply and its type", readyTimeout)
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(readyPoll):
		}
	}
}

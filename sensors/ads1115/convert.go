package ads1115

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"time"
)

const (
	regResult = 0x00
	regConfig = 0x01

	// Bits of the configuration register.
	start         = 1 << 15 // as written
	idle          = 1 << 15 // as read
	singleShot    = 1 << 8
	comparatorOff = 3

	// A conversion takes 125 ms, give or take 10%.
	idlePoll    = 10 * time.Millisecond
	idleTimeout = 400 * time.Millisecond

	wiringAdvice = `check the chip's supply and wiring, and find its address with "greenpackd sense --scan"`
)

var errSettingsLost = errors.New("the chip does not keep its settings; " +
	"check its supply, that it is an ADS1115, and that no kernel driver or other program uses it")

func (d *Dev) convert(ctx context.Context) (int16, error) {
	if err := d.quieten(ctx); err != nil {
		return 0, err
	}
	if err := d.writeConfig(d.config | start); err != nil {
		return 0, err
	}
	if err := d.awaitIdle(ctx); err != nil {
		return 0, err
	}
	result, err := d.read(regResult)
	if err != nil {
		return 0, err
	}
	// Checking last also catches a reset, or another program's conversion, that
	// came just before the result was read.
	config, err := d.read(regConfig)
	if err != nil {
		return 0, err
	}
	if config&^idle != d.config {
		return 0, fmt.Errorf("the configuration is 0x%04X, not 0x%04X: %w", config&^idle, d.config, errSettingsLost)
	}
	return int16(result), nil
}

// quieten lets a conversion that is under way finish. A busy chip ignores the start
// bit, and would give the old input's result under the new configuration.
func (d *Dev) quieten(ctx context.Context) error {
	config, err := d.read(regConfig)
	if err != nil {
		return err
	}
	if config&singleShot == 0 { // In continuous mode it would never finish.
		if err := d.writeConfig(d.config); err != nil {
			return err
		}
	} else if config&idle != 0 {
		return nil
	}
	return d.awaitIdle(ctx)
}

// awaitIdle asks the chip, because a fixed wait can end before a slow chip does and
// leave the last result in place.
func (d *Dev) awaitIdle(ctx context.Context) error {
	deadline := time.Now().Add(idleTimeout)
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(idlePoll):
		}
		// Noted before the read, so that a stalled process gets one more look.
		late := !time.Now().Before(deadline)
		if config, err := d.read(regConfig); err != nil || config&idle != 0 {
			return err
		}
		if late {
			return fmt.Errorf("no conversion finished in %v; check that the chip is an ADS1115, and that no other program uses it", idleTimeout)
		}
	}
}

func (d *Dev) read(reg byte) (uint16, error) {
	var value [2]byte
	if err := d.bus.Tx(d.opts.Address, []byte{reg}, value[:]); err != nil {
		return 0, fmt.Errorf("reading register 0x%02X: %w; %s", reg, err, wiringAdvice)
	}
	return binary.BigEndian.Uint16(value[:]), nil
}

func (d *Dev) writeConfig(value uint16) error {
	if err := d.bus.Tx(d.opts.Address, binary.BigEndian.AppendUint16([]byte{regConfig}, value), nil); err != nil {
		return fmt.Errorf("writing the configuration: %w; %s", err, wiringAdvice)
	}
	return nil
}

package ina

import (
	"encoding/binary"
	"fmt"
)

const wiringAdvice = "check the chip's supply and wiring, and find its address with \"greenpackd sense --scan\""

// read returns a register of up to three bytes, which come most significant first.
func (d *Dev) read(reg byte, bytes int) (uint32, error) {
	d.out[0] = reg
	if err := d.bus.Tx(d.opts.Address, d.out[:1], d.in[:bytes]); err != nil {
		return 0, fmt.Errorf("reading register 0x%02X: %w; %s", reg, err, wiringAdvice)
	}
	var value uint32
	for _, b := range d.in[:bytes] {
		value = value<<8 | uint32(b)
	}
	return value, nil
}

func (d *Dev) read16(reg byte) (uint16, error) {
	value, err := d.read(reg, 2)
	return uint16(value), err
}

func (d *Dev) readChannel(c channel) (volts float64, clipped bool, err error) {
	raw, err := d.read(c.reg+2*byte(d.opts.Channel-1), c.bytes)
	if err != nil {
		return 0, false, err
	}
	volts, clipped = c.decode(raw)
	return volts, clipped, nil
}

func (d *Dev) write(reg byte, value uint16) error {
	d.out[0] = reg
	binary.BigEndian.PutUint16(d.out[1:], value)
	if err := d.bus.Tx(d.opts.Address, d.out[:], nil); err != nil {
		return fmt.Errorf("writing register 0x%02X: %w; %s", reg, err, wiringAdvice)
	}
	return nil
}

package ina_test

import (
	"math"
	"testing"

	"greenpack/sensors/ina"
)

func TestAnotherModelIsRefusedUntouched(t *testing.T) {
	for _, fitted := range models {
		for _, named := range models {
			if fitted == named {
				continue
			}
			r := newRig(fitted)
			_, err := ina.New(r, optsFor(named))
			if fitted == ina.INA219 {
				wantError(t, err, "maker 0x0000")
			} else {
				wantError(t, err, "the chip is an "+string(fitted))
			}
			if r.writes != 0 {
				t.Errorf("%d writes to an %s named as an %s", r.writes, fitted, named)
			}
		}
	}
}

func TestCloneNeedsTheOverride(t *testing.T) {
	bubble(t, "SQ52201", func(t *testing.T) {
		r := newRig(ina.INA226)
		r.forced = map[byte][]byte{0xFE: {0x19, 0x0F}, 0xFF: {0, 0}}
		_, err := ina.New(r, optsFor(ina.INA219))
		wantError(t, err, "resets to configuration 0x4127, not 0x399F")
		opts := optsFor(ina.INA226)
		_, err = ina.New(r, opts)
		wantError(t, err, "maker 0x190F and device 0x0000")
		opts.SkipIDCheck = true
		wantWatts(t, r.open(t, opts), 240)
	})
}

func TestUnsupportedINAPartIsRefused(t *testing.T) {
	for _, named := range models {
		r := newRig(ina.INA226)
		r.forced = map[byte][]byte{0xFF: {0x22, 0x90}}
		_, err := ina.New(r, optsFor(named))
		wantError(t, err, "another Texas Instruments part, device 0x2290")
	}
}

func TestAnyDieRevisionIsAccepted(t *testing.T) {
	bubble(t, "ina228", func(t *testing.T) {
		r := newRig(ina.INA228)
		r.forced = map[byte][]byte{0x3F: {0x22, 0x8F}}
		wantWatts(t, r.open(t, optsFor(ina.INA228)), 240)
	})
}

func TestINA219MayRefuseRegistersThatItLacks(t *testing.T) {
	bubble(t, "ina219", func(t *testing.T) {
		r := newRig(ina.INA219)
		r.before = func(w []byte) error {
			if w[0] > 0x05 {
				return errBus
			}
			return nil
		}
		wantWatts(t, r.open(t, optsFor(ina.INA219)), 240)
	})
}

func TestSwappedChipIsNoticed(t *testing.T) {
	bubble(t, "ina219", func(t *testing.T) {
		r := newRig(ina.INA219)
		dev := r.open(t, optsFor(ina.INA219))
		wantWatts(t, dev, 240)
		r.Chip = newRig(ina.INA226).Chip
		_, err := dev.Sense(t.Context())
		wantError(t, err, "the chip is an ina226")
	})
}

func TestBadOpts(t *testing.T) {
	for want, opts := range map[string]ina.Opts{
		"use one of ina219, ina226, ina228": {Model: "ina999", ShuntOhms: 1},
		"address 40 (0x28)":                 {Model: ina.INA226, Address: 40, ShuntOhms: 1},
		"address 80 (0x50)":                 {Model: ina.INA226, Address: 0x50, ShuntOhms: 1},
		"no device answers at 0x40":         {Model: ina.INA226, ShuntOhms: 1},
		"from 0x40 to 0x43":                 {Model: ina.INA3221, Address: 0x44, ShuntOhms: 1},
		"ina3221 has no channel 4":          {Model: ina.INA3221, Channel: 4, ShuntOhms: 1},
		"ina3221 has no channel -1":         {Model: ina.INA3221, Channel: -1, ShuntOhms: 1},
		"ina226 has no channel 2":           {Model: ina.INA226, Channel: 2, ShuntOhms: 1},
		"shunt of 0 ohms":                   {Model: ina.INA226},
		"shunt of -1 ohms":                  {Model: ina.INA226, ShuntOhms: -1},
		"shunt of NaN ohms":                 {Model: ina.INA226, ShuntOhms: math.NaN()},
		"shunt of +Inf ohms":                {Model: ina.INA226, ShuntOhms: math.Inf(1)},
	} {
		_, err := ina.New(newRig(ina.INA226), opts)
		wantError(t, err, want)
	}
}

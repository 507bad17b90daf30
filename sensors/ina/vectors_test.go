package ina_test

import (
	"fmt"
	"math"
	"testing"
	"testing/synctest"

	"pgregory.net/rapid"

	"greenpack/sensors/ina"
)

func TestByteVectors(t *testing.T) {
	for _, v := range []struct {
		model              ina.Model
		ohms               float64
		shunt, bus         string
		volts, amps, watts float64
		clipped            bool
	}{
		// The first rows of the INA219, INA226 and INA228 are their datasheets' worked examples.
		{ina.INA219, 0.002, "\x07\xD0", "\x5D\x98", 11.98, 10, 119.8, false},
		{ina.INA219, 0.002, "\xF8\x30", "\x5D\x98", 11.98, -10, -119.8, false},
		{ina.INA219, 0.1, "\x83\x00", "\xBB\x82", 24, -3.2, -76.8, true},
		{ina.INA219, 0.1, "\x7D\x00", "\xBB\x82", 24, 3.2, 76.8, true},
		{ina.INA219, 0.1, "\x7C\xFF", "\xBB\x82", 24, 3.1999, 76.7976, false},
		{ina.INA219, 0.002, "\x07\xD0", "\xFA\x00", 32, 10, 320, true},

		{ina.INA226, 0.002, "\x1F\x40", "\x25\x70", 11.98, 10, 119.8, false},
		{ina.INA226, 0.002, "\x83\x00", "\x4B\x00", 24, -40, -960, false},
		{ina.INA226, 0.002, "\xFF\xFF", "\x25\x70", 11.98, -0.00125, -0.014975, false},
		{ina.INA226, 0.1, "\x7F\xFF", "\x4B\x00", 24, 0.819175, 19.6602, true},
		{ina.INA226, 0.1, "\x80\x00", "\x4B\x00", 24, -0.8192, -19.6608, true},
		{ina.INA226, 0.002, "\x1F\x40", "\x7F\xFF", 40.95875, 10, 409.5875, true},

		{ina.INA228, 0.0162, "\x4B\xF0\x00", "\x3C\x00\x00", 48, 6, 288, false},
		{ina.INA228, 0.0162, "\xB4\x10\x00", "\x3C\x00\x00", 48, -6, -288, false},
		{ina.INA228, 1, "\xFF\xFF\xF0", "\x3C\x00\x00", 48, -312.5e-9, -15e-6, false},
		{ina.INA228, 0.001, "\x7F\xFF\xF0", "\x3C\x00\x00", 48, 163.8396875, 7864.305, true},
		{ina.INA228, 0.001, "\x80\x00\x00", "\x3C\x00\x00", 48, -163.84, -7864.32, true},

		{ina.INA260, 0, "\x27\x10", "\x25\x70", 11.98, 12.5, 149.75, false},
		{ina.INA260, 0, "\xF0\x60", "\x4B\x00", 24, -5, -120, false},
		{ina.INA260, 0, "\x2E\xE0", "\x70\x80", 36, 15, 540, false},

		{ina.INA3221, 0.1, "\xC1\x80", "\x2E\xE0", 12, -0.8, -9.6, false},
		{ina.INA3221, 0.1, "\x0F\xA0", "\x2E\xE0", 12, 0.2, 2.4, false},
		{ina.INA3221, 0.1, "\x7F\xF8", "\x2E\xE0", 12, 1.638, 19.656, true},
		{ina.INA3221, 0.1, "\x80\x00", "\x2E\xE0", 12, -1.6384, -19.6608, true},
		// Just past 32767 µV, where 16-bit arithmetic would flip the sign.
		{ina.INA3221, 0.1, "\x19\xA0", "\x2E\xE0", 12, 0.328, 3.936, false},
		{ina.INA3221, 0.1, "\x00\x00", "\xFF\xF8", -0.008, 0, 0, false},
	} {
		bubble(t, fmt.Sprintf("%s/%X/%X", v.model, v.shunt, v.bus), func(t *testing.T) {
			r := newRig(v.model)
			dev := r.open(t, ina.Opts{Model: v.model, Address: address, ShuntOhms: v.ohms})
			// The INA219's ready bit is in its bus register, and clear in some vectors.
			if _, err := dev.Sense(t.Context()); err != nil {
				t.Fatal(err)
			}
			r.forced = map[byte][]byte{0x01: []byte(v.shunt), 0x02: []byte(v.bus)}
			if v.model == ina.INA228 {
				r.forced = map[byte][]byte{0x04: []byte(v.shunt), 0x05: []byte(v.bus)}
			}
			got, err := dev.Sense(t.Context())
			if err != nil || !near(got.Volts, v.volts) || !near(got.Amps, v.amps) || !near(got.Watts, v.watts) ||
				got.Clipped != v.clipped || !got.Electrical {
				t.Errorf("got %+v, %v; want %v V, %v A, %v W, clipped %v", got, err, v.volts, v.amps, v.watts, v.clipped)
			}
		})
	}
}

func TestAnyInputIsReadToHalfAStepOrClipped(t *testing.T) {
	for _, c := range []struct {
		model                                    ina.Model
		maxVolts, voltsStep, shuntMax, shuntStep float64
	}{
		{ina.INA219, 26, 4e-3, 0.32, 10e-6},
		{ina.INA226, 36, 1.25e-3, 0.08192, 2.5e-6},
		{ina.INA228, 85, 195.3125e-6, 0.16384, 312.5e-9},
		{ina.INA260, 36, 1.25e-3, 0.08192, 2.5e-6},
		{ina.INA3221, 26, 8e-3, 0.16384, 40e-6},
	} {
		rapid.Check(t, func(rt *rapid.T) {
			volts := rapid.Float64Range(0, c.maxVolts).Draw(rt, "volts")
			shunt := c.shuntMax * float64(rapid.IntRange(-2e6, 2e6).Draw(rt, "millionths of full scale")) / 1e6
			var problem string
			synctest.Test(t, func(t *testing.T) {
				r := newRig(c.model)
				r.Set(volts, shunt/shuntOhms)
				got, err := r.open(t, optsFor(c.model)).Sense(t.Context())
				spare := c.shuntMax - math.Abs(shunt)
				if err != nil || math.Abs(got.Volts-volts) > 0.501*c.voltsStep ||
					spare <= 0 && (!got.Clipped || got.Amps*shunt <= 0) ||
					spare > 2*c.shuntStep && (got.Clipped || math.Abs(got.Amps*shuntOhms-shunt) > 0.501*c.shuntStep) {
					problem = fmt.Sprintf("%+v, %v", got, err)
				}
			})
			if problem != "" {
				rt.Fatalf("%s at %v V with %v V on the shunt: %s", c.model, volts, shunt, problem)
			}
		})
	}
}

package ads1115_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"strings"
	"testing"
	"testing/synctest"

	"periph.io/x/conn/v3/i2c"

	"greenpack/sensors/ads1115"
)

func Example() {
	// On a board, the bus comes from firmware.OpenI2CChip.
	bus := newChip(2.05)

	// A hall sensor that rests at 1.65 V and gives 40 mV an amp, on a 24 V system.
	dev, err := ads1115.New(bus, ads1115.Opts{Input: "a0", RangeVolts: 4.096, ZeroVolts: 1.65, WattsPerVolt: 24 / 0.040})
	if err != nil {
		log.Fatal(err)
	}
	r, err := dev.Sense(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f V, %.0f W\n", r.Volts, r.Watts)
	// Output: 2.05 V, 240 W
}

func open(t *testing.T, bus i2c.Bus, opts ads1115.Opts) *ads1115.Dev {
	t.Helper()
	dev, err := ads1115.New(bus, opts)
	if err != nil {
		t.Fatal(err)
	}
	return dev
}

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got error %v, want one with %q", err, text)
	}
}

func TestVectors(t *testing.T) {
	for _, v := range []struct {
		input               string
		rangeVolts, perVolt float64
		config, result      uint16
		volts, watts        float64
		clipped             bool
	}{
		{"a0", 4.096, 10, 0xC303, 0x4E20, 2.5, 25, false},
		// A 75 mV, 100 A shunt at 25 V.
		{"a0-a1", 0.256, 25 * 100 / 0.075, 0x8B03, 0xED40, -0.0375, -1250, false},
		{"a1", 6.144, 1, 0xD103, 0xFFFF, -187.5e-6, -187.5e-6, false},
		{"a2", 2.048, 1, 0xE503, 0x7FFF, 2.0479375, 2.0479375, true},
		{"a3", 1.024, -1, 0xF703, 0x7FFE, 1.0239375, -1.0239375, false},
		{"a0-a3", 0.512, 1, 0x9903, 0x8000, -0.512, -0.512, true},
		{"a1-a3", 0, 1, 0xA303, 0x0001, 125e-6, 125e-6, false},
		{"a2-a3", 0, 1, 0xB303, 0x0000, 0, 0, false},
	} {
		synctest.Test(t, func(t *testing.T) {
			c := newChip()
			c.before = func(c *chip) { c.result = v.result }
			got, err := open(t, c, ads1115.Opts{Input: v.input, RangeVolts: v.rangeVolts, WattsPerVolt: v.perVolt}).Sense(t.Context())
			if err != nil || c.written != v.config || math.Abs(got.Volts-v.volts) > 1e-9 || math.Abs(got.Watts-v.watts) > 1e-9 ||
				got.Clipped != v.clipped || got.Electrical {
				t.Errorf("%+v: wrote 0x%04X and got %+v, %v", v, c.written, got, err)
			}
		})
	}
}

func TestBadOpts(t *testing.T) {
	for want, opts := range map[string]ads1115.Opts{
		"address 48 (0x30)":      {Address: 48, WattsPerVolt: 1},
		"address 76 (0x4c)":      {Address: 0x4C, WattsPerVolt: 1},
		`no input "a1-a2"`:       {Input: "a1-a2", WattsPerVolt: 1},
		"no range of 3.3 V":      {RangeVolts: 3.3, WattsPerVolt: 1},
		"watts_per_volt of 0":    {},
		"watts_per_volt of NaN":  {WattsPerVolt: math.NaN()},
		"watts_per_volt of -Inf": {WattsPerVolt: math.Inf(-1)},
		"zero_volts of 2500":     {WattsPerVolt: 1, ZeroVolts: 2500},
		"zero_volts of NaN":      {WattsPerVolt: 1, ZeroVolts: math.NaN()},
	} {
		wantError(t, opts.Check(), want)
		_, err := ads1115.New(newChip(), opts)
		wantError(t, err, want)
	}
	_, err := ads1115.New(newChip(), ads1115.Opts{Address: 0x49, WattsPerVolt: 1})
	wantError(t, err, "sense --scan")
}

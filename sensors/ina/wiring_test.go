package ina_test

import (
	"strings"
	"testing"

	"greenpack/internal/testenv"
	"greenpack/sensors/ina"
	"greenpack/sensors/ina/inatest"
)

func TestAReadingWarnsOfWrongWiring(t *testing.T) {
	for _, c := range []struct {
		model       ina.Model
		volts, amps float64
		want        string
	}{
		{ina.INA226, 36, 40, ""}, {ina.INA226, 0, 0.1, ""}, {ina.INA228, 80, -40, ""},
		{ina.INA226, 40, 4, "limit"}, {ina.INA219, 28, 0, "limit"}, {ina.INA3221, 28, 4, "limit"}, {ina.INA260, 38, 4, "limit"},
		{ina.INA226, 0, 40, "VBUS"}, {ina.INA228, 0, -40, "VBUS"},
	} {
		chip := inatest.New(c.model, 0x40, 0.00075)
		chip.Set(c.volts, c.amps)
		dev, err := ina.New(chip, ina.Opts{Model: c.model, ShuntOhms: 0.00075})
		testenv.Must(t, err)
		if r, err := dev.Sense(t.Context()); err != nil || !strings.Contains(r.Warning, c.want) || c.want == "" && r.Warning != "" {
			t.Errorf("%+v: %+v, %v", c, r, err)
		}
	}
}

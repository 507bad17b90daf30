package sunspec

import (
	"testing"

	"greenpack/sensors/sunspec/sunspectest"
)

func TestMeterModels(t *testing.T) {
	for id := uint16(201); id <= 204; id++ {
		for _, c := range []struct {
			meter []uint16
			watts float64
			err   string
		}{
			{block(id, 105, points{18: 0xFF9C, 22: 1}), -1000, ""}, {block(id+10, 124, points{28: 0x449A, 29: 0x5000}), 1234.5, ""},
			{block(id, 105, points{18: 0x8000}), 0, "gives no power"}, {block(id+10, 124, points{28: 0x7FC0}), 0, "gives no power"},
			{block(120, 26, nil), 0, "no whole meter model"},
		} {
			want(t, connect(t, Opts{Address: serve(t, at(40000, list(producing(5), c.meter))).Address, Meter: true}), c.watts, c.err)
		}
	}
}

func TestAnInverterAndItsMeterShareItsOnlyConnection(t *testing.T) {
	device, err := sunspectest.Start(sunspectest.SolarEdge)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(device.Close)
	device.SetWatts(300)
	inverter, meter := connect(t, Opts{Address: device.Address()}), connect(t, Opts{Address: device.Address(), Meter: true})
	for range 2 {
		want(t, inverter, 300, "")
		want(t, meter, 7777, "")
	}
}

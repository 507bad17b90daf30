package sunspec

import (
	"testing"

	"github.com/simonvetter/modbus"

	"greenpack/sensors/sunspec/sunspectest"
)

func start(t *testing.T, vendor sunspectest.Vendor) *sunspectest.Inverter {
	t.Helper()
	inverter, err := sunspectest.Start(vendor)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(inverter.Close)
	return inverter
}

func TestADayOfEachVendor(t *testing.T) {
	for _, vendor := range []sunspectest.Vendor{sunspectest.SolarEdge, sunspectest.Fronius, sunspectest.SMA} {
		t.Run(string(vendor), func(t *testing.T) {
			inverter := start(t, vendor)
			src := connect(t, Opts{Address: inverter.Address()})
			inverter.Sleep()
			want(t, src, 0, "")
			first := src.link.client
			for _, watts := range []float64{10, 320, 330, 3270, 3280, 50000, 4000, 900, 40, -20} {
				inverter.SetWatts(watts)
				want(t, src, watts, "")
			}
			inverter.Sleep()
			want(t, src, 0, "")
			if src.link.client != first {
				t.Error("the connection was not kept")
			}
		})
	}
}

func TestSolarEdgeWithItsOnlySlotTaken(t *testing.T) {
	opts := Opts{Address: start(t, sunspectest.SolarEdge).Address()}
	want(t, connect(t, opts), 0, "")
	want(t, connect(t, opts), 0, "a Modbus proxy")
}

func TestNamedUnitIsTheOnlyOneTried(t *testing.T) {
	address := start(t, sunspectest.SMA).Address()
	want(t, connect(t, Opts{Address: address, Unit: 126}), 0, "")
	want(t, connect(t, Opts{Address: address, Unit: 3}), 0, "of unit 3")
	want(t, connect(t, Opts{Address: address, Unit: 256 + 126}), 0, "no Modbus unit 382")
}

func TestTenfoldJumpIsRefused(t *testing.T) {
	inverter := start(t, sunspectest.Fronius)
	src := connect(t, Opts{Address: inverter.Address(), MaxWatts: 5000})
	inverter.SetWatts(42000)
	want(t, src, 0, "42000 W, beyond max_watts of 5000")
	inverter.SetWatts(5000)
	want(t, src, 5000, "")
}

func TestScaleFactorThatChangesWithEveryRequest(t *testing.T) {
	src, set := changing(t)
	requests := 0
	set(func(unit uint8, address, count uint16) ([]uint16, error) {
		requests++
		p := []points{{14: 120}, {14: 12000, 15: 0xFFFE}}[requests%2]
		return at(40000, list(block(103, 50, p)))(unit, address, count)
	})
	for range 4 {
		want(t, src, 120, "")
	}
}

func TestFroniusSwitchedFromFloatToInteger(t *testing.T) {
	src, set := changing(t)
	set(at(40000, list(block(1, 65, nil), block(113, 60, points{22: 0x449A, 23: 0x5000, 48: 4}))))
	want(t, src, 1234.5, "")
	set(at(40000, list(block(1, 65, nil), producing(700))))
	want(t, src, 700, "")
}

func TestException4IsSleepOnlyFromAKnownSMA(t *testing.T) {
	night := func(uint8, uint16, uint16) ([]uint16, error) { return nil, modbus.ErrServerDeviceFailure }
	src, set := changing(t)
	set(night)
	want(t, src, 0, "that the inverter is awake")
	set(at(40000, list(block(1, 66, points{2: 0x534D, 3: 0x4100}), producing(700))))
	want(t, src, 700, "")
	set(night)
	want(t, src, 0, "")
	set(at(40000, list(block(1, 66, nil), block(11, 13, nil), producing(800))))
	want(t, src, 800, "")
	set(night)
	want(t, src, 0, "server device failure")
}

package sunspectest_test

import (
	"context"
	"fmt"
	"log"
	"testing"

	"github.com/simonvetter/modbus"

	"greenpack/sensors/sunspec"
	"greenpack/sensors/sunspec/sunspectest"
)

func ExampleInverter_Sleep() {
	inverter, err := sunspectest.Start(sunspectest.SMA)
	if err != nil {
		log.Fatal(err)
	}
	defer inverter.Close()
	inverter.SetWatts(3000)
	inverter.Sleep()

	r, err := sunspec.New(sunspec.Opts{Address: inverter.Address()}).Sense(context.Background())
	fmt.Println(r.Watts, err)
	// Output: 0 <nil>
}

func TestPowerIsAtTheVendorsAddress(t *testing.T) {
	for _, c := range []struct {
		vendor  sunspectest.Vendor
		unit    uint8
		address uint16
		want    string
	}{
		{sunspectest.SolarEdge, 1, 40069, "[0067 0032]"},
		{sunspectest.SolarEdge, 1, 40083, "[3039 FFFF]"},
		{sunspectest.Fronius, 1, 40091, "[449A 5000]"},
		{sunspectest.SMA, 126, 40199, "[007B 0001]"},
	} {
		inverter, err := sunspectest.Start(c.vendor)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(inverter.Close)
		inverter.SetWatts(1234.5)
		client, err := modbus.NewClient(&modbus.ClientConfiguration{URL: "tcp://" + inverter.Address()})
		if err != nil {
			t.Fatal(err)
		}
		if err := client.Open(); err != nil {
			t.Fatal(err)
		}
		_ = client.SetUnitId(c.unit)
		if got, err := client.ReadRegisters(c.address, 2, modbus.HOLDING_REGISTER); err != nil || fmt.Sprintf("%04X", got) != c.want {
			t.Errorf("%+v: got %04X, %v", c, got, err)
		}
		_ = client.Close()
	}
	if _, err := sunspectest.Start("Acme"); err == nil {
		t.Error("an unknown vendor started")
	}
}

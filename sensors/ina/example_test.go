package ina_test

import (
	"context"
	"fmt"
	"log"

	"greenpack/sensors/ina"
	"greenpack/sensors/ina/inatest"
)

func Example() {
	// On a board, the bus comes from firmware.OpenI2CChip.
	bus := inatest.New(ina.INA226, 0x40, 0.00075)
	bus.Set(24, 50)

	dev, err := ina.New(bus, ina.Opts{Model: ina.INA226, Address: 0x40, ShuntOhms: 0.00075})
	if err != nil {
		log.Fatal(err)
	}
	r, err := dev.Sense(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f V, %.1f A, %.0f W\n", r.Volts, r.Amps, r.Watts)
	// Output: 24.0 V, 50.0 A, 1200 W
}

package hwmon_test

import (
	"context"
	"fmt"
	"log"
	"path/filepath"

	"greenpack/sensors/hwmon"
)

func Example() {
	// On a board, the device would be "ina226" or "1-0040".
	device, err := filepath.Abs("testdata/ina226")
	if err != nil {
		log.Fatal(err)
	}
	// The kernel assumes 10 mΩ, and so reports 2 A.
	r, err := hwmon.New(hwmon.Opts{Device: device, ShuntOhms: 0.002}).Sense(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f V, %.0f A, %.1f W\n", r.Volts, r.Amps, r.Watts)
	// Output: 11.98 V, 10 A, 119.8 W
}

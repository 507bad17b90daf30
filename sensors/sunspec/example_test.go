package sunspec_test

import (
	"context"
	"fmt"
	"log"

	"greenpack/sensors/sunspec"
	"greenpack/sensors/sunspec/sunspectest"
)

func Example() {
	inverter, err := sunspectest.Start(sunspectest.SolarEdge)
	if err != nil {
		log.Fatal(err)
	}
	defer inverter.Close()
	inverter.SetWatts(1234.5)

	src := sunspec.New(sunspec.Opts{Address: inverter.Address(), MaxWatts: 5000})
	r, err := src.Sense(context.Background())
	fmt.Println(r.Watts, err, src.Close())
	// Output: 1234.5 <nil> <nil>
}

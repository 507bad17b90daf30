package energy_test

import (
	"fmt"

	"greenpack/policy/energy"
)

func ExampleServer_Draw() {
	server := energy.Server{Watts: 250, IdleWatts: 50}
	fmt.Println(server.Draw(2, 1.5))
	// Output: 475
}

func ExampleBattery_Supply() {
	battery := energy.Battery{ChargeWh: -100, CapacityWh: 1000}
	for _, demandWh := range []float64{50, -1000, -1000, 300, 900} {
		short := battery.Supply(demandWh)
		fmt.Println(short, "Wh short,", battery.ChargeWh, "Wh left")
	}
	// Output:
	// 50 Wh short, -100 Wh left
	// 0 Wh short, 800 Wh left
	// 0 Wh short, 1000 Wh left
	// 0 Wh short, 700 Wh left
	// 200 Wh short, 0 Wh left
}

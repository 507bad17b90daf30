package policy_test

import (
	"fmt"
	"log"

	"greenpack/policy"
)

func ExamplePacker() {
	p, err := policy.New(policy.Config{Policy: policy.FirstFit, Bins: 4, Beta: 5})
	if err != nil {
		log.Fatal(err)
	}
	p.SetGreen(policy.SizeOf(0.5)) // βG > 1, so First Fit fills bins to G
	for _, size := range []float64{0.3, 0.3, 0.2} {
		bin, _ := p.Place(policy.Job{Size: policy.SizeOf(size)})
		fmt.Println(size, "goes to bin", bin)
	}
	fmt.Println("cost", p.Totals().Cost)
	// Output:
	// 0.3 goes to bin 0
	// 0.3 goes to bin 1
	// 0.2 goes to bin 0
	// cost 2
}

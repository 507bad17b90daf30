package fixed_test

import (
	"context"
	"fmt"

	"greenpack/sensors/fixed"
)

func ExampleNew() {
	src := fixed.New(400)
	r, err := src.Sense(context.Background())
	fmt.Println(r.Watts, r.Electrical, err, src.Close())
	// Output: 400 false <nil> <nil>
}

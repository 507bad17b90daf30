package sensorstest_test

import (
	"context"
	"errors"
	"fmt"

	"greenpack/sensors/sensorstest"
)

func ExampleSource() {
	src := sensorstest.New(100)
	for _, fault := range []error{errors.New("unplugged"), nil} {
		src.Fail(fault)
		r, err := src.Sense(context.Background())
		fmt.Println(r.Watts, err)
	}
	// Output:
	// 0 unplugged
	// 100 <nil>
}

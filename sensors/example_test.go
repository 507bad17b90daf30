package sensors_test

import (
	"context"
	"errors"
	"fmt"
	"time"

	"greenpack/sensors"
	"greenpack/sensors/fixed"
)

func ExamplePoll() {
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	// A pilot panel that is a fortieth of the array.
	opts := sensors.PollOpts{Interval: time.Second, Smoothing: 30 * time.Second, StaleAfter: time.Minute, Scale: 40}
	sensors.Poll(ctx, fixed.New(12.5), opts, func(s sensors.Sample) {
		fmt.Println(s.Watts, s.Quality)
		stop()
	})
	// Output: 500 ok
}

func ExampleReopening() {
	asleep := true
	src := sensors.Reopening(func() (sensors.Source, error) {
		if asleep {
			return nil, errors.New("the inverter is asleep")
		}
		return fixed.New(800), nil
	})
	for range 2 {
		r, err := src.Sense(context.Background())
		fmt.Println(r.Watts, err)
		asleep = false
	}
	// Output:
	// 0 the inverter is asleep
	// 800 <nil>
}

package sensors_test

import (
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"greenpack/sensors"
	"greenpack/sensors/sensorstest"
)

func TestUnavailableIsStaleAtOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		src := sensorstest.New(100)
		r := startPoll(t, src, sensors.PollOpts{Smoothing: time.Minute})
		r.want(0.5, sensors.OK, 100, "")
		src.Fail(fmt.Errorf("the meter: %w", sensors.ErrUnavailable))
		r.want(1, sensors.Stale, 0, "the meter")
		src.Fail(errUnplugged)
		r.want(2, sensors.Stale, 0, "unplugged")
		src.Fail(nil)
		src.Set(40)
		r.want(3, sensors.OK, 40, "")
	})
}

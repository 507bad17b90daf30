package sensors_test

import (
	"math"
	"testing"
	"testing/synctest"
	"time"

	"greenpack/sensors"
	"greenpack/sensors/mqtt"
	"greenpack/sensors/sensorstest"
)

func TestSmoothingDoesNotDependOnTheInterval(t *testing.T) {
	for _, interval := range []time.Duration{100 * time.Millisecond, time.Second, 30 * time.Second} {
		synctest.Test(t, func(t *testing.T) {
			src := sensorstest.New(50)
			r := startPoll(t, src, sensors.PollOpts{Interval: interval, Smoothing: 30 * time.Second, Scale: 2})
			r.want(0, sensors.OK, 100, "")
			src.Set(100)
			r.want(30, sensors.OK, 200-100/math.E, "")
		})
	}
}

func TestSmoothingBridgesFailuresAndRestartsAfterStale(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		opts := offBeat
		opts.Smoothing = 3 * time.Second
		src := sensorstest.New(100)
		r := startPoll(t, src, opts)
		r.want(0, sensors.OK, 100, "")
		src.Fail(errUnplugged)
		r.want(2, sensors.OK, 100, "unplugged")
		src.Set(0)
		src.Fail(nil)
		r.want(3, sensors.OK, 100/math.E, "")
		src.Fail(errUnplugged)
		r.want(7.499, sensors.OK, 100/math.E, "unplugged")
		r.want(7.5, sensors.Stale, 0, "unplugged")
		r.want(20, sensors.Stale, 0, "unplugged")
		src.Set(700)
		src.Fail(nil)
		r.want(21, sensors.OK, 700, "")
	})
}

func TestNonFiniteReadingIsAFailure(t *testing.T) {
	for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1), math.MaxFloat64} {
		synctest.Test(t, func(t *testing.T) {
			src := sensorstest.New(10)
			r := startPoll(t, src, sensors.PollOpts{Smoothing: time.Minute, Scale: 10})
			r.want(0, sensors.OK, 100, "")
			src.Set(bad)
			r.want(1, sensors.OK, 100, "no finite power")
			src.Set(10)
			r.want(2, sensors.OK, 100, "")
		})
	}
}

func TestAgeShortensAReadingsLife(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		src := sensorstest.New(0)
		src.SetReading(sensors.Reading{Watts: 100, Age: 3 * time.Second, Clipped: true})
		r := startPoll(t, src, offBeat)
		r.want(0, sensors.OK, 100, "")
		src.SetReading(sensors.Reading{Watts: 200, Age: time.Hour})
		if !r.want(1.499, sensors.OK, 100, "no new value has come for over 4.5 seconds").Clipped {
			t.Error("the kept value is no longer marked as clipped")
		}
		if r.want(1.5, sensors.Stale, 0, "no new value has come for over 4.5 seconds").Clipped {
			t.Error("a stale sample is marked as clipped")
		}
	})
}

func TestNegativeScaleReversesTheShunt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		src := sensorstest.New(-80)
		r := startPoll(t, src, sensors.PollOpts{Scale: -1})
		r.want(0, sensors.OK, 80, "")
		src.Set(0)
		if math.Signbit(r.want(1, sensors.OK, 0, "").Watts) {
			t.Error("no output is reported as -0 W")
		}
	})
}

func TestAGlitchMovesNothingAndAStepIsNotDelayed(t *testing.T) {
	for _, glitch := range []float64{math.MaxInt32, math.MinInt32} {
		for smoothing, afterStep := range map[time.Duration]float64{0: 900e3, 2 * time.Second: 900e3 - 899e3/math.E} {
			synctest.Test(t, func(t *testing.T) {
				src := sensorstest.New(glitch / 1000)
				r := startPoll(t, src, sensors.PollOpts{Smoothing: smoothing, Scale: 1000})
				r.want(0, sensors.Starting, 0, "beyond max_watts")
				src.Set(1)
				r.want(1, sensors.OK, 1000, "")
				src.Set(glitch / 1000)
				r.want(2, sensors.OK, 1000, "beyond max_watts")
				src.Set(900)
				r.want(3, sensors.OK, afterStep, "")
			})
		}
	}
}

func TestTheLastValueStandsInForOneGlitchOfASlowSource(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		src := mqtt.New("")
		src.Deliver([]byte("500"), false)
		r := startPoll(t, src, sensors.PollOpts{MaxWatts: 600})
		r.want(49.5, sensors.OK, 500, "")
		src.Deliver([]byte("601"), false)
		r.want(99.5, sensors.OK, 500, "beyond max_watts of 600")
		src.Deliver([]byte("601"), false)
		r.want(110, sensors.Stale, 0, "beyond max_watts of 600")
		src.Deliver([]byte("600"), false)
		r.want(111, sensors.OK, 600, "")
	})
}

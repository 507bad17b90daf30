package sensors_test

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"greenpack/sensors"
	"greenpack/sensors/sensorstest"
)

func wantCalls(t *testing.T, src *sensorstest.Source, senses, closes int) {
	t.Helper()
	if s, c := src.Calls(); s != senses || c != closes {
		t.Fatalf("%d readings and %d closes, want %d and %d", s, c, senses, closes)
	}
}

func TestPollReportsOncePerAttemptAndCloses(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		src := sensorstest.New(100)
		r := startPoll(t, src, offBeat)
		if n := len(r.at(10)); n != 11 {
			t.Errorf("%d reports in 10 s, want 11", n)
		}
		r.stop()
		wantCalls(t, src, 11, 1)
		if d := time.Since(r.start); d != 10*time.Second {
			t.Errorf("Poll returned at %v, want 10s", d)
		}
	})
}

func TestPollStartsWithoutItsSensor(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		src := sensorstest.New(100)
		missing := 7
		r := startPoll(t, sensors.Reopening(func() (sensors.Source, error) {
			if missing--; missing >= 0 {
				return nil, errUnplugged
			}
			return src, nil
		}), offBeat)
		r.want(0, sensors.Starting, 0, "unplugged")
		r.want(4.499, sensors.Starting, 0, "unplugged")
		r.want(4.5, sensors.Stale, 0, "unplugged")
		r.want(7, sensors.OK, 100, "")
		if n := len(r.at(7)); n != 9 {
			t.Errorf("%d reports, want 8 attempts and one for turning stale", n)
		}
	})
}

func TestHungSensorTurnsStaleAndItsLateValueIsDropped(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		src := sensorstest.New(100)
		r := startPoll(t, src, offBeat)
		r.at(0)
		release := src.Hang()
		r.want(4.499, sensors.OK, 100, "")
		r.want(4.5, sensors.Stale, 0, "no new value for 4.5 seconds")
		r.at(3600.25)
		wantCalls(t, src, 2, 0)

		src.Set(5)
		release()
		samples := r.at(3600.25)
		if len(samples) != 4 || samples[2].Quality != sensors.Stale || samples[3].Watts != 5 {
			t.Errorf("got %+v, want 100 W, stale twice, then 5 W", samples)
		}
	})
}

func TestPollReturnsFromAHungSensor(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		src := sensorstest.New(100)
		release := src.Hang()
		r := startPoll(t, src, offBeat)
		r.want(4.5, sensors.Stale, 0, "no new value")
		r.stop()
		if d := time.Since(r.start); d != 5*time.Second {
			t.Errorf("Poll returned at %v, want 5s", d)
		}
		wantCalls(t, src, 1, 0)
		release()
		if n := len(r.at(60)); n != 1 {
			t.Errorf("%d reports, want none after the stale one", n)
		}
		wantCalls(t, src, 1, 1)
	})
}

// silent waits out the context of its first Sense.
type silent struct {
	sensors.Source
	waited bool
}

func (s *silent) Sense(ctx context.Context) (sensors.Reading, error) {
	if s.waited {
		return s.Source.Sense(ctx)
	}
	s.waited = true
	<-ctx.Done()
	return sensors.Reading{}, ctx.Err()
}

func TestSenseThatHeedsItsContextIsTriedAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := startPoll(t, &silent{Source: sensorstest.New(100)}, offBeat)
		r.want(5, sensors.OK, 100, "")
	})
}

func TestStoppingIsNotReportedAsAFailure(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		src := sensorstest.New(100)
		r := startPoll(t, &silent{Source: src}, offBeat)
		r.at(1)
		r.stop()
		wantCalls(t, src, 0, 1)
		if samples := r.at(2); len(samples) != 0 {
			t.Errorf("got %+v, want no reports", samples)
		}
	})
}

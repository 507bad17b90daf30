package mqtt_test

import (
	"context"
	"errors"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"greenpack/sensors"
	"greenpack/sensors/mqtt"
)

// The messages come ten seconds apart, and Sense ten seconds after the last. A
// leading R marks one as retained.
func TestHistories(t *testing.T) {
	for _, c := range []struct {
		messages   string
		watts      float64
		ageSeconds float64
		err        error
	}{
		{"500 500", 500, 10, nil},
		{"R0", 0, 10, nil},
		{"R500 R500 R500", 500, 30, nil},
		{"R500 500", 500, 10, nil},
		{"500 R500", 500, 20, nil},
		{"500 R500.0", 500, 20, nil},
		{"R500 200 R500", 200, 20, nil},
		{"500 R500 200 R500", 200, 20, nil},
		{"500 R200", 200, 10, nil}, // published during the outage
		{"Runavailable 500 Runavailable", 500, 20, nil},
		{"unavailable 500", 500, 10, nil},
		{"500 junk", 500, 20, nil},
		{"500 Runavailable", 0, 0, sensors.ErrUnavailable},
		{"500 unavailable R500", 0, 0, sensors.ErrUnavailable},
		{"500 null junk", 0, 0, sensors.ErrUnavailable},
		{"R", 0, 0, sensors.ErrUnavailable},
	} {
		synctest.Test(t, func(t *testing.T) {
			src := mqtt.New("")
			for message := range strings.FieldsSeq(c.messages) {
				payload, retained := strings.CutPrefix(message, "R")
				src.Deliver([]byte(payload), retained)
				<-time.After(10 * time.Second)
			}
			if r, err := src.Sense(t.Context()); !errors.Is(err, c.err) || r.Watts != c.watts || r.Age.Seconds() != c.ageSeconds {
				t.Errorf("%+v gave %+v, %v", c, r, err)
			}
		})
	}
}

func TestFirstMessageIsAwaitedBriefly(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		src, start := mqtt.New(""), time.Now()
		if _, err := src.Sense(t.Context()); err == nil || !strings.Contains(err.Error(), "no message has come") || time.Since(start) != 2*time.Second {
			t.Errorf("got %v after %v, want a failure after 2s", err, time.Since(start))
		}
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if _, err := src.Sense(ctx); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("got %v, want the context's error", err)
		}
		time.AfterFunc(time.Second, func() { src.Deliver([]byte("7"), true) })
		if r, err := src.Sense(t.Context()); err != nil || r.Watts != 7 || time.Since(start) != 4*time.Second {
			t.Errorf("got %+v, %v at %v; want 7 W at 4s", r, err, time.Since(start))
		}
	})
}

func TestFeedTurnsStale(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		src, samples := mqtt.New(""), make(chan sensors.Sample, 1000)
		go sensors.Poll(t.Context(), src, sensors.PollOpts{StaleAfter: time.Minute}, func(s sensors.Sample) { samples <- s })
		step := func(payload string, retained bool, wait time.Duration, quality sensors.Quality, watts float64) sensors.Sample {
			t.Helper()
			src.Deliver([]byte(payload), retained)
			<-time.After(wait)
			synctest.Wait()
			var last sensors.Sample
			for len(samples) > 0 {
				last = <-samples
			}
			if last.Quality != quality || last.Watts != watts {
				t.Errorf("%v after %q: %+v, want %s and %v W", wait, payload, last, quality, watts)
			}
			return last
		}
		step("500", true, 59*time.Second, sensors.OK, 500)
		step("500", true, time.Second, sensors.Stale, 0)
		step("500", true, time.Second, sensors.Stale, 0)
		step("300", false, time.Second, sensors.OK, 300)
		step("unavailable", false, time.Second, sensors.Stale, 0)
		step("300", false, time.Second, sensors.OK, 300)
		if s := step("junk", false, 58*time.Second, sensors.OK, 300); s.Err == nil {
			t.Error("an unreadable message went unreported")
		}
		step("junk", false, time.Second, sensors.Stale, 0)
	})
}

package sensors_test

import (
	"context"
	"errors"
	"math"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"greenpack/sensors"
)

var errUnplugged = errors.New("unplugged")

// offBeat has values expire between polls, so that a test can tell which of the
// two caused a report.
var offBeat = sensors.PollOpts{Interval: time.Second, StaleAfter: 4500 * time.Millisecond}

// run is a Poll inside a synctest bubble.
type run struct {
	t     *testing.T
	start time.Time
	stop  func() // returns when Poll has

	mu      sync.Mutex
	samples []sensors.Sample
}

func startPoll(t *testing.T, src sensors.Source, opts sensors.PollOpts) *run {
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan struct{})
	r := &run{t: t, start: time.Now(), stop: func() { cancel(); <-done }}
	go func() {
		defer close(done)
		sensors.Poll(ctx, src, opts, func(s sensors.Sample) {
			r.mu.Lock()
			defer r.mu.Unlock()
			r.samples = append(r.samples, s)
		})
	}()
	t.Cleanup(r.stop)
	return r
}

// at moves the fake clock to so many seconds after the start, and returns all the
// reports so far.
func (r *run) at(seconds float64) []sensors.Sample {
	<-time.After(time.Until(r.start.Add(time.Duration(seconds * float64(time.Second)))))
	synctest.Wait()
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.samples
}

// want checks the latest report at that time. An empty errText demands no error.
func (r *run) want(seconds float64, quality sensors.Quality, watts float64, errText string) sensors.Sample {
	r.t.Helper()
	samples := r.at(seconds)
	if len(samples) == 0 {
		r.t.Fatalf("no report by %v s", seconds)
	}
	s := samples[len(samples)-1]
	if s.Quality != quality || !(math.Abs(s.Watts-watts) < 1e-6) ||
		(s.Err == nil) != (errText == "") || s.Err != nil && !strings.Contains(s.Err.Error(), errText) {
		r.t.Fatalf("at %v s: %+v, want %s, %v W and error %q", seconds, s, quality, watts, errText)
	}
	return s
}

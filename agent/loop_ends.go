package agent

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"greenpack/configs"
	"greenpack/sensors"
)

// How long the loop waits for the sensors at its start, and for the disk and the broker at its end.
const (
	firstReadingWait = time.Second
	stopWait         = 10 * time.Second
)

// awaitReadings gives each sensor a moment for its first attempt, or the requests that
// queued up while the agent was away would all be placed at G = 0.
func (l *loop) awaitReadings(ctx context.Context) {
	waiting := func(f feed) bool {
		// A reading over MQTT cannot come before the link is up.
		return f.sample.Quality == sensors.Starting && f.sample.Err == nil && f.Sensor.Type != configs.MQTTSensor
	}
	for timeout := time.After(firstReadingWait); slices.ContainsFunc(l.core.feeds, waiting); {
		select {
		case s := <-l.samples:
			l.tick()
			l.noteSample(s)
		case <-timeout:
			return
		case <-ctx.Done():
			return
		}
	}
}

// finish answers the requests that have been received, and stores the clock. Later ones
// stay with the broker.
func (l *loop) finish() error {
	defer l.reportState()
	timeout := time.After(stopWait)
	for left, marked := len(l.link.Inbox()), false; ; {
		l.tick()
		left -= l.takeWaiting(left)
		idle := !l.storing && len(l.free) == batches-1
		switch {
		case l.pending(l.open):
			l.submit(false)
		case idle && marked:
			return nil
		case idle:
			// A frame of its own also shows that the one before it is not a torn tail.
			marked = l.submit(true)
		}
		if l.storageErr != nil {
			return fmt.Errorf("stopped while the journal cannot be written; unanswered requests stay with the broker: %w", l.storageErr)
		}
		select {
		case err := <-l.stored:
			l.noteStored(err)
		case b := <-l.published:
			l.recycle(b)
		case <-timeout:
			return errors.New("stopped before the disk and the broker had taken every decision; unanswered requests stay with the broker")
		}
	}
}

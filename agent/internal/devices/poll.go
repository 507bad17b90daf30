package devices

import (
	"context"
	"log/slog"
	"time"

	"greenpack/configs"
	"greenpack/sensors"
)

// Sample is a sample on its way to the core.
type Sample struct {
	Feed int
	sensors.Sample
}

// Poll reads a feed's sensor until ctx ends. Its troubles stay on this goroutine.
func Poll(ctx context.Context, index int, cfg *configs.Config, src sensors.Source, log *slog.Logger, out chan<- Sample) {
	f := &cfg.Feeds[index]
	changes := sensorLog{log: log.With("feed", f.Name), quality: sensors.Starting}
	sensors.Poll(ctx, src, cfg.PollOpts(f), func(s sensors.Sample) {
		changes.note(s, time.Now())
		select {
		case out <- Sample{index, s}:
		case <-ctx.Done():
		}
	})
}

// sensorLog logs a sensor's changes, and keeps one that flickers from filling the log.
type sensorLog struct {
	log                 *slog.Logger
	quality             sensors.Quality
	failedAt, clippedAt time.Time // when each was last logged
	warning             string    // the last that was logged
}

func (l *sensorLog) note(s sensors.Sample, now time.Time) {
	const again = time.Hour
	switch changed := s.Quality != l.quality; {
	case changed && s.Quality == sensors.Stale:
		l.log.Warn("the sensor is stale, so G is 0 until it is back", "error", s.Err)
		l.failedAt = now
	case changed:
		l.log.Info("the sensor is reading", "watts", s.Watts)
	case s.Err != nil && now.Sub(l.failedAt) > again:
		l.log.Warn("the sensor cannot be read; trying again", "error", s.Err)
		l.failedAt = now
	}
	if s.Clipped && now.Sub(l.clippedAt) > again {
		l.log.Warn("the sensor is clipping, so the true output may be higher: use a smaller shunt or a wider range", "watts", s.Watts)
		l.clippedAt = now
	}
	if s.Warning != "" && s.Warning != l.warning {
		l.log.Warn("the sensor's value may not be the feed's output", "reason", s.Warning)
		l.warning = s.Warning
	}
	l.quality = s.Quality
}

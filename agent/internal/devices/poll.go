package devices

import (
	"context"
	"log/slog"
	"time"

	"greenpack/configs"
	"greenpack/sensors"
	"greenpack/sensors/series"
	"greenpack/transport/wire"
)

// Sample is news of an input on its way to the core: a sensor's sample, or a series or why that was refused.
type Sample struct {
	Feed  int
	Input wire.Input
	sensors.Sample
	Series series.Series

	// A sample of the servers' own meter has the Input wire.Meter. Bin is the name of the server, or "" for all of the feed's.
	Bin string
}

// Poll reads an input until ctx ends. Its troubles stay on this goroutine.
func (in Input) Poll(ctx context.Context, cfg *configs.Config, log *slog.Logger, out chan<- Sample) {
	f := &cfg.Feeds[in.Feed]
	send := func(s Sample) {
		s.Feed, s.Input = in.Feed, in.Input
		select {
		case out <- s:
		case <-ctx.Done():
		}
	}
	for in.Next != nil {
		var s Sample
		s.Series, s.Err = in.Next(ctx)
		if ctx.Err() != nil {
			return
		}
		send(s)
	}
	if in.Source == nil {
		return
	}
	if in.Meter != nil {
		in.pollMeter(ctx, log.With("feed", f.Name), send)
		return
	}
	changes := sensorLog{log: log.With("feed", f.Name), quality: sensors.Starting, fallback: "G is 0", unit: "watts"}
	if in.Input == wire.BatteryCharge {
		changes.unit = "percent"
	}
	if in.Input != wire.Output {
		changes.log, changes.fallback = changes.log.With("input", in.Input), "the agent does without it"
	}
	if in.Input == wire.Signal || in.Input == wire.Grid && cfg.ImportWattsOf(in.Feed) > 0 || in.Input == wire.BatteryCharge && f.Floored() ||
		in.Input != wire.BatteryCharge && f.MeasuresSite() {
		changes.fallback = "no job starts on this feed"
	}
	sensors.Poll(ctx, in.Source, cfg.PollOpts(f, in.Input), func(s sensors.Sample) {
		changes.note(s, time.Now())
		send(Sample{Sample: s})
	})
}

// sensorLog logs a sensor's changes, and keeps one that flickers from filling the log.
type sensorLog struct {
	unit                string
	log                 *slog.Logger
	fallback            string
	quality             sensors.Quality
	failedAt, clippedAt time.Time // when each was last logged
	warning             string    // the last that was logged
}

func (l *sensorLog) note(s sensors.Sample, now time.Time) {
	const again = time.Hour
	switch changed := s.Quality != l.quality; {
	case changed && s.Quality == sensors.Stale:
		l.log.Warn("the sensor is stale, so "+l.fallback+" until it is back", "error", s.Err)
		l.failedAt = now
	case changed:
		l.log.Info("the sensor is reading", l.unit, s.Watts)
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

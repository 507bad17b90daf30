package devices

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"time"

	"greenpack/configs"
	"greenpack/sensors"
	"greenpack/transport/wire"
)

// How many meters are asked at once.
const (
	maxCommands = 16
	maxRequests = 64
)

// queues has, for each type of meter that is costly to ask, a place for each reading under way.
type queues map[configs.SensorType]chan struct{}

func newQueues() queues {
	return queues{configs.CommandSensor: make(chan struct{}, maxCommands), configs.HTTPSensor: make(chan struct{}, maxRequests)}
}

// meters returns the meters of a feed and of its servers.
func (at Site) meters(cfg *configs.Config, feed int, q queues) (inputs []Input, _ error) {
	at.meter = true
	for _, m := range cfg.MetersOf(&cfg.Feeds[feed]) {
		if sourceMakers[m.Type] == nil {
			return nil, fmt.Errorf("feed %q has the unknown meter type %q", cfg.Feeds[feed].Name, m.Type)
		}
		at.staleAfter = m.PollOpts().StaleAfter
		in := Input{Feed: feed, Input: wire.Meter, Meter: &m}
		if m.Type == configs.MQTTSensor && at.EachMessage {
			in.Source = at.reports(m.Sensor)
		} else {
			in.Source = sourceMakers[m.Type](at, m.Sensor)
		}
		if places := q[m.Type]; places != nil {
			in.Source = queued{in.Source, places}
		}
		inputs = append(inputs, in)
	}
	return inputs, nil
}

// queued is a source that waits for a free place before each reading.
type queued struct {
	sensors.Source
	places chan struct{}
}

func (q queued) Sense(ctx context.Context) (sensors.Reading, error) {
	select {
	case q.places <- struct{}{}:
		defer func() { <-q.places }()
		return q.Source.Sense(ctx)
	case <-ctx.Done():
		return sensors.Reading{}, fmt.Errorf("other meters took all the time; lower their timeout: %w", ctx.Err())
	}
}

// reports is an MQTT sensor that has one reading for each message, and waits for the next.
type reports struct {
	sensors.Source
	deliveries chan func()
}

func (at Site) reports(s configs.Sensor) sensors.Source {
	r, subscribe := reports{deliveries: make(chan func(), 2*configs.MaxTopics)}, at.Subscribe
	at.Subscribe = func(topic string, deliver func([]byte, bool)) {
		subscribe(topic, func(payload []byte, retained bool) {
			if retained { // It may be from before the server went off.
				return
			}
			payload = bytes.Clone(payload)
			for {
				select {
				case r.deliveries <- func() { deliver(payload, false) }:
					return
				default:
				}
				select { // The connection must not wait, so the oldest gives way.
				case <-r.deliveries:
				default:
				}
			}
		})
	}
	r.Source = at.mqtt(s)
	return r
}

func (r reports) Sense(ctx context.Context) (sensors.Reading, error) {
	select {
	case deliver := <-r.deliveries:
		deliver()
	case <-ctx.Done():
		return sensors.Reading{}, ctx.Err()
	}
	now, cancel := context.WithCancel(ctx)
	cancel() // The other parts of a sum come through this call too, so waiting for them is no use.
	return r.Source.Sense(now)
}

// pollMeter sends each fresh reading, and one sample on turning stale.
func (in Input) pollMeter(ctx context.Context, log *slog.Logger, send func(Sample)) {
	opts := in.Meter.PollOpts()
	if in.Meter.Type == configs.MQTTSensor {
		opts.Interval = time.Millisecond // its messages set the pace
	}
	if in.Meter.Bin != "" {
		log = log.With("bin", in.Meter.Bin)
	}
	var stale, read bool
	var warnedAt time.Time
	sensors.Poll(ctx, in.Source, opts, func(s sensors.Sample) {
		// A server's meter may fail whenever the server is off, so only one that has never read is worth a warning.
		switch {
		case s.Err == nil && !read:
			read = true
			log.Info("the meter is reading", "watts", s.Watts)
		case s.Err != nil && (warnedAt.IsZero() && !read || in.Meter.Bin == "" && s.Quality == sensors.Stale && time.Since(warnedAt) > 24*time.Hour):
			warnedAt = time.Now()
			log.Warn("the meter gives no reading, so the draw is estimated until it does", "error", s.Err)
		}
		if s.Err == nil || s.Quality == sensors.Stale && !stale {
			send(Sample{Sample: s, Bin: in.Meter.Bin})
		}
		stale = s.Quality == sensors.Stale
	})
}

package powerfile

import (
	"context"
	"math"
	"time"

	"greenpack/sensors"
)

// Play returns a sensor that plays a series from a time on, speed times as fast as life, and
// starts over at its end.
func (s *Series) Play(from time.Time, speed float64) sensors.Source {
	return &player{series: s, from: from, speed: speed, started: time.Now()}
}

type player struct {
	series        *Series
	from, started time.Time
	speed         float64
}

func (p *player) Sense(context.Context) (sensors.Reading, error) {
	s := p.series
	length := (s.End().Sub(s.Start()) + max(s.Step, 1)).Seconds()
	into := math.Mod(p.from.Sub(s.Start()).Seconds()+p.speed*time.Since(p.started).Seconds(), length)
	return sensors.Reading{Watts: s.At(s.Start().Add(time.Duration(into * float64(time.Second))))}, nil
}

func (*player) Close() error { return nil }

package devices

import (
	"context"
	"math"
	"time"

	"greenpack/internal/files/powerfile"
	"greenpack/internal/text"
	"greenpack/sensors"
)

// play returns a sensor that plays a series from a time on, speed times as fast as life, and
// starts over at its end.
func play(s *powerfile.Series, from time.Time, speed float64) sensors.Source {
	return &player{series: s, from: from, speed: speed, started: time.Now()}
}

type player struct {
	series        *powerfile.Series
	from, started time.Time
	speed         float64
}

func (p *player) Sense(context.Context) (sensors.Reading, error) {
	s := p.series
	length := (s.End().Sub(s.Start()) + max(s.Step, 1)).Seconds()
	played := p.speed * time.Since(p.started).Seconds()
	into := math.Mod(p.from.Sub(s.Start()).Seconds()+played, length)
	at := s.Start().Add(text.Seconds(into))
	return sensors.Reading{Watts: s.At(at)}, nil
}

func (*player) Close() error { return nil }

package devices

import (
	"context"
	"errors"

	"greenpack/configs"
	"greenpack/sensors/series"
)

// Series takes the messages of a price or a forecast. They are parsed by whoever calls Next, and not
// on the connection's goroutine.
type Series struct {
	format series.Format
	latest chan []byte
}

func (at Site) series(s *configs.Series) *Series {
	from := &Series{s.Format, make(chan []byte, 1)}
	at.Subscribe(s.Topic, func(payload []byte, _ bool) {
		select {
		case <-from.latest: // a newer message replaces one that was not read
		default:
		}
		select {
		case from.latest <- payload:
		default:
		}
	})
	return from
}

// Next waits for a message, and reads it.
func (s *Series) Next(ctx context.Context) (series.Series, error) {
	select {
	case payload := <-s.latest:
		return series.Parse(payload, s.format)
	case <-ctx.Done():
		return series.Series{}, errors.New("no message has come on its topic; check the topic, and that its publisher retains it")
	}
}

package devices

import (
	"context"
	"fmt"
	"time"

	"greenpack/configs"
	"greenpack/sensors/series"
)

// seriesPatience is how long a topic may go without a first message before that is an error.
const seriesPatience = 2 * time.Minute

// NextSeries waits for the next price or forecast, or for a reason why there is none. One goroutine at a time may call it.
type NextSeries func(context.Context) (series.Series, error)

func (at Site) series(s *configs.Series) NextSeries {
	if s.HTTP.URL != "" {
		return (&seriesURL{Series: s}).next
	}
	return at.seriesTopic(s).next
}

// seriesTopic takes the messages of a series. They are parsed by whoever calls next, and not
// on the connection's goroutine.
type seriesTopic struct {
	format  series.Format
	names   string
	latest  chan []byte
	overdue <-chan time.Time // nil once a message has come
}

func (at Site) seriesTopic(s *configs.Series) *seriesTopic {
	t := &seriesTopic{s.Format, s.Topic, make(chan []byte, 1), time.After(seriesPatience)}
	at.Subscribe(s.Topic, t.deliver)
	if s.OrTopic != "" && s.OrTopic != s.Topic {
		t.names += " or " + s.OrTopic
		at.Subscribe(s.OrTopic, t.deliver)
	}
	return t
}

func (t *seriesTopic) deliver(payload []byte, _ bool) {
	if len(payload) == 0 { // the publisher clears its topic
		return
	}
	select {
	case <-t.latest: // a newer message replaces one that was not read
	default:
	}
	select {
	case t.latest <- payload:
	default:
	}
}

// next waits for a message, and reads it. It says once that the first one is overdue.
func (t *seriesTopic) next(ctx context.Context) (series.Series, error) {
	select {
	case payload := <-t.latest:
		t.overdue = nil
		t.format.Now = time.Now()
		return series.Parse(payload, t.format)
	case <-t.overdue:
	case <-ctx.Done():
	}
	return series.Series{}, fmt.Errorf("no message has come on %s; check the topic, and that its publisher retains it", t.names)
}

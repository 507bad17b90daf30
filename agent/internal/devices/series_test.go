package devices

import (
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"greenpack/configs"
	"greenpack/internal/testenv"
)

func TestTheEvccExampleReadsBothVersionsAndSaysWhenNeitherComes(t *testing.T) {
	cfg, err := configs.Load("../../../configs/evcc.toml")
	testenv.Must(t, err)
	synctest.Test(t, func(t *testing.T) {
		const newer, older = "evcc/site/forecast/solar", "evcc/site/forecast/solar/timeseries"
		topics := map[string]func([]byte, bool){}
		from := Site{Subscribe: func(topic string, handle func([]byte, bool)) { topics[topic] = handle }}.series(&cfg.Feeds[0].Forecast)
		start := time.Now()
		if _, err := from(t.Context()); !strings.Contains(fmt.Sprint(err), "no message has come on "+newer) || time.Since(start) != seriesPatience {
			t.Errorf("after %v: %v", time.Since(start), err)
		}
		for topic, payload := range map[string]string{
			older: `[{"ts":"2030-06-01T10:00:00Z","val":0},{"ts":"2030-06-01T10:30:00Z","val":4}]`,
			newer: `{"scale":1,"timeseries":[[1906538400,0],[1906540200,4]]}`,
		} {
			topics[topic]([]byte(payload), true)
			topics[older](nil, false)
			if s, err := from(t.Context()); fmt.Sprint(s.Values) != "[1 3 4 4]" {
				t.Errorf("%s: %v, %v", topic, s.Values, err)
			}
		}
	})
}

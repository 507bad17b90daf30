package e2e

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"greenpack/transport"
	"greenpack/transport/wire"
)

func TestAPriceComesFromAURLAndAMissingForecastIsReported(t *testing.T) {
	t.Parallel()
	source := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/price" {
			http.NotFound(w, r)
			return
		}
		fmt.Fprintf(w, "[[%d,%d,0.25]]", time.Now().Add(-time.Hour).Unix(), time.Now().Add(5*time.Hour).Unix())
	}))
	t.Cleanup(source.Close)
	s := site{url: newBroker(t), feeds: fixedFeed("roof", 1, 0.5) +
		fmt.Sprintf("\n[feed.price]\nurl = '%s/price'\n[feed.forecast]\ntype = 'http'\nurl = '%[1]s/gone?key=hush'\n", source.URL)}
	run(t, "", "greenpackd", "check", "--config", s.write(t)).want(0, "The forecast from "+source.URL+" is")
	run(t, "", "greenpackd", "sense", "--config", s.write(t)).want(1, "roof price:  0.25 now", "404")
	agent := s.start(t)
	awaitState(t, dial(t, transport.Options{URL: s.url}), "rack", func(s *transport.State) bool {
		in := s.Feeds[0].Inputs
		return in[wire.Price].Value == 0.25 && in[wire.Forecast].Quality == "stale" && strings.Contains(in[wire.Forecast].Error, "404")
	})
	agent.Await(t, "404 Not Found")
	if strings.Contains(agent.String(), "hush") {
		t.Error("the log has the URL's key:", agent.String())
	}
}

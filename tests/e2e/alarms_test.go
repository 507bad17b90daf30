package e2e

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"greenpack/internal/testenv"
	"greenpack/transport"
)

func TestAPassedLimitIsToldEverywhere(t *testing.T) {
	t.Parallel()
	address := fmt.Sprint("127.0.0.1:", testenv.FreePort(t))
	s := site{url: newBroker(t), top: fmt.Sprintf("metrics.listen = %q\nmetrics.page = true", address), feeds: fixedFeed("roof", 8, 0.5) + `
[feed.limit.signal]
type = "mqtt"
topic = "operator/watts"
[feed.battery]
capacity_wh = 5000
floor = 0.3
[feed.battery.charge]
type = "fixed"
watts = 20
`}
	agent := s.start(t)
	watch := testenv.Start(t, exec.Command(filepath.Join(binDir, "greenpack"), "watch", "--url", s.url))
	client := dial(t, transport.Options{URL: s.url})
	testenv.Must(t, client.Publish(patient(t), "operator/watts", []byte("30")))
	ask(t, client, transport.Request{ID: "a", Size: 1, Bin: "roof-1"}) // work that names its bin passes no gate

	warnings := []string{"roof: the signal's limit is passed by 70 W", "roof: the battery is below its floor of 30%"}
	for _, warning := range warnings {
		agent.Await(t, warning)
		watch.Await(t, warning)
	}
	tool(t, "status", "--url", s.url).want(0, warnings...)
	for path, texts := range map[string][]string{
		"/healthz":   {"200 OK\nok\n" + strings.Join(warnings, "\n") + "\n"},
		"/page.json": warnings,
		"/metrics": {
			`greenpack_feed_limit_exceeded{feed="roof",limit="signal"} 1`, `greenpack_feed_limit_exceeded{feed="roof",limit="floor"} 1`,
			`greenpack_feed_limit_exceeded{feed="roof",limit="draw_watts"} 0`, `greenpack_feed_limit_excess_watts{feed="roof"} 70`,
		},
	} {
		for _, text := range texts {
			if got := get(t, "http://"+address+path); !strings.Contains(got, text) {
				t.Errorf("no %q in %s:\n%.3000s", text, path, got)
			}
		}
	}
	if log := agent.String(); strings.Count(log, "needs attention") != len(warnings) {
		t.Errorf("the log has more than a line for each:\n%s", log)
	}
}

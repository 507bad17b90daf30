package e2e

import (
	"fmt"
	"net/http/httputil"
	"net/url"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"greenpack/internal/pause"
	"greenpack/internal/testenv"
	"greenpack/transport"
)

// withPage returns the keys that have an agent serve its page, and the page's address.
func withPage(t *testing.T) (keys, address string) {
	address = fmt.Sprint("127.0.0.1:", testenv.FreePort(t))
	return fmt.Sprintf("metrics.listen = %q\nmetrics.page = true", address), "http://" + address
}

// awaitPage waits until page.json has all of some texts.
func awaitPage(t *testing.T, address string, wants ...string) {
	t.Helper()
	ctx := patient(t)
	for page := ""; slices.ContainsFunc(wants, func(want string) bool { return !strings.Contains(page, want) }); page = get(t, address+"/page.json") {
		if !pause.For(ctx, 100*time.Millisecond) {
			t.Fatalf("not all of %q in\n%s", wants, page)
		}
	}
}

func TestThePageShowsEachServersRealPower(t *testing.T) {
	t.Parallel()
	keys, address := withPage(t)
	s := site{url: newBroker(t), top: keys, bins: `off_delay = "100ms"`, feeds: fixedFeed("roof", 6, 1) + `
[feed.switch]
type = "command"
targets = ["works", "sleeps", "new", "busy", "stuck", "dead"]
retries = 0
on = ["test", "{target}", "!=", "dead"]
off = ["test", "{target}", "!=", "stuck"]
busy = ["test", "{target}", "=", "busy"]
`}
	agent, client := s.start(t), dial(t, transport.Options{URL: s.url})
	for _, bin := range []string{"roof-1", "roof-2", "roof-4", "roof-5", "roof-6"} {
		ask(t, client, transport.Request{Op: transport.Enable, ID: bin, Bin: bin})
	}
	ask(t, client, transport.Request{ID: "a", Size: 0.5, Bin: "roof-1"})
	ask(t, client, transport.Request{ID: "b", Size: 0.5, Bin: "roof-6"})
	cards := []string{"on, 50% full", "off", "perhaps on", "kept on", "failed to switch off", "failed to switch on, 50% full"}
	var fields []string
	for i, status := range cards {
		fields = append(fields, fmt.Sprintf(`"title":"roof-%d","status":%q`, i+1, status))
	}
	awaitPage(t, address, fields...)
	agent.Stop(t, syscall.SIGTERM)
	s.start(t)
	awaitPage(t, address, fields...)

	t.Run("in a browser", func(t *testing.T) {
		page, err := url.Parse(address)
		testenv.Must(t, err)
		const script = `return [...doc.querySelectorAll("#bins > div")].map(card => card.className + ": " + card.querySelector(".power").innerText).join("; ");`
		got := testenv.Browser{Width: 1000, Script: script, Picture: "power"}.Visit(t, httputil.NewSingleHostReverseProxy(page))
		if want := "on: on, 50% full; off: off; on: perhaps on; on: kept on; on fault: failed to switch off; off fault: failed to switch on, 50% full"; got != want {
			t.Errorf("got %s\nwant %s", got, want)
		}
	})
}

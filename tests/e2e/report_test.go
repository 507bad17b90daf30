package e2e

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"testing"

	"greenpack/internal/testenv"
	"greenpack/transport"
)

func TestTheReportAndThePageOutliveARestart(t *testing.T) {
	t.Parallel()
	address := fmt.Sprint("127.0.0.1:", testenv.FreePort(t))
	s := site{url: newBroker(t), top: fmt.Sprintf("metrics = {listen = %q, page = true}", address), bins: "idle_watts = 1e6", feeds: fixedFeed("roof", 2, 0.5) + "[feed.price]\nvalue = 0.3\nunit = \"EUR\"\n"}
	agent := s.start(t)
	tool(t, "submit", "--url", s.url, "--size", "25%", "--duration", "1d", "--json").want(0, `"size":0.25`)
	awaitState(t, dial(t, transport.Options{URL: s.url}), "rack", func(s *transport.State) bool { return s.Total.GridWh > 1 })
	before := objects[transport.Account](tool(t, "report", "--url", s.url, "--json").want(0, `"saved_wh":0`))[0]
	agent.Stop(t, os.Interrupt)
	s.bins = ""
	s.start(t)
	after := objects[transport.Account](tool(t, "report", "--url", s.url, "--json"))[0]
	if before.GridWh <= 1 || after.GridWh < before.GridWh || after.GreenWh < before.GreenWh || after.Bill <= 0 || len(after.Days) == 0 {
		t.Errorf("%+v became %+v", before, after)
	}
	tool(t, "report", "--url", s.url).want(0, "bill EUR", "in all", "Nothing has been saved yet")
	for path, want := range map[string]string{"/": "<title>", "/page.json": `"name":"roof-1","level":0.25`, "/metrics": "\ngreenpack_account_bill "} {
		response, err := http.Get("http://" + address + path)
		testenv.Must(t, err)
		body, err := io.ReadAll(response.Body)
		if _ = response.Body.Close(); err != nil || !strings.Contains(string(body), want) {
			t.Errorf("%s: %v\n%s", path, err, body)
		}
	}
}

func TestMistakesAtTheCommandLineGetAHint(t *testing.T) {
	t.Parallel()
	s := site{url: newBroker(t), bins: "idle_watts = 250", feeds: fixedFeed("roof", 2, 0.5) + "[feed.switch]\ntype = \"command\"\non = [\"true\"]\n"}
	s.start(t)
	tool(t, "submit", "--url", s.url, "--size", "25").want(1, "did you mean 0.25 (25%)")
	for _, args := range []string{"submit --size 0.1", "jobs", "report"} {
		tool(t, append(strings.Fields(args), "--url", s.url, "--agent", "rakc", "--timeout", "1s")...).want(1, `no agent named "rakc" is online; these are: ["rack"]`)
	}
	run(t, "", "greenpackd", "check", "--config", s.write(t)).want(0, "warning: bins.watts (100) is below idle_watts (250)", "Equal sharing: each server", `runs ["true"] to switch a server on`)
}

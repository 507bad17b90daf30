package e2e

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"greenpack/internal/testenv"
	"greenpack/transport"
)

func (r result) wantNoSun() {
	r.t.Helper()
	withoutSundays := regexp.MustCompile(`Sun \d\d:`).ReplaceAllString(r.stdout+r.stderr, "")
	if word := regexp.MustCompile(`(?i)\b(sun|solar|INA226|surplus)\b|panels +give`).FindString(withoutSundays); word != "" {
		r.t.Errorf("it talks of %s:\n%s%s", word, r.stdout, r.stderr)
	}
}

func TestASiteWithoutPanelsIsAnOrdinaryOne(t *testing.T) {
	t.Parallel()
	n := newNewcomer(t, newBroker(t))
	n.init("--source", "none", "--server", miniServer).want(1, "--price or --carbon")
	n.init("--source", "none", "--server", miniServer, "--carbon", "grid/carbon#forecast").want(0, "the best time").wantNoSun()
	run(t, "", "greenpackd", "check", "--config", n.path("greenpack.toml")).want(0, "grid only", "least carbon").wantNoSun()
	var points []string
	for hour := range 24 {
		at := time.Now().Truncate(time.Hour).Add(time.Duration(hour) * time.Hour)
		points = append(points, fmt.Sprintf(`{"datetime":%q,"carbonIntensity":%d}`, at.Format(time.RFC3339), 400-10*hour))
	}
	retainAll(t, n.url, "grid/", map[string]string{"carbon": `{"forecast":[` + strings.Join(points, ",") + `]}`})
	n.startAgent()
	awaitState(t, dial(t, transport.Options{URL: n.url}), "rack", func(s *transport.State) bool { return s.Feeds[0].Inputs["carbon"].Quality == "ok" })

	finish(t, n.command("submit", "--cpus", "1", "--duration", "1h", "--wait", "12h")).want(0, "waiting").wantNoSun()
	finish(t, n.command("status")).want(0, "waits for cleaner power").wantNoSun()
	finish(t, n.command("run", "--cpus", "1", "--", "sleep", "0.2")).want(0, "Wh from the grid; ", " g of CO2").wantNoSun()
	finish(t, n.command("report")).want(0, "grid Wh", "saved g CO2").wantNoSun()
}

func TestTheHistoryKeepsWhatAJobHasUsed(t *testing.T) {
	t.Parallel()
	s := site{url: newBroker(t), feeds: fixedFeed("roof", 1, 0.125) + "[feed.price]\nvalue = 0.5\n[feed.carbon]\nvalue = 200"}
	s.start(t)
	u := newOwner(t, s.url, "").startRunner()
	u.detach("job", "sleep 0.3")
	u.await("job", "succeeded")
	used := objects[[]transport.Usage](u.tool("history", "--json").want(0))[0][0]
	if used.Wh() == 0 || fmt.Sprintf("%.2f %.2f %.0f", *used.GreenWh/used.Wh(), 1e3**used.Bill / *used.GridWh, 1e3**used.CarbonG / *used.GridWh) != "0.50 0.50 200" {
		t.Error(u.tool("history", "--json").stdout)
	}
}

func TestReplayNeedsNoPanels(t *testing.T) {
	t.Parallel()
	rows := []string{"time,grams"}
	for hour := range 10 * 24 {
		rows = append(rows, fmt.Sprint(time.Date(2024, 6, 1, hour, 0, 0, 0, time.UTC).Format(time.DateTime), ",", 100+20*(hour%24)))
	}
	rack := []string{"replay", "--bins", "4", "--bin-watts", "200"}
	tool(t, rack...).want(1, "--power", "--carbon")
	tool(t, append(rack, "--carbon", testenv.Write(t, "carbon.csv", strings.Join(rows, "\n")))...).want(0, "of CO2 (", "kg CO2", "in 10 days").wantNoSun()
	tool(t, append(rack, "--price", "0.3", "--carbon", "300")...).want(0, "bill", "kg CO2").wantNoSun()
}

package monitor

import (
	"os/exec"
	"strings"
	"testing"

	"greenpack/agent/internal/views"
	"greenpack/internal/testenv"
	"greenpack/transport"
)

func twoFeedsPage() string {
	r := views.Status{
		State: transport.State{Jobs: 3, Load: 1.25, Feeds: []transport.FeedState{
			{Name: "roof", Watts: 410.5, GreenWh: 2, Quality: "ok"}, {Name: `é"\`, Watts: 7},
		}},
		Counts: views.Counts{Placed: 12_345_678, Rejected: 2},
	}
	var page strings.Builder
	writeMetrics(&page, &r, true)
	return page.String()
}

func TestMetricsPage(t *testing.T) {
	page := twoFeedsPage()
	for _, want := range []string{
		"greenpack_jobs 3", "greenpack_load_bins 1.25", "greenpack_broker_connected 1", "greenpack_storage_ok 0",
		`greenpack_decisions_total{status="placed"} 12345678`, `greenpack_decisions_total{status="rejected"} 2`,
		`greenpack_green_energy_joules_total{feed="roof"} 7200`, "# TYPE greenpack_green_energy_joules_total counter",
		"# TYPE greenpack_feed_power_watts gauge\n" + `greenpack_feed_power_watts{feed="roof"} 410.5` + "\n" + `greenpack_feed_power_watts{feed="é\"\\"} 7`,
	} {
		if !strings.Contains(page, "\n"+want+"\n") {
			t.Errorf("no %q in:\n%s", want, page)
		}
	}
}

func TestPromtoolAcceptsThePage(t *testing.T) {
	cmd := exec.Command(testenv.Tool(t, "promtool"), "check", "metrics")
	cmd.Stdin = strings.NewReader(twoFeedsPage())
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Errorf("%v:\n%s", err, out)
	}
}

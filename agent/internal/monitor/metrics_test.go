package monitor

import (
	"os/exec"
	"strings"
	"testing"

	"greenpack/agent/internal/views"
	"greenpack/internal/testenv"
	"greenpack/transport"
	"greenpack/transport/wire"
)

func twoFeedsPage() string {
	r := views.Status{
		State: transport.State{Jobs: 3, Paused: map[transport.Reason]int{transport.GaveWay: 2}, Pausing: 4, Unanswered: 1, GreenOnly: 5, SilentGuards: []string{"slurm"}, Load: 1.25, Feeds: []transport.FeedState{
			{Name: "roof", Watts: 410.5, GreenWh: 2, Quality: "ok"}, {Name: `é"\`, Watts: 7, Quality: "ok"},
			{Name: "dark", Quality: "stale", Inputs: map[transport.Input]wire.InputState{wire.Price: {Quality: "starting"}}},
		}, Servers: []transport.ServerState{
			{Feed: "roof", Bins: 2, Resources: transport.Resources{CPUs: 16, Memory: 1000, GPUs: 1}, Used: transport.Resources{CPUs: 4, Memory: 300}},
			{Feed: "roof", Bins: 1, Watts: 100, LearnedWatts: 210, Resources: transport.Resources{CPUs: 4}, Used: transport.Resources{CPUs: 0.5, Memory: 50}},
		}},
		Counts: views.Counts{Placed: 12_345_678, Rejected: 2, Paused: 6},
	}
	var page strings.Builder
	writeMetrics(&page, &r, true)
	return page.String()
}

func TestMetricsPage(t *testing.T) {
	page := twoFeedsPage()
	for _, want := range []string{
		`greenpack_feed_cpus{feed="roof"} 36`, `greenpack_feed_used_cpus{feed="roof"} 4.5`, `greenpack_feed_used_gpus{feed="roof"} 0`,
		`greenpack_feed_memory_bytes{feed="roof"} 2000`, `greenpack_feed_used_memory_bytes{feed="roof"} 300`,
		`greenpack_paused_jobs{reason="gave_way"} 2`, `greenpack_paused_jobs{reason="no_surplus"} 0`, `greenpack_decisions_total{status="paused"} 6`,
		`greenpack_server_watts{feed="roof",kind="1",source="configured"} 100`, `greenpack_server_watts{feed="roof",kind="1",source="learned"} 210`,
		"greenpack_pausing_jobs 4", "greenpack_unanswered_jobs 1", "greenpack_green_only_jobs 5", "greenpack_silent_guards 1",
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

func TestWhatIsNotKnownKeepsItsSeries(t *testing.T) {
	for _, series := range []string{`feed_power_watts{feed="dark"} 0`, `feed_sensor_ok{feed="dark"} 0`, `feed_input_value{feed="dark",input="price"} 0`} {
		if !strings.Contains(twoFeedsPage(), series) {
			t.Error(series)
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

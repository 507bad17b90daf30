package monitor

import (
	"encoding/json"
	"os/exec"
	"strings"
	"testing"

	"greenpack/agent/internal/views"
	"greenpack/configs"
	"greenpack/internal/testenv"
	"greenpack/transport/wire"
)

// Home Assistant's templates are Jinja's.
const render = `
import jinja2, json, sys
for line in sys.stdin:
    e = json.loads(line)
    print(e["name"] + "=" + jinja2.Template(e["value_template"]).render(value_json=json.loads(sys.argv[1])))
`

// pythonWithJinja also tries Debian's Python, which has the packages that CI installs.
func pythonWithJinja(t *testing.T) string {
	for _, python := range []string{"python3", "/usr/bin/python3"} {
		if exec.Command(python, "-c", "import jinja2").Run() == nil {
			return python
		}
	}
	testenv.Lacks(t, "python3 with jinja2")
	return ""
}

func TestHomeAssistantGetsNoNumberForWhatIsNotKnown(t *testing.T) {
	python := pythonWithJinja(t)
	cfg, err := configs.Load("../../../configs/evcc.toml")
	testenv.Must(t, err)
	var entities strings.Builder
	Discovery(&cfg, func(_ string, payload []byte) { entities.WriteString(string(payload) + "\n") })
	for quality, want := range map[string]string{"ok": "0", "stale": "None", "starting": "None"} {
		s := wire.State{Feeds: []wire.FeedState{{Quality: quality, Inputs: map[wire.Input]wire.InputState{}}}}
		for _, input := range cfg.Feeds[0].Inputs() {
			s.Feeds[0].Inputs[input] = wire.InputState{Quality: quality}
		}
		if quality != "ok" {
			s.Total.UnpricedWh = 5
		}
		state, err := json.Marshal(s)
		testenv.Must(t, err)
		cmd := exec.Command(python, "-c", render, string(state))
		cmd.Stdin = strings.NewReader(entities.String())
		out, err := cmd.CombinedOutput()
		for _, name := range []string{"roof output", "roof grid", "roof battery charge", "roof price", "roof forecast", "Bill", "Saved money"} {
			if err != nil || !strings.Contains(string(out), name+"="+want+"\n") {
				t.Fatalf("%s: %s is not %s: %v\n%s", quality, name, want, err, out)
			}
		}
	}
}

func TestWithoutPanelsHomeAssistantAndTheMetricsHaveMoneyAndCarbon(t *testing.T) {
	cfg, err := configs.Load("../../../configs/grid-only.toml")
	testenv.Must(t, err)
	var entities, metrics strings.Builder
	Discovery(&cfg, func(_ string, payload []byte) { entities.WriteString(string(payload) + "\n") })
	s := wire.State{Total: wire.Energy{Bill: 2, CarbonG: 300, SavedCarbonG: 40}, Feeds: []wire.FeedState{{
		Name: "grid", NoOutput: true, Inputs: map[wire.Input]wire.InputState{wire.Price: {Quality: "ok"}, wire.Carbon: {Quality: "ok", Value: 120}},
	}}}
	writeMetrics(&metrics, &views.Status{State: s}, true)
	state, err := json.Marshal(s)
	testenv.Must(t, err)
	cmd := exec.Command(pythonWithJinja(t), "-c", render, string(state))
	cmd.Stdin = strings.NewReader(entities.String())
	out, err := cmd.CombinedOutput()
	for _, want := range []string{"Bill=2", "Carbon=300", "Saved carbon=40", "grid carbon=120", "greenpack_account_carbon_grams 300", "greenpack_account_saved_carbon_grams 40"} {
		if err != nil || !strings.Contains(string(out)+metrics.String(), "\n"+want+"\n") || strings.Contains(string(out), "output") {
			t.Fatalf("no %s: %v\n%s", want, err, out)
		}
	}
}

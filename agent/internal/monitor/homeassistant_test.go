package monitor

import (
	"encoding/json"
	"os/exec"
	"strings"
	"testing"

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

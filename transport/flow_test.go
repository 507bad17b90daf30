package transport

import (
	"encoding/json"
	"strings"
	"testing"

	"greenpack/internal/testenv"
)

func TestAFlowSaysOnlyWhatIsKnown(t *testing.T) {
	const meter, charge = `"grid":{"value":-200,"quality":"ok"}`, `"battery_charge":{"value":64,"quality":"ok"}`
	for feed, want := range map[string]string{
		`"draw_watts":300,"inputs":{` + meter + `,` + charge + `,"battery_power":{"value":-100,"quality":"ok"}}`: "source gives 1000 W; battery takes 100 W; grid takes 200 W; building takes 400 W; rack takes 300 W; ",
		`"draw_watts":300,"inputs":{` + meter + `,` + charge + `}`:                                               "source gives 1000 W; battery not known; grid takes 200 W; building not known; rack takes 300 W; ",
		`"draw_watts":1200,"inputs":{` + meter + `}`:                                                             "source gives 1000 W; grid takes 200 W; building not known; rack takes 1200 W; ",
		`"draw_watts":300,"quality":"stale","inputs":{` + meter + `}`:                                            "source not known; grid takes 200 W; building not known; rack takes 300 W; ",
		`"inputs":{` + meter + `}},{"name":"second"`:                                                             "source gives 1000 W; grid takes 200 W; building not known; rack 0 W; ",
		`"limits":{"no_grid":true}`: "source gives 1000 W; building takes 1000 W; rack 0 W; There is no grid. With no battery that the agent can read, the floor holds each job " +
			"until a time of day at which the source has always covered it, and so for all of the first day.",
		`"levels":[0.5]`: "source gives 1000 W; grid not known; building not known; rack not known; ",
		`"inputs":{"grid":{"quality":"stale"}},"limits":{"import_watts":20000,"blind":"import_watts","in_force":"import_watts"}`: "source gives 1000 W; grid not known; building not known; rack 0 W; The site may import 20.0 kW (import_watts). No job starts, since a reading that this limit needs is missing.",
		`"draw_watts":1100,"inputs":{` + charge + `,"battery_power":{"value":150,"quality":"ok"}},
		"limits":{"no_grid":true,"floor":0.3,"draw_watts":1200,"in_force":"draw_watts","room_watts":100}`: "source gives 1000 W; battery gives 150 W; building takes 50 W; rack takes 1100 W; " +
			"There is no grid. The rack may draw 1200 W (draw_watts), which leaves 100 W for more jobs. Jobs may take the battery down to 30% (floor).",
	} {
		var state State
		testenv.Must(t, json.Unmarshal([]byte(`{"feeds":[{"watts":1000,"quality":"ok",`+feed+`}]}`), &state))
		flow, got := Flows(&state)[0], ""
		for _, part := range flow.Parts {
			got += part.Label + " " + part.Words + "; "
		}
		if got += strings.Join(flow.Limits, " "); got != want {
			t.Errorf("%s\n got %s\nwant %s", feed, got, want)
		}
	}
}

func TestACauseInWords(t *testing.T) {
	for want, job := range map[string]Job{
		"waits for room on cuda or big":                    {WaitsFor: "room", On: "cuda big"},
		"waits for a sensor that has no usable reading":    {WaitsFor: "reading", HeldBy: "floor"},
		"is held by the battery's floor":                   {HeldBy: "floor"},
		"is due, and the agent does not say what holds it": {StartIn: 0.001},
		`waits for "new\x1b"`:                              {WaitsFor: "new\x1b"},
	} {
		if got := CauseInWords(&job); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

package e2e

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"greenpack/internal/testenv"
	"greenpack/sensors/ina"
	"greenpack/sensors/ina/inatest"
	"greenpack/transport"
)

// example is a shipped configuration's feed, without smoothing.
func example(t *testing.T, url, name string) site {
	_, feed, _ := strings.Cut(testenv.ReadFile(t, testenv.Root("configs", name)), "[[feed]]")
	return site{url: url, feeds: "[[feed]]\nsmoothing = '0s'" + feed}
}

func inputsAre(green float64, want string) func(*transport.State) bool {
	return func(s *transport.State) bool {
		var got []string
		for _, name := range slices.Sorted(maps.Keys(s.Feeds[0].Inputs)) {
			in := s.Feeds[0].Inputs[name]
			got = append(got, fmt.Sprint(name, " ", in.Quality, " ", in.Value))
		}
		return strings.HasPrefix(strings.Join(got, ", "), want) && math.Abs(s.Feeds[0].GreenWatts-green) < 1
	}
}

func TestWithEvccAJobWaitsWhileTheBuildingImports(t *testing.T) {
	t.Parallel()
	s, address := example(t, newBroker(t), "evcc.toml"), fmt.Sprint("127.0.0.1:", testenv.FreePort(t))
	s.top, s.mqtt = fmt.Sprintf("metrics.listen = %q", address), "home_assistant = true"
	evcc, client, now := newRaw(t, rawOptions(s.url), "homeassistant/#"), dial(t, transport.Options{URL: s.url}), time.Now().Add(-time.Hour).Unix()
	for topic, payload := range map[string]string{
		"pvPower": "5000", "grid/power": "800", "battery/soc": "50", "battery/power": "0",
		"forecast/grid": fmt.Sprintf("[[%d,%d,0.25]]", now, now+48*3600), "forecast/solar/timeseries": fmt.Sprintf("[[%d,4000],[%d,4000]]", now, now+3*3600),
	} {
		evcc.retain("evcc/site/"+topic, payload)
	}
	run(t, "", "greenpackd", "sense", "--config", s.write(t)).want(0, "roof grid:  800.0 W  importing", "battery_charge:  50.0%", "roof price:  0.25 now", "roof forecast:  4000 now")
	p := s.start(t)
	awaitState(t, client, "rack", inputsAre(0, "battery_charge ok 50, battery_power ok 0, forecast ok 4000, grid ok 800, price ok 0.25"))
	evcc.Await(t, "roof_battery_charge_quality/config")
	if page := get(t, "http://"+address+"/metrics"); !strings.Contains(page, `greenpack_feed_input_ok{feed="roof",input="grid"} 1`) {
		t.Error(page)
	}
	job := transport.Request{ID: "a", Size: 1, Duration: 3600, Wait: 86400}
	ask(t, client, job)
	evcc.publish("evcc/site/forecast/grid", `{"error":"no tariff"}`)
	p.Await(t, "a series cannot be used")
	if d := ask(t, client, job); d.Status != transport.Waiting {
		t.Fatalf("in full sun, with the building importing: %+v", d)
	}
	evcc.publish("evcc/site/grid/power", "-1000")
	if d, err := client.Place(patient(t), "rack", job); d.Status != transport.Placed {
		t.Errorf("%+v, %v", d, err)
	}
}

func TestTheVictronExample(t *testing.T) {
	t.Parallel()
	s := example(t, newBroker(t), "victron.toml")
	gx := newRaw(t, rawOptions(s.url), "R/+/keepalive")
	s.start(t)
	gx.Await(t, "keepalive \n")
	for path, value := range map[string]int{"Dc/Pv/Power": 3000, "Ac/Grid/L1/Power": -700, "Ac/Grid/L2/Power": 100, "Ac/Grid/L3/Power": 200, "Dc/Battery/Soc": 60, "Dc/Battery/Power": 900} {
		gx.publish("N/c0619ab0000/system/0/"+path, fmt.Sprintf(`{"value":%d}`, value))
	}
	client := dial(t, transport.Options{URL: s.url})
	awaitState(t, client, "rack", inputsAre(1300, "battery_charge ok 60, battery_power ok -900, grid ok -400, price ok 0."))
	gx.publish("N/c0619ab0000/system/0/Ac/Grid/L2/Power", `{"value":null}`)
	awaitState(t, client, "rack", inputsAre(1300, "battery_charge ok 60, battery_power ok -900, grid stale 0"))
}

func TestTheOffGridExampleStartsAJobOnAFullBattery(t *testing.T) {
	t.Parallel()
	s := example(t, newBroker(t), "off-grid.toml")
	panels, battery := inatest.New(ina.INA226, 0x40, 0.00075), inatest.New(ina.INA226, 0x41, 0.00075)
	panels.Set(27, 1)
	battery.Set(27, -1)
	bms, client := newRaw(t, rawOptions(s.url)), dial(t, transport.Options{URL: s.url})
	bms.retain("bms/soc", "70")
	runWithChips(t, &s, panels, battery)
	awaitState(t, client, "rack", inputsAre(27, "battery_charge ok 70, battery_power ok -27"))
	job := transport.Request{ID: "a", Size: 1, Wait: 86400}
	if d := ask(t, client, job); d.Status != transport.Waiting {
		t.Fatalf("%+v", d)
	}
	bms.publish("bms/soc", "100")
	if d, err := client.Place(patient(t), "rack", job); d.Status != transport.Placed {
		t.Errorf("%+v, %v", d, err)
	}
}

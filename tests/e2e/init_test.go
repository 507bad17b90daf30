package e2e

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"greenpack/configs"
	"greenpack/internal/testenv"
	"greenpack/sensors/sunspec/sunspectest"
	"greenpack/transport"
)

const miniServer = "mini cpus=4 memory=16GiB idle=15 full=35 stays-on=yes"

// newcomer is a machine on which init has yet to run. All that it writes is under dir.
type newcomer struct {
	t        *testing.T
	url, dir string
	env      []string
}

func newNewcomer(t *testing.T, url string) *newcomer {
	return &newcomer{t: t, url: url, dir: t.TempDir()}
}

func (n *newcomer) path(name string) string { return filepath.Join(n.dir, "etc", name) }

func (n *newcomer) initArgs(args ...string) []string {
	return append([]string{
		"init", "--url", n.url, "--config", n.path("greenpack.toml"), "--name", "rack", "--state-dir", filepath.Join(n.dir, "state"), "--page", "none",
		"--mosquitto-conf", filepath.Join(n.dir, "no-mosquitto.conf"), "--reload", "false", "--listen", "1m",
	}, args...)
}

func (n *newcomer) init(args ...string) result {
	n.t.Helper()
	return run(n.t, "", "/usr/bin/env", slices.Concat(n.env, []string{filepath.Join(binDir, "greenpack")}, n.initArgs(args...))...)
}

// command is one of the user's own, which names no broker.
func (n *newcomer) command(args ...string) *exec.Cmd {
	cmd := exec.Command(filepath.Join(binDir, "greenpack"), args...)
	cmd.Env = append(os.Environ(), "GREENPACK_CLIENT_FILE="+n.path("client.toml"), "GREENPACK_URL="+n.url)
	return cmd
}

func (n *newcomer) checked() configs.Config {
	n.t.Helper()
	run(n.t, "", "greenpackd", "check", "--config", n.path("greenpack.toml")).want(0)
	cfg, err := configs.Load(n.path("greenpack.toml"))
	testenv.Must(n.t, err)
	return cfg
}

func (n *newcomer) startAgent() {
	n.t.Helper()
	testenv.Start(n.t, exec.Command(filepath.Join(binDir, "greenpackd"), "--config", n.path("greenpack.toml"))).Await(n.t, "msg=online")
}

func (n *newcomer) wroteNothing() {
	n.t.Helper()
	if entries, _ := os.ReadDir(n.path("")); len(entries) > 0 {
		n.t.Errorf("init wrote %v", entries)
	}
}

func wantSame[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %+v, want %+v", what, got, want)
	}
}

func retainAll(t *testing.T, url, root string, messages map[string]string) *raw {
	publisher := newRaw(t, rawOptions(url))
	for topic, payload := range messages {
		publisher.retain(root+topic, payload)
	}
	return publisher
}

func TestInitLeadsToAJobThatRunsInTheSun(t *testing.T) {
	t.Parallel()
	n := newNewcomer(t, newBroker(t))
	evcc := retainAll(t, n.url, "evcc/site/", map[string]string{"pvPower": "0", "grid/power": "400"})
	n.init("--server", miniServer, "--price", "0.30", "--currency", "EUR").
		want(0, "Found evcc", "400 W, from the grid", "Next, start the agent:\n\n    greenpackd --config "+n.path("greenpack.toml"))
	n.checked()
	// The half minute over which the agent smooths a reading is too long for a test.
	config := strings.Replace(testenv.ReadFile(t, n.path("greenpack.toml")), "[[feed]]", "[[feed]]\nsmoothing = '0s'", 1)
	testenv.Must(t, os.WriteFile(n.path("greenpack.toml"), []byte(config), 0o600))
	n.startAgent()

	cmd := n.command("run", "--id", "first", "--cpus", "1", "--duration", "10m", "--wait", "12h", "--", "echo", "the sun is on", "{bin}")
	cmd.Env = cmd.Env[:len(cmd.Env)-1] // only the file says where the broker is
	client := dial(t, transport.Options{URL: n.url})
	job := testenv.Start(t, cmd)
	awaitState(t, client, "rack", func(s *transport.State) bool { return s.Waiting == 1 })
	if strings.Contains(job.String(), "the sun is on mini") {
		t.Fatalf("the job ran in the dark:\n%s", job)
	}
	evcc.retain("evcc/site/pvPower", "3000")
	evcc.retain("evcc/site/grid/power", "-2600")
	job.Await(t, "the sun is on mini")
	wantSame(t, "exit status", job.Exit(t), 0)
}

func TestInitTakesAllThatEvccHas(t *testing.T) {
	t.Parallel()
	n := newNewcomer(t, newBroker(t))
	retainAll(t, n.url, "house/evcc/site/", map[string]string{
		"pvPower": "5000", "pv": "0", "gridPower": "-800", "batterySoc": "55", "batteryPower": "-1200",
		"forecast/grid": "[[1900000000,1900003600,0.25]]", "forecast/solar": "not a series",
	})
	n.init("--battery-wh", "10kWh", "--max-draw", "9kW", "--max-import", "20000", "--export-price", "0.08",
		"--server", "old[08-10],spare cpus=16 memory=64G idle=110 full=300 stays-on=no labels=gen1",
		"--server", "gpu cpus=64 gpus=4 gpu-watts=300 idle=200 full=650 wake=00-00-5E-00-53-01",
	).want(0, "no meter on your panels", "800 W, to the grid", "55%", "1200 W, charging", "forecast is left out", "Nothing switches your servers", "If Slurm", "servers that wake by Wake-on-LAN")
	cfg := n.checked()
	f := cfg.Feeds[0]
	wantSame(t, "bins", f.Bins, []string{"old08", "old09", "old10", "spare", "gpu"})
	wantSame(t, "the old servers", cfg.Servers[0], configs.Server{Bins: f.Bins[:4], CPUs: 16, Memory: 64 << 30, Watts: 190, IdleWatts: 110, Labels: []string{"gen1"}})
	gpu := cfg.Servers[1]
	wantSame(t, "the GPU server", fmt.Sprint(gpu.GPUs, gpu.GPUWatts, gpu.Watts, gpu.Switch.Targets), "4 300 450 [00:00:5e:00:53:01]")
	wantSame(t, "the site", fmt.Sprint(f.Battery.CapacityWh, f.Battery.Floor, f.Limit.DrawWatts, f.Limit.ImportWatts, f.Price.Export), "10000 0 9000 20000 0.08")
	wantSame(t, "series", []string{f.Price.Topic, f.Forecast.Topic}, []string{"house/evcc/site/forecast/grid", ""})
}

func TestInitWakesAVictronInAHut(t *testing.T) {
	t.Parallel()
	n := newNewcomer(t, newBroker(t))
	const system = "N/c0ffee/system/0/"
	retainAll(t, n.url, system, map[string]string{"Serial": `{"value":"c0ffee"}`})
	gx := mqtt.NewClient(rawOptions(n.url))
	gx.Connect().Wait()
	t.Cleanup(func() { gx.Disconnect(0) })
	gx.Subscribe("R/c0ffee/keepalive", 0, func(mqtt.Client, mqtt.Message) {
		gx.Publish(system+"Dc/Pv/Power", 0, false, `{"value":900}`) // a change gets through before a busy device lists the rest
		time.Sleep(1500 * time.Millisecond)
		for topic, value := range map[string]string{"Dc/Pv/Power": "900", "Ac/PvOnOutput/L1/Power": "100", "Dc/Battery/Soc": "71.5", "Dc/Battery/Power": "640", "Ac/Grid/L1/Power": "null"} {
			gx.Publish(system+topic, 0, false, `{"value":`+value+`}`)
		}
		gx.Publish("N/c0ffee/full_publish_completed", 0, false, `{"value":1}`)
	}).Wait()
	n.init("--off-grid", "--battery-wh", "5000", "--battery-floor", "30%", "--max-draw", "1200", "--server", miniServer).
		want(0, "Found Victron, under N/c0ffee/", " 1000 W", "71.5%", "640 W, charging")
	f := n.checked().Feeds[0]
	wantSame(t, "the hut", fmt.Sprint(f.Limit.NoGrid, f.Limit.DrawWatts, f.Battery.Floor, f.Battery.Power.Scale, f.Grid.Type == ""), "true 1200 0.3 -1 true")
}

func TestInitChoosesNoSourceForAScript(t *testing.T) {
	t.Parallel()
	n := newNewcomer(t, newBroker(t))
	retainAll(t, n.url, "", map[string]string{"solar/ac/power": "412.5", "solar/ac/is_valid": "1", "evcc/site/pvPower": "1", "aircon/ac/power": "900"})
	n.init("--server", miniServer).want(1, "several sources", "--source")
	n.wroteNothing()
	n.init("--server", miniServer, "--source", "opendtu", "--other-watts", "250").want(0, "Found OpenDTU, under solar/", "412 W", "Zero runtime data")
	wantSame(t, "reserve", n.checked().Feeds[0].ReserveWatts, 250)
}

// homeAssistant serves the REST API, and returns its URL and a file with its token.
func homeAssistant(t *testing.T, gridWatts *atomic.Int32) (url, tokenFile string) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Authorization") != "Bearer "+secret {
			http.Error(w, "no", http.StatusUnauthorized)
			return
		}
		var all []json.RawMessage
		for _, e := range [][3]string{
			{"sensor.dryer", "3", `"W"`}, {"sensor.solar_power", "3.2", `"kW"`}, {"sensor.solar_today", "11", `"kWh"`},
			{"sensor.grid_power", fmt.Sprint(gridWatts.Load()), `"W"`}, {"sensor.odd", "1", "7"}, {"sensor.power_production_now", "3000", `"W"`},
		} {
			all = append(all, fmt.Appendf(nil, `{"entity_id":%q,"state":%q,"attributes":{"friendly_name":"\u001b[2J","unit_of_measurement":%s}}`, e[0], e[1], e[2]))
			if r.URL.Path == "/api/states/"+e[0] {
				_, _ = w.Write(all[len(all)-1])
				return
			}
		}
		_ = json.NewEncoder(w).Encode(all)
	}))
	t.Cleanup(server.Close)
	return server.URL, testenv.Write(t, "token", secret+"\n")
}

func TestInitListsHomeAssistantsSensors(t *testing.T) {
	t.Parallel()
	n := newNewcomer(t, newBroker(t))
	var gridWatts atomic.Int32
	gridWatts.Store(-9000)
	url, token := homeAssistant(t, &gridWatts)
	with := func(args ...string) result {
		return n.init(append([]string{"--source", "home-assistant", "--address", url + "/", "--token-file", token, "--server", miniServer}, args...)...)
	}
	if r := with().want(1, "give --output", "sensor.solar_power: 3.2 kW", "sensor.dryer"); strings.Contains(r.stdout, "solar_today") || strings.Contains(r.stdout, "\x1b") {
		t.Errorf("it lists energy as power, or passes an escape on:\n%q", r.stdout)
	}
	with().want(1, "sensors:\n  \"sensor.solar_power") // and not the forecast
	with("--address", strings.Replace(url, "//", "//bob:sesame@", 1)).want(1, "must have no login in it")
	with("--token-file", testenv.Write(t, "wrong", "wrong")).want(1, "401")
	with("--output", "sensor.solar_power", "--grid", "sensor.solar_power").want(1, "already, and cannot also be")
	with("--output", "sensor.solar_today").want(1, `is in "kWh"`)
	with("--output", "sensor.solar_power", "--grid", "sensor.grid_power").want(1, "exports more than it makes", "--grid-scale")
	n.wroteNothing()
	r := with("--output", "sensor.solar_power", "--grid", "sensor.grid_power", "--grid-scale", "-1").want(0, "3200 W", "9000 W, from the grid")
	cfg := n.checked()
	wantSame(t, "scales and discovery", fmt.Sprint(cfg.Feeds[0].Sensor.Scale, cfg.Feeds[0].Grid.Scale, cfg.MQTT.HomeAssistant), "1000 -1 true")
	run(t, "", "greenpackd", "sense", "--config", n.path("greenpack.toml")).want(0, "3200.0 W")
	info, err := os.Stat(n.path("home-assistant.token"))
	testenv.Must(t, err)
	if info.Mode()&0o027 != 0 || strings.Contains(r.stdout+testenv.ReadFile(t, n.path("greenpack.toml")), secret) {
		t.Errorf("the token is not kept secret: its mode is %v", info.Mode())
	}
}

func TestInitFindsWhatASunSpecDeviceHas(t *testing.T) {
	t.Parallel()
	url := newBroker(t)
	for vendor, want := range map[sunspectest.Vendor]string{sunspectest.SolarEdge: "sunspec", sunspectest.SMA: ""} {
		inverter, err := sunspectest.Start(vendor)
		testenv.Must(t, err)
		t.Cleanup(inverter.Close)
		inverter.SetWatts(4200)
		n := newNewcomer(t, url)
		n.init("--source", "sunspec", "--address", inverter.Address(), "--server", miniServer).want(0, "4200 W")
		wantSame(t, string(vendor)+"'s meter", string(n.checked().Feeds[0].Grid.Type), want)
	}
	n, asleep := newNewcomer(t, url), []string{"--source", "sunspec", "--address", fmt.Sprint("127.0.0.1:", testenv.FreePort(t)), "--server", miniServer}
	n.init(asleep...).want(1, "--unchecked")
	n.init(append(asleep, "--unchecked")...).want(0, "no reading")
}

// plainSite has its output on one topic, and returns the flags that say so.
func plainSite(t *testing.T) (*newcomer, func(...string) result) {
	n := newNewcomer(t, newBroker(t))
	retainAll(t, n.url, "", map[string]string{`pv/"roof"`: `{"ENERGY":{"Power":412}}`})
	return n, func(args ...string) result {
		t.Helper()
		return n.init(append([]string{"--source", "mqtt", "--output", `pv/"roof"#ENERGY.Power`}, args...)...)
	}
}

func TestInitNamesTheFlagOfAMissingOrWrongAnswer(t *testing.T) {
	t.Parallel()
	n, with := plainSite(t)
	with().want(1, "give --server")
	for server, want := range map[string]string{
		"a idle=1 full=2 stays-on=no":          "give cpus= in the --server of a",
		"a cpus=1 full=2 stays-on=no":          "give idle=",
		"a cpus=1 idle=1 full=2":               "give stays-on=",
		"a cpus=1 idle=50 full=20 stays-on=no": "above the 50 W",
		"a cpus=NaN idle=1 full=2 stays-on=no": `"NaN" cannot be used`,
		"a cpus=1 gpus=1 idle=1 full=2":        "give gpu-watts=",
		"a cpus=1 ram=2G":                      `"ram=2G" cannot be used`,
		"a,b cpus=1 idle=1 full=2 wake=0:1":    "no MAC address",
		"a[1-3],a2":                            `"a2" is named twice`,
		"a[3-1]":                               "no range",
		"a[1-999999]":                          "at most 65536",
		"-oProxyCommand":                       "begins with a hyphen",
		miniServer + " labels=a/b":             "cannot be a name",
	} {
		with("--server="+server).want(1, want)
	}
	with("--server", miniServer, "--max-draw", "10").want(1, "--max-draw: no job could start")
	with("--server", miniServer, "--price", "30c").want(1, "--price", "such as 0.30")
	with("--server", miniServer, "--off-grid", "--price", "1").want(1, "without a grid")
	with("--server", miniServer, "--battery-wh", "5000").want(1, "give --charge")
	with("--server", miniServer, "--output-scale", "-1").want(1, "negative", "--output-scale")
	with("--server", miniServer, "--logins").want(1, "--logins", "no-mosquitto.conf")
	n.init("--source", "evcc", "--listen", "100ms").want(1, "nothing was heard of evcc")
	n.wroteNothing()
}

func TestInitOverwritesNothingUnasked(t *testing.T) {
	t.Parallel()
	n, with := plainSite(t)
	example := testenv.Root("configs", "shunt.toml")
	testenv.Must(t, os.Mkdir(n.path(""), 0o755))
	for _, name := range []string{"greenpack.toml", "client.toml"} {
		testenv.Must(t, os.WriteFile(n.path(name), []byte("# mine\n"), 0o600))
		with("--server", miniServer, "--example", example).want(1, name+" exists", "--overwrite")
		wantSame(t, name, testenv.ReadFile(t, n.path(name)), "# mine\n")
		testenv.Must(t, os.Remove(n.path(name)))
		n.wroteNothing()
	}
	// What the package has put there is nobody's work.
	testenv.Must(t, os.WriteFile(n.path("greenpack.toml"), []byte(testenv.ReadFile(t, example)), 0o600))
	with("--server", miniServer, "--example", example).want(0, "Kept a copy")
	first := testenv.ReadFile(t, n.path("greenpack.toml"))
	with("--server", miniServer, "--max-draw", "500", "--overwrite").want(0, "greenpack.toml.bak2")
	wantSame(t, "the copies", []string{testenv.ReadFile(t, n.path("greenpack.toml.bak")), testenv.ReadFile(t, n.path("greenpack.toml.bak2"))}, []string{testenv.ReadFile(t, example), first})
	wantSame(t, "the limit", n.checked().Feeds[0].Limit.DrawWatts, 500)
}

func TestInitReadsServersBySSHOnlyIfAllowed(t *testing.T) {
	t.Parallel()
	n, with := plainSite(t)
	calls := filepath.Join(n.dir, "calls")
	testenv.Must(t, os.WriteFile(filepath.Join(n.dir, "ssh"), []byte(`#!/bin/sh
echo "$*" >>`+calls+`
case "$*" in *down*) echo "ssh: no route to down" >&2; exit 255; esac
printf '42 updates\ncpu  9 9\ncpu0 1 1\ncpu1 1 1\ncpu2 1 1\nMemTotal:       65700000 kB\nGPU 0: Mock\n'
`), 0o700))
	n.env = []string{"PATH=" + n.dir}
	const nodes = "n[1-9] idle=50 full=200 gpu-watts=250 stays-on=yes"
	with("--server", nodes).want(1, "give cpus=")
	if _, err := os.Stat(calls); err == nil {
		t.Error("ssh was run unasked")
	}
	with("--ssh", "--server", "down idle=1 full=2 stays-on=yes").want(1, "no route to down", "give cpus= and memory=")
	with("--ssh", "--server", nodes).want(0)
	s := n.checked().Servers[0]
	wantSame(t, "what was read", fmt.Sprint(s.CPUs, s.Memory>>30, s.GPUs), "3 62 1")
	if asked := testenv.ReadFile(t, calls); strings.Count(asked, "\n") != 2 || !strings.Contains(asked, "BatchMode=yes -- n1 ") {
		t.Errorf("ssh was called as:\n%s", asked)
	}
}

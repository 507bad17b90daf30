package e2e

import (
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"greenpack/internal/testenv"
	"greenpack/sensors/sunspec/sunspectest"
	"greenpack/transport"
)

func feedsAre(want string) func(*transport.State) bool {
	return func(s *transport.State) bool {
		var got []string
		for _, f := range s.Feeds {
			got = append(got, fmt.Sprint(f.Quality, " ", f.Watts))
		}
		return strings.Join(got, ", ") == want
	}
}

func TestAnInverterAnMQTTReadingAndHwmonAsThreeFeeds(t *testing.T) {
	t.Parallel()
	inverter, err := sunspectest.Start(sunspectest.SMA)
	testenv.Must(t, err)
	t.Cleanup(func() { inverter.Close() })
	inverter.SetWatts(200)
	_, port, _ := net.SplitHostPort(inverter.Address())
	chip := t.TempDir()
	for name, value := range map[string]string{"name": "ina226", "in1_input": "12000", "curr1_input": "500"} {
		testenv.Must(t, os.WriteFile(filepath.Join(chip, name), []byte(value+"\n"), 0o600))
	}
	feed := func(name, sensor string) string {
		return fmt.Sprintf("[[feed]]\nname = %q\nbins = 2\nsmoothing = \"0s\"\nsensor = {interval = \"50ms\", %s}\n", name, sensor)
	}
	s := site{url: newBroker(t), feeds: feed("roof", `type = "sunspec", host = "127.0.0.1", port = `+port) +
		feed("wind", `type = "mqtt", topic = "tele/wind/SENSOR", field = "ENERGY.Power", scale = 1000`) +
		feed("shed", fmt.Sprintf(`type = "hwmon", device = %q`, chip))}
	meter, client := newRaw(t, rawOptions(s.url)), dial(t, transport.Options{URL: s.url})
	meter.retain("tele/wind/SENSOR", `{"ENERGY":{"Power":0}}`)
	run(t, "", "greenpackd", "sense", "--config", s.write(t)).want(0, "roof:  200.0 W  G 1.000", "wind:  0 × 1000", "shed:  12.000 V  0.5000 A  6.0 W")

	s.start(t)
	awaitState(t, client, "rack", feedsAre("ok 200, ok 0, ok 6"))
	first := ask(t, client, transport.Request{ID: "day", Size: 0.2})
	inverter.Sleep()
	meter.publish("tele/wind/SENSOR", `{"ENERGY":{"Power":0.125}}`)
	awaitState(t, client, "rack", feedsAre("ok 0, ok 125, ok 6"))
	if second := ask(t, client, transport.Request{ID: "night", Size: 0.2}); first.Bin != "roof-1" || second.Bin != "wind-1" {
		t.Errorf("%+v\n%+v", first, second)
	}
	meter.publish("tele/wind/SENSOR", "unavailable")
	awaitState(t, client, "rack", feedsAre("ok 0, stale 0, ok 6"))
}

func TestThreeAgentsOnOneBroker(t *testing.T) {
	t.Parallel()
	url := newBroker(t)
	agents := map[string]*testenv.Process{}
	for name, g := range map[string]float64{"dark": 0, "sunny": 0.9, "hazy": 0.6} {
		agents[name] = (&site{name: name, url: url, feeds: fixedFeed("f", 1, g)}).start(t)
	}
	watch := testenv.Start(t, exec.Command(filepath.Join(binDir, "greenpack"), "watch", "--url", url, "--json"))
	for name := range agents {
		watch.Await(t, name+" is online")
	}
	submit := func(want string) {
		t.Helper()
		tool(t, "submit", "--url", url, "--size", "0.4", "--json").want(0, `"agent":"`+want+`"`)
		watch.Await(t, `"agent":"`+want+`"`)
	}
	submit("sunny")
	awaitState(t, dial(t, transport.Options{URL: url}), "sunny", func(s *transport.State) bool { return s.GreenRoomWatts == 50 })
	submit("hazy")
	tool(t, "drain", "f-1", "--url", url).want(1, `["dark" "hazy" "sunny"] with --agent`)
	for _, name := range []string{"sunny", "hazy"} {
		agents[name].Stop(t, os.Kill)
		watch.Await(t, name+" is offline")
	}
	submit("dark")
}

func get(t testing.TB, url string) string {
	t.Helper()
	response, err := (&http.Client{Transport: &http.Transport{DisableKeepAlives: true}}).Get(url)
	testenv.Must(t, err)
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(response.Body)
	testenv.Must(t, err)
	return response.Status + "\n" + string(body)
}

func TestMetricsHealthAndHomeAssistant(t *testing.T) {
	t.Parallel()
	address := fmt.Sprint("127.0.0.1:", testenv.FreePort(t))
	s := site{url: newBroker(t), top: fmt.Sprintf("metrics.listen = %q", address), mqtt: "home_assistant = true", feeds: fixedFeed(`r"f`, 2, 0.25)}
	s.start(t)
	client := dial(t, transport.Options{URL: s.url})
	ask(t, client, transport.Request{ID: "a", Size: 1})
	awaitState(t, client, "rack", func(s *transport.State) bool { return s.Feeds[0].GridWh > 0 })
	page := get(t, "http://"+address+"/metrics")
	for _, want := range []string{
		"greenpack_jobs 1\n", `greenpack_decisions_total{status="placed"} 1`, `greenpack_feed_power_watts{feed="r\"f"} 50`,
		"# TYPE greenpack_grid_energy_joules_total counter", "greenpack_broker_connected 1", "process_resident_memory_bytes",
	} {
		if !strings.Contains(page, want) {
			t.Errorf("no %q in:\n%s", want, page)
		}
	}
	if health := get(t, "http://"+address+"/healthz"); health != "200 OK\nok\n" {
		t.Error(health)
	}

	const topic = "homeassistant/sensor/greenpack_rack/r-22f_grid_wh/config"
	discovered := make(chan []byte, 1)
	testenv.Must(t, client.Subscribe(patient(t), topic, func(payload []byte, _ bool) { discovered <- payload }))
	var entity map[string]json.RawMessage
	select {
	case payload := <-discovered:
		testenv.Must(t, json.Unmarshal(payload, &entity))
	case <-patient(t).Done():
	}
	if got := fmt.Sprintf("%s %s", entity["state_topic"], entity["value_template"]); got != `"greenpack/rack/state" "{{ value_json.feeds[0].grid_wh }}"` {
		t.Error(got)
	}
}

func TestSystemdHearsOfAnAgentWithoutABroker(t *testing.T) {
	t.Parallel()
	socket, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Name: filepath.Join(t.TempDir(), "n")})
	testenv.Must(t, err)
	t.Cleanup(func() { _ = socket.Close() })
	var heard testenv.Log
	go func() { _, _ = io.Copy(&heard, socket) }()
	address := fmt.Sprint("127.0.0.1:", testenv.FreePort(t))
	s := site{url: deadBroker(t), top: fmt.Sprintf("metrics.listen = %q", address)}
	cmd := s.command(t)
	cmd.Env = append(os.Environ(), "NOTIFY_SOCKET="+socket.LocalAddr().String(), "WATCHDOG_USEC=90000")
	p := testenv.Start(t, cmd)
	heard.Await(t, "READY=1"+strings.Repeat("WATCHDOG=1", 5))
	if health := get(t, "http://"+address+"/healthz"); !strings.Contains(health, "503") || !strings.Contains(health, "broker") {
		t.Error(health)
	}
	if code := p.Stop(t, syscall.SIGTERM); code != 0 {
		t.Errorf("exit %d", code)
	}
	heard.Await(t, "STOPPING=1")
	for _, program := range []string{"greenpackd", "greenpack"} {
		run(t, "", program, "--version").want(0, program+" ")
	}
}

// deadBroker returns the URL of a server that hangs up on everyone.
func deadBroker(t *testing.T) string {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	testenv.Must(t, err)
	t.Cleanup(func() { _ = l.Close() })
	go func() {
		for conn, err := l.Accept(); err == nil; conn, err = l.Accept() {
			_ = conn.Close()
		}
	}()
	return "tcp://" + l.Addr().String()
}

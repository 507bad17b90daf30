package devices

import (
	"context"
	"encoding/pem"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"greenpack/configs"
	"greenpack/internal/testenv"
	"greenpack/sensors"
)

// load returns a configuration with some bins and one more sensor table.
func load(t *testing.T, bins, table string) (configs.Config, error) {
	server, feed := "[[server]]\nwatts = 100\nbins = "+bins+"\n", "[[feed]]\nname = 'roof'\nbins = "+bins+"\n"
	if !strings.HasPrefix(table, "[feed.sensor]") {
		feed += "sensor = {type = 'fixed', watts = 1}\n"
	}
	return configs.Load(testenv.Write(t, "c.toml", "name = 'rack'\n"+server+feed+table))
}

// topics stands in for the broker.
type topics map[string]func([]byte, bool)

// open returns the input of a table.
func open(t *testing.T, table string) (*configs.Config, Input, topics) {
	cfg, err := load(t, "['a']", table)
	testenv.Must(t, err)
	broker := topics{}
	inputs, err := Site{EachMessage: true, Subscribe: func(topic string, handle func([]byte, bool)) { broker[topic] = handle }}.Inputs(&cfg)
	testenv.Must(t, err)
	return &cfg, inputs[len(inputs)-1], broker
}

func TestTheRecipesReadTheirMocks(t *testing.T) {
	answers := map[string]string{
		"/api/states/sensor.solar_power Bearer key":                       `{"state":"176.0"}`,
		"/solar_api/v1/GetPowerFlowRealtimeData.fcgi ":                    `{"Body":{"Data":{"Site":{"P_PV":176}}}}`,
		"/cm?cmnd=Status%2010 ":                                           `{"StatusSNS":{"ENERGY":{"Power":176}}}`,
		"/status ":                                                        `{"meters":[{"power":176}]}`,
		"/rpc/Switch.GetStatus?id=0 ":                                     `{"id":0,"apower":176}`,
		"/redfish/v1/Chassis/1/Power Basic bW9uaXRvcjprZXk=":              `{"PowerControl":[{"PowerConsumedWatts":176}]}`,
		"/redfish/v1/Chassis/1/EnvironmentMetrics Basic bW9uaXRvcjprZXk=": `{"PowerWatts":{"Reading":176}}`,
	}
	mock := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprint(w, answers[r.RequestURI+" "+r.Header.Get("Authorization")])
	})
	plain, secure, dir := httptest.NewServer(mock), httptest.NewTLSServer(mock), t.TempDir()
	defer plain.Close()
	defer secure.Close()
	for name, content := range map[string]string{
		"ha.token": "key\n", "bmc.password": "key\n",
		"bmc-a.pem": string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: secure.Certificate().Raw})),
		"ipmitool":  "#!/bin/sh\n[ $6 = bmc-a ] && printf '\\n    Instantaneous power reading:      176 Watts\\n    Minimum during sampling period:  6 Watts\\n'",
		"upsc":      "#!/bin/sh\necho a notice >&2; echo 176",
	} {
		testenv.Must(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o700))
	}
	t.Setenv("PATH", dir)
	page, err := os.ReadFile("../../../docs/recipes.md")
	testenv.Must(t, err)
	recipes := regexp.MustCompile("(?s)```toml\n([^`]*type = \"(?:http|command)\".*?)```").FindAllStringSubmatch(string(page), -1)
	if len(recipes) != len(answers)+2 {
		t.Errorf("found %d recipes", len(recipes))
	}
	for _, recipe := range recipes {
		_, err := load(t, "['a']", recipe[1])
		testenv.Must(t, err)
		table := regexp.MustCompile(`http://[^/]+`).ReplaceAllString(recipe[1], plain.URL)
		table = regexp.MustCompile(`https://[^/]+`).ReplaceAllString(table, secure.URL)
		_, in, _ := open(t, strings.ReplaceAll(table, "/etc/greenpack", dir))
		if r, err := in.Source.Sense(t.Context()); r.Watts != 176 {
			t.Errorf("%s: %+v, %v", recipe[1], r, err)
		}
	}
	for topic, payload := range map[string]string{
		"tele/{bin}/SENSOR": `{"ENERGY":{"Power":176}}`, "shellies/{bin}/relay/0/power": "176.00", "{bin}/status/switch:0": `{"apower":176}`,
		"zigbee2mqtt/{bin}": `{"power":176}`, "{bin}/sensor/power/state": "176",
	} {
		field := regexp.MustCompile(regexp.QuoteMeta(topic) + "` \\| `?([\\w.]*)").FindSubmatch(page)[1]
		_, in, broker := open(t, fmt.Sprintf("[server.meter]\ntype = 'mqtt'\ntopic = %q\nfield = %q", topic, field))
		broker[strings.ReplaceAll(topic, "{bin}", "a")]([]byte(payload), false)
		if r, err := in.Source.Sense(t.Context()); r.Watts != 176 {
			t.Errorf("%s: %+v, %v", topic, r, err)
		}
	}
}

func TestAMeterSendsEachMessageOnceAndTurnsStaleOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		cfg, in, broker := open(t, "[server.meter]\ntype = 'mqtt'\ntopic = 'plug/{bin}'\nscale = 2")
		var log strings.Builder
		out := make(chan Sample, 100)
		ctx, stop := context.WithCancel(t.Context())
		defer stop()
		go in.Poll(ctx, cfg, slog.New(slog.NewTextHandler(&log, nil)), out)
		broker["plug/a"]([]byte("999"), true)
		for _, payload := range []string{"50", "50", "what", "10"} {
			broker["plug/a"]([]byte(payload), false)
			<-time.After(5 * time.Minute)
		}
		<-time.After(72 * time.Hour)
		synctest.Wait()
		got := ""
		for len(out) > 0 {
			s := <-out
			got += fmt.Sprintf("%s %s %v %v, ", s.Bin, s.Quality, s.Watts, s.Err != nil)
		}
		if got != "a ok 100 false, a ok 100 false, a ok 20 false, a stale 0 true, " || strings.Contains(log.String(), "WARN") {
			t.Errorf("%s\n%s", got, &log)
		}
	})
}

func TestOnlySoManyMetersAreAskedAtOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		places, asked := newQueues()[configs.CommandSensor], make(chan struct{}, 1000)
		for range cap(asked) {
			go func() { _, _ = queued{stuck{asked: asked}, places}.Sense(t.Context()) }()
		}
		if synctest.Wait(); len(asked) != maxCommands {
			t.Errorf("%d at once", len(asked))
		}
	})
}

type stuck struct {
	sensors.Source
	asked chan struct{}
}

func (s stuck) Sense(ctx context.Context) (sensors.Reading, error) {
	s.asked <- struct{}{}
	<-ctx.Done()
	return sensors.Reading{}, ctx.Err()
}

func TestEachBinHasItsOwnMeter(t *testing.T) {
	const bins = "['a&b', 'c']"
	cfg, err := load(t, bins, "[server.meter]\ntype = 'http'\nurl = 'http://pdu/?of={bin}'\ninterval = '1h'")
	testenv.Must(t, err)
	if m := cfg.MetersOf(&cfg.Feeds[0]); len(m) != 2 || m[0].HTTP.URL != "http://pdu/?of=a%26b" || m[1].HTTP.URL != "http://pdu/?of=c" || m[0].StaleAfter != 3*time.Hour || m[0].RatedWatts == 0 {
		t.Errorf("%+v", m)
	}
	for rated, want := range map[float64]float64{300: 4000, 2000: 20_000} {
		if got := (&configs.Meter{RatedWatts: rated}).PollOpts().MaxWatts; got != want {
			t.Errorf("a server of %v W may read up to %v W", rated, got)
		}
	}
	for table, want := range map[string]string{
		"[server.meter]\ntype = 'http'\nurl = 'http://pdu'\ntoken_file = '{bin}'": "same sensor for several bins",
		"[server.meter]\ntype = 'http'\nurl = 'http://{bin}/'":                    `no URL with "a&b"`,
		"[feed.meter]\ntype = 'mqtt'\ntopic = '{bin}'":                            "has no meaning",
		"[feed.meter]\ntype = 'command'\nrun = ['x']\npattern = 'W'":              "one group",
	} {
		if _, err := load(t, bins, table); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %s", table, err, want)
		}
	}
}

func TestOptionalAndSubtractedParts(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		_, in, broker := open(t, "[feed.grid]\ntype = 'mqtt'\noptional = ['in', 'out', 'never']\nsubtract = 'out'")
		if _, err := in.Source.Sense(t.Context()); err == nil {
			t.Error("silence is a reading")
		}
		for _, step := range []struct {
			topic, payload string
			wait, age      time.Duration
			watts          float64
		}{
			{"in", "100", 0, 0, 100}, {"out", "30", 0, 0, 70}, {"in", "null", 40 * time.Second, 40 * time.Second, -30},
			{"in", "5", 30 * time.Second, 30 * time.Second, 5}, {"in", "null", time.Hour, time.Hour, 0},
		} {
			broker[step.topic]([]byte(step.payload), false)
			<-time.After(step.wait)
			if r, err := in.Source.Sense(t.Context()); err != nil || r.Watts != step.watts || r.Age != step.age {
				t.Errorf("%+v: %+v, %v", step, r, err)
			}
		}
	})
}

package configs

import (
	"reflect"
	"strings"
	"testing"

	"greenpack/internal/testenv"
)

const unlike = `name = "rack1"
[bins]
watts = 250
idle_watts = 50
cpus = 32
memory = "128G"
[[server]]
bins = ["gpu"]
cpus = 16
memory = "64GiB"
gpus = 2
gpu_watts = 300
labels = ["cuda"]
[server.switch]
type = "gpio"
pins = ["GPIO5"]
[[server]]
bins = ["mini"]
watts = 20
always_on = true
[[feed]]
name = "roof"
bins = ["a", "gpu", "b", "mini"]
[feed.sensor]
type = "fixed"
watts = 100
[feed.switch]
type = "gpio"
pins = ["GPIO17", "GPIO22", "GPIO27"]
`

func TestKindsOfServerAreRead(t *testing.T) {
	c, err := Load(testenv.Write(t, "c.toml", unlike))
	testenv.Must(t, err)
	want := []Server{
		{Bins: []string{"a", "b"}, CPUs: 32, Memory: 128 << 30, Watts: 250, IdleWatts: 50},
		{Bins: []string{"gpu"}, CPUs: 16, Memory: 64 << 30, GPUs: 2, Watts: 250, IdleWatts: 50, GPUWatts: 300, Labels: []string{"cuda"}, Switch: c.Servers[0].Switch},
		{Bins: []string{"mini"}, CPUs: 32, Watts: 20, IdleWatts: 50, AlwaysOn: true},
	}
	if got := c.ServersOf(&c.Feeds[0]); !reflect.DeepEqual(got, want) {
		t.Errorf("%+v", got)
	}
	if got := c.FullWatts(&c.Feeds[0]); got != 770 {
		t.Errorf("%v W when full", got)
	}
	for bin, pin := range map[string]string{"a": "GPIO17", "gpu": "GPIO5", "b": "GPIO22", "mini": "GPIO27"} {
		if s := c.Switches()[bin]; s.Pins[s.Index] != pin {
			t.Errorf("%s has %s, want %s", bin, s.Pins[s.Index], pin)
		}
	}
}

func TestMistakesInServers(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{`"64GiB"`, `64`, "c.toml:10: server.memory: must be"},
		{`"64GiB"`, `"64"`, "c.toml:10: server.memory: must be an amount above 0 in quotes with its unit"},
		{`"128G"`, `"0"`, "c.toml:6: bins.memory: must be an amount above 0"},
		{"cpus = 16", "cpus = 0", "c.toml:9: server.cpus: must be a number of CPUs"},
		{"cpus = 16", "cpu = 16", `c.toml:9: unknown key "server.cpu": did you mean cpus?`},
		{"cpus = 32", "", "bins.cpus: missing"},
		{"cpus = 32", "", "c.toml:17: server.cpus: missing: add cpus = 16 under [[server]]"},
		{"watts = 250", "", "c.toml:7: server.watts: missing"},
		{"watts = 250", "", "bins.watts: missing"},
		{"gpus = 2", "gpus = 0.5", "c.toml:11: server.gpus: must be a whole number"},
		{"gpus = 2", "", "server.gpus: missing"},
		{`["cuda"]`, `["a b"]`, `c.toml:13: server.labels: "a b" cannot be a name`},
		{"always_on = true", `always_on = "yes"`, "c.toml:20: server.always_on:"},
		{`bins = ["mini"]`, "", "c.toml:17: server.bins: missing"},
		{`["mini"]`, `["maxi"]`, `c.toml:18: server.bins: no feed lists "maxi"`},
		{`["mini"]`, `["gpu"]`, `c.toml:18: server.bins: "gpu" is described twice`},
		{`["GPIO5"]`, `["GPIO5", "GPIO6"]`, "c.toml:16: server.switch.pins: has 2 entries, and the switch is for 1"},
		{`["GPIO5"]`, `["GPIO17"]`, `"GPIO17" is given twice`},
	} {
		_, err := Load(testenv.Write(t, "c.toml", strings.Replace(unlike, c.old, c.new, 1)))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s as %s: got %v\nwant %s", c.old, c.new, err, c.want)
		}
	}
	_, err := Load(testenv.Write(t, "c.toml", least+"[server]\nbins = [\"roof-1\"]\n"))
	if err == nil || !strings.Contains(err.Error(), "must be written [[server]]") {
		t.Errorf("single brackets: %v", err)
	}
}

package configs

import (
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"greenpack/internal/testenv"
	"greenpack/internal/text"
	"greenpack/policy"
)

const least = `name = "rack1"
[bins]
watts = 250
[[feed]]
name = "roof"
bins = 2
[feed.sensor]
type = "fixed"
watts = 100
`

func TestTheLeastConfigurationHoweverItIsWritten(t *testing.T) {
	want := Default()
	want.Name, want.Bins.Watts, want.Feeds = "rack1", 250, []Feed{NewFeed("roof", 2)}
	want.Feeds[0].Sensor.Type, want.Feeds[0].Sensor.Watts = Fixed, 100
	for _, source := range []string{
		least,
		"\ufeff" + strings.ReplaceAll(least, "\n", "\r\n"),
		"# caf\xe9\n" + least,
		`name = 'rack1'` + "\nbins.watts = 2.5e2\n" + `feed = [{name = "roof", bins = ["roof-1", "roof-2"], sensor = {type = "fixed", watts = 1_00}}]`,
	} {
		if got, err := Load(testenv.Write(t, "c.toml", source)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q:\n%+v, %v", source, got, err)
		}
	}
}

func TestValuesAreRead(t *testing.T) {
	path := testenv.Write(t, "c.toml", `state_dir = "state"`+"\nremember = \"1h\"\n"+
		strings.Replace(least, "type = \"fixed\"\nwatts = 100", "type = \"ina228\"\nbus = 3\naddress = 0x41\nshunt_ohms = 0.002\nscale = -2", 1)+
		"[policy]\nname = \"harmonic\"\nbeta = 2.5\ntau = 0.1\n[mqtt]\njson = true\nprefix = \"site/a\"\n")
	c, err := Load(path)
	testenv.Must(t, err)
	if c.StateDir != filepath.Join(filepath.Dir(path), "state") || c.Remember != time.Hour || !c.MQTT.JSON || c.MQTT.Prefix != "site/a" ||
		c.Policy != (Policy{policy.Harmonic, 2.5, policy.FixedTau(0.1)}) {
		t.Errorf("%+v", c)
	}
	if s := c.Feeds[0].Sensor; s.Type != INA228 || s.Bus != "3" || s.Address != 0x41 || s.ShuntOhms != 0.002 || s.Scale != -2 {
		t.Errorf("%+v", s)
	}
}

func TestMistakesHaveTheirLineAndMend(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{"watts = 250", "wats = 250", `c.toml:3: unknown key "bins.wats": did you mean watts?`},
		{"watts = 250", "", "c.toml:2: bins.watts: missing: add watts = 250 under [bins]"},
		{"watts = 250", `watts = "250 W"`, "c.toml:3: bins.watts: must be a number above 0, without quotes"},
		{"watts = 250", "watts = nan", "c.toml:3: bins.watts: must be a number above 0, not nan"},
		{"watts = 250", "watts = 2,5", "c.toml:3: this is not TOML"},
		{"watts = 250", "watts = 1\nwatts = 2", `c.toml:4: "watts" is given twice`},
		{"[[feed]]", "[bins]\n[[feed]]", `c.toml:4: "bins" is given twice`},
		{"[[feed]]", "[feed]", "c.toml:4: feed: must be written [[feed]]"},
		{"rack1", "rack/1", `c.toml:1: name: "rack/1" cannot be a name`},
		{"rack1", "r\xe4ck", "c.toml:1: the file is not UTF-8"},
		{"watts = 250", "watts\u00a0= 250", "c.toml:3: the line has a no-break space"},
		{"bins = 2", "bins = 65537", "c.toml:6: feed.bins: must be a whole number from 1 to 65536"},
		{"bins = 2", "bins = 2.5", "c.toml:6: feed.bins: must be a whole number"},
		{"bins = 2", `bins = ["a", "a"]`, `c.toml:6: feed.bins: two bins are named "a"`},
		{"bins = 2", "bins = 2\nsmoothing = 30", `c.toml:7: feed.smoothing: must be a time`},
		{`"fixed"`, `"ina999"`, `c.toml:8: feed.sensor.type: "ina999" is not one of`},
		{"watts = 100", "watts = 1\nshunt_ohms = 1", `c.toml:10: unknown key "feed.sensor.shunt_ohms": the keys here are type, watts`},
		{"watts = 100", "watts = 1\ninterval = \"2m\"", "c.toml:10: feed.sensor.interval: must be less than"},
		{"\"fixed\"\nwatts = 100", "\"ina226\"\nshunt_ohms = 1\naddress = 40", "c.toml:10: feed.sensor.address: must be from 0x40 to 0x4f"},
		{"[bins]", "[policy]\ntau = 2\n[bins]", `c.toml:3: policy.tau: "2" is not a threshold`},
		{"[bins]", "[mqtt]\npassword = \"hunter2\"\n[bins]", `c.toml:3: unknown key "mqtt.password": the keys here are`},
		{"[bins]", "[mqtt]\nurl = \"tcp://a:hunter2@b\"\n[bins]", "c.toml:3: mqtt.url: the broker's URL must not hold"},
		{"[bins]", "[mqtt]\npassword = hunter2\n[bins]", "c.toml:3: this is not TOML"},
		{"watts = 100", "watts = 1\n[feed.switch]\ntype = \"gpio\"\npins = [\"GPIO1\"]", "c.toml:12: feed.switch.pins: has 1 entries, and the switch is for 2 bins"},
		{"watts = 100", "watts = 1\n[feed.switch]\ntype = \"command\"\non = \"wake {bin}\"", "c.toml:12: feed.switch.on: must be a list"},
		{"watts = 100", "watts = 1\n[feed.switch]\ntype = \"command\"\non = [\"a\"]\noff = [\"a\"]", "c.toml:13: feed.switch.off: is the same for several bins"},
		{"\"fixed\"\nwatts = 100", "\"mqtt\"\ntopic = \"a/#\"", "c.toml:9: feed.sensor.topic: \"a/#\" must be one topic"},
		{"[bins]", "metrics.listen = 9464\n[bins]", "c.toml:2: metrics.listen: \"9464\" is not an address"},
		{"watts = 100\n", "watts = [", "c.toml:9: this is not TOML"},
	} {
		_, err := Load(testenv.Write(t, "c.toml", strings.Replace(least, c.old, c.new, 1)))
		if err == nil || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: got %v\nwant %s", c.new, err, c.want)
		}
	}
}

func TestEveryExampleLoads(t *testing.T) {
	paths, _ := filepath.Glob("*.toml")
	if len(paths) == 0 {
		t.Fatal("no examples")
	}
	for _, path := range paths {
		if _, err := Load(path); err != nil {
			t.Error(err)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(least)
	f.Add("a.b = [{c = 1}]\n[a.b.c]\n[[a]]\nfeed = [1]")
	f.Fuzz(func(t *testing.T, source string) {
		if c, err := parse("c.toml", text.Text{Content: source}); err == nil && (c.Name == "" || len(c.Feeds) == 0 || len(c.Feeds[0].Bins) == 0) {
			t.Fatalf("accepted %+v", c)
		}
	})
}

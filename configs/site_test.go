package configs

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"greenpack/internal/testenv"
)

func TestATableOfTimesFollowsItsZone(t *testing.T) {
	c, err := Load(testenv.Write(t, "c.toml", least+"[feed.price]\nzone = 'Europe/Zurich'\ntimes = {'22:00' = -0.1, '07:30' = 0.3}"))
	testenv.Must(t, err)
	for at, want := range map[string]float64{"2030-01-01T06:29:00Z": -0.1, "2030-01-01T06:30:00Z": 0.3, "2030-07-01T05:30:00Z": 0.3, "2030-07-01T20:00:00Z": -0.1} {
		instant, _ := time.Parse(time.RFC3339, at)
		if got := c.Feeds[0].Price.At(instant); got != want {
			t.Errorf("%s: %v", at, got)
		}
	}
}

func TestMistakesAboutTheSite(t *testing.T) {
	for tables, want := range map[string]string{
		"[feed.price]\nvalue = 0.3":                                                               "<nil>",
		"[feed.price]\nvalue = 0.3\ntopic = 'p'":                                                  "exactly one of",
		"[feed.price]\ntimes = {'07:00' = 1}":                                                     "feed.price.zone: missing",
		"[feed.price]\nzone = 'Mars'\ntimes = {'07:00' = 1}":                                      "not a zone",
		"[feed.price]\nzone = 'UTC'\ntimes = {'7am' = 1}":                                         "a time of day",
		"[feed.battery]\ncapacity_wh = 1":                                                         "feed.battery.charge.type: missing",
		"[feed.battery]\ncapacity_wh = 1\nspare_above = 80\ncharge = {type = 'fixed', watts = 1}": "a share from 0 to 1",
		"[feed.grid]\ntype = 'mqtt'\ntopics = ['a', 'a']":                                         "different topics",
		"[feed.grid]\ntype = 'mqtt'\ntopics = ['a/+']":                                            "without + or #",
		"[feed.limit]\ndraw_watts = 0":                                                            "a number above 0",
		"[feed.limit]\nimport_watts = -1":                                                         "0 or more",
		"[feed.limit]\nstagger = '1h'":                                                            "at most 10m",
		"[feed.limit.signal]\ntopic = 'x'":                                                        "feed.limit.signal.type: missing",
		"[feed.battery]\ncapacity_wh = 1\nfloor = 30\ncharge = {type = 'fixed', watts = 1}":       "a share from 0 to 0.99",
		"[feed.price]\nurl = 'http://a'\ninterval = '1m'":                                         "from 15m",
		"[feed.price]\nurl = 'a'":                                                                 "must be a URL",
		"[feed.forecast]\ntype = 'http'":                                                          "feed.forecast.url: missing",
		"[feed.forecast]\nurl = 'http://a'\ntopic = 'b'":                                          "give one source",
		"[feed.forecast]\nurl = 'http://a/{date}'":                                                "only for prices",
		"[feed.forecast]\nfield = 'x'":                                                            "feed.forecast.topic: missing",
	} {
		if _, err := Load(testenv.Write(t, "c.toml", least+tables)); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q: %v, want %s", tables, err, want)
		}
	}
}

func TestAnImportOf0IsNoGridAndGivesTheBatteryAFloor(t *testing.T) {
	for limit, want := range map[string]string{"": "false 0", "import_watts = 1": "false 0", "import_watts = 0": "true 0.2"} {
		c, err := Load(testenv.Write(t, "c.toml", least+"[feed.battery]\ncapacity_wh = 1\ncharge = {type = 'fixed', watts = 1}\n[feed.limit]\n"+limit))
		testenv.Must(t, err)
		if got := fmt.Sprint(c.Feeds[0].Limit.NoGrid, c.Feeds[0].Battery.Floor); got != want {
			t.Errorf("%q: %s", limit, got)
		}
	}
}

func TestThePriceOfExport(t *testing.T) {
	c, err := Load(testenv.Write(t, "c.toml", least+"[feed.price]\nvalue = 0.3\nexport = 0.08"))
	testenv.Must(t, err)
	if got := c.Feeds[0].Price.Export; got != 0.08 {
		t.Error(got)
	}
}

func TestAFeedWithoutPanelsNeedsARate(t *testing.T) {
	bare, _, _ := strings.Cut(least, "[feed.sensor]")
	for keys, want := range map[string]string{
		"":             "or for a site without panels [feed.price] or [feed.carbon]",
		"carbon = 300": "[carbon]",
		"price = 0.3\n[feed.carbon]\ncost = 0.0001\ntopic = 'c'\nfield = ['a', 'b']": "[price carbon]",
		"[feed.carbon]\nvalue = 300\ncost = 0.0001":                                  "has a price too",
		"[feed.carbon]\ntopic = 'c'\nfield = ['a', 'b', 'c']":                        "a list of two",
		"carbon = -3":                                  "below 0",
		"carbon = 300\ncan_export = false":             "need them",
		"carbon = 300\n[feed.limit]\nimport_watts = 0": "need them",
	} {
		c, err := Load(testenv.Write(t, "c.toml", bare+keys))
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(c.Feeds[0].Inputs())
		}
		if !strings.Contains(got, want) {
			t.Errorf("%q: %s, want %s", keys, got, want)
		}
	}
}

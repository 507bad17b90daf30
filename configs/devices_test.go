package configs

import (
	"math"
	"strings"
	"testing"

	"greenpack/internal/testenv"
	"greenpack/transport/wire"
)

func TestPinsAreCheckedUnderEveryName(t *testing.T) {
	for pins, want := range map[string]string{
		`"GPIO17", "GPIO17"`: `"GPIO17" is given twice`,
		`"GPIO17", "17"`:     `"17" is GPIO17, which is given twice`,
		`"17", "P1_11"`:      `"P1_11" is GPIO17, which is given twice`,
		`"GPIO17", "GPIO2"`:  "I2C bus 1",
		`"GPIO17", "P1_5"`:   "I2C bus 1",
		`"GPIO17", "ID_SDA"`: "ID EEPROM",
		`"GPIO17", "1"`:      "ID EEPROM",
		`"GPIO17", "P1_6"`:   "power or ground",
		`"GPIO11", "P1_11"`:  "",
		`"PA12", "P9_12"`:    "",
	} {
		_, err := Load(testenv.Write(t, "c.toml", least+"[feed.switch]\ntype = \"gpio\"\npins = ["+pins+"]"))
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", pins, err, want)
		}
	}
}

func TestTheLargestReading(t *testing.T) {
	for _, c := range []struct {
		feed, sensor string
		want         float64
	}{
		{"", `type = "mqtt", topic = "t"`, 10e6},
		{"reserve_watts = 2e6", `type = "mqtt", topic = "t"`, 20e6 + 5000},
		{"", `type = "mqtt", topic = "t", scale = 1000, max_watts = 8000`, 8000},
		{"", `type = "ina260", max_watts = 300`, 300},
		{"", `type = "sunspec", host = "h", scale = -0.5, max_watts = 8000`, 4000},
		{"", `type = "fixed", watts = 1e9`, math.Inf(1)},
	} {
		top, _, _ := strings.Cut(least, "[feed.sensor]")
		cfg, err := Load(testenv.Write(t, "c.toml", top+c.feed+"\nsensor = {"+c.sensor+"}"))
		testenv.Must(t, err)
		if got := cfg.PollOpts(&cfg.Feeds[0], wire.Output).MaxWatts; got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

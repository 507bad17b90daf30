package main

import (
	"slices"
	"strings"
	"testing"

	"greenpack/configs"
	"greenpack/internal/testenv"
)

const threeFeeds = `
name = "rack"
bins.watts = 100
[[server]]
bins = ["metered"]
watts = 100
meter = {type = "mqtt", topic = "plug/{bin}"}
[[server]]
bins = ["asked"]
watts = 100
switch = {type = "gpio", pins = ["GPIO17"], busy = ["no-such-program", "{target}"], targets = ["t"], timeout = "3s"}
[[feed]]
name = "a"
bins = ["metered", "asked", "bare"]
sensor = {type = "fixed", watts = 1}
switch = {type = "command", on = ["on", "{bin}"], off = ["off", "{bin}"]}
price = {topic = "price", unit = "EUR", export = 0.08}
[[feed]]
name = "b"
bins = ["b1"]
sensor = {type = "fixed", watts = 1}
meter = {type = "mqtt", topic = "pdu"}
price = {topic = "carbon", unit = "gCO2"}
[[feed]]
name = "c"
bins = ["c1"]
sensor = {type = "fixed", watts = 1}
price = {topic = "carbon", unit = "gCO2"}
`

func TestCheckSaysEachThingOnceOfSwitchesMetersAndPrices(t *testing.T) {
	cfg, err := configs.Load(testenv.Write(t, "c.toml", threeFeeds))
	testenv.Must(t, err)
	own, shared := describe(&cfg)
	got := strings.Join(slices.Concat(doubts(&cfg), slices.Concat(own...), shared, switchDoubts(&cfg)), "\n")
	for want, subject := range map[string]string{
		"neither busy nor a meter of their own: bare.":     "These servers have ",
		"no switch: b1, c1.":                               "These servers have ",
		`"no-such-program" cannot be run`:                  "busy's program ",
		`["no-such-program" "{target}"] exits with 1`:      "and ",
		"a meter (mqtt) measures what each draws":          "metered: ",
		"measures what the feed's servers draw":            "A meter (mqtt) ",
		"0.08 EUR":                                         "An exported kWh earns ",
		"There is no export price":                         "feeds b, c: ",
		"the price is in another unit":                     "feeds b, c: ",
		"Equal sharing":                                    "feeds a, b, c: ",
		"There is no switch":                               "b1, c1: ",
		`The agent switches real power: it runs ["on" "{b`: "bare: ",
	} {
		if strings.Count(got, want) != 1 || !strings.Contains(got, subject+want) {
			t.Errorf("want %q once in\n%s", subject+want, got)
		}
	}
	cfg.Feeds[1].Price.Unit, cfg.Feeds[2].Price.Unit = "eur", ""
	if lines := priceDoubts(&cfg); len(lines) > 0 {
		t.Errorf("one unit raises doubts: %q", lines)
	}
}

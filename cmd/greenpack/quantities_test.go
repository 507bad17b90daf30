package main

import (
	"fmt"
	"strings"
	"testing"

	"greenpack/internal/testenv"
)

func TestFlagsTakeQuantitiesAsPeopleTypeThem(t *testing.T) {
	parser := newParser()
	parsed, err := parser.Parse(strings.Fields("replay --power f --max-draw 1.2kW --max-import 2,5kW --battery-wh 5kWh --battery-floor 30% " +
		"--export-price 0,08 --bin-watts 250W --idle-watts 0.05kW --max-watts 9kW --price-max 0,9 --power-scale 1,5"))
	testenv.Must(t, err)
	c := parsed.Selected().Target.Addr().Interface().(*replayCmd)
	s := &c.Site
	got := fmt.Sprint(*s.MaxDraw, *s.MaxImport, *s.BatteryWh, *s.BatteryFloor, *s.ExportPrice, *c.Rack.BinWatts, *c.Rack.IdleWatts, c.Input.MaxWatts, s.PriceMax, c.PowerScale)
	if want := "1200 2500 5000 0.3 0.08 250 50 9000 0.9 [1 5]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	for flag, advice := range map[string]string{"--max-draw=5kWh": "1.5kW", "--max-draw=1,200": "1.5kW", "--battery-wh=5kW": "5kWh", "--beta=5W": "not a number"} {
		if _, err := newParser().Parse([]string{"replay", "--power", "f", flag}); err == nil || !strings.Contains(err.Error(), advice) {
			t.Errorf("%s: %v", flag, err)
		}
	}
}

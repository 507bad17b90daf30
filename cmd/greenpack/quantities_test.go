package main

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/alecthomas/kong"

	"greenpack/internal/testenv"
)

func TestFlagsTakeQuantitiesAsPeopleTypeThem(t *testing.T) {
	parser := newParser()
	parsed, err := parser.Parse(strings.Fields("replay --power f --max-draw 1.2kW --max-import 2,5kW --battery-wh 5kWh --battery-floor 30% " +
		"--export-price 0,08 --bin-watts 250W --idle-watts 0.05kW --max-watts 9kW --price-max 0,9 --power-scale 1,5 --other-load-max-watts 4kW"))
	testenv.Must(t, err)
	c := parsed.Selected().Target.Addr().Interface().(*replayCmd)
	s := &c.Site
	got := fmt.Sprint(*s.MaxDraw, *s.MaxImport, *s.BatteryWh, *s.BatteryFloor, *s.ExportPrice, *c.Rack.BinWatts, *c.Rack.IdleWatts, c.Input.MaxWatts, s.PriceMax, c.PowerScale, s.OtherLoadFile.MaxWatts)
	if want := "1200 2500 5000 0.3 0.08 250 50 9000 0.9 [1 5] 4000"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	for flag, advice := range map[string]string{"--max-draw=5kWh": "1.5kW", "--max-draw=1,200": "1.5kW", "--battery-wh=5kW": "5kWh", "--beta=5W": "not a number"} {
		if _, err := newParser().Parse([]string{"replay", "--power", "f", flag}); err == nil || !strings.Contains(err.Error(), advice) {
			t.Errorf("%s: %v", flag, err)
		}
	}
}

func TestEveryShareMayBeAPercentageOrHaveAComma(t *testing.T) {
	commandsWith := func(share string) (all []commands) {
		for _, line := range []string{
			"pack f --beta 1 --green S --tau S --epsilon S", "bounds --beta 1 --green S --tau S", "submit --size S",
			"replay --power f --load S --tau S --battery-floor S",
		} {
			parser := newParser()
			_, err := parser.Parse(strings.Fields(strings.ReplaceAll(line, "S", share)))
			testenv.Must(t, err)
			all = append(all, parser.Model.Target.Interface().(commands))
		}
		return all
	}
	for _, share := range []string{"25%", "0,25"} {
		if !reflect.DeepEqual(commandsWith(share), commandsWith("0.25")) {
			t.Errorf("%s is not read as 0.25", share)
		}
	}
}

// A flag's placeholder tells the user its unit, so the parser has to know that unit too.
func TestEveryFlagInWattsTakesItsUnit(t *testing.T) {
	units, checked := map[string]string{"W": "W", "WH": "Wh", "G": "%"}, 0
	testenv.Must(t, kong.Visit(newParser().Model, func(node kong.Visitable, next kong.Next) error {
		if flag, ok := node.(*kong.Flag); ok && units[flag.PlaceHolder] != "" && flag.Target.Kind() != reflect.String {
			if checked++; flag.Tag.Get("unit") != units[flag.PlaceHolder] {
				t.Errorf("--%s lacks the unit %s", flag.Name, units[flag.PlaceHolder])
			}
		}
		return next(nil)
	}))
	if checked < 10 {
		t.Errorf("only %d flags were found", checked)
	}
}

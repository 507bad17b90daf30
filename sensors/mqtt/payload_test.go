package mqtt_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"greenpack/sensors"
	"greenpack/sensors/mqtt"
)

func Example() {
	src := mqtt.New("ENERGY.Power")
	src.Deliver([]byte(`{"ENERGY":{"Power":860,"Voltage":231}}`), false)
	r, err := src.Sense(context.Background())
	fmt.Println(r.Watts, err)
	// Output: 860 <nil>
}

func senseOne(t *testing.T, field, payload string) (sensors.Reading, error) {
	src := mqtt.New(field)
	src.Deliver([]byte(payload), false)
	return src.Sense(t.Context())
}

func TestValues(t *testing.T) {
	for _, c := range []struct {
		field, payload string
		watts          float64
	}{
		{"", "4321.5", 4321.5}, // evcc and Home Assistant
		{"", " -1.2e3\r\n", -1200},
		{"", `"17"`, 17},
		{"ENERGY.Power", `{"Time":"2026-06-01T12:00:00","ENERGY":{"Total":5.1,"Power":412}}`, 412}, // Tasmota
		{"ENERGY.Power.1", `{"ENERGY":{"Power":[300, 45]}}`, 45},
		{"value", `{"value": 936}`, 936}, // Victron
		{"pv.0.power", `{"pv":[{"power":"250.5"},{"power":null}]}`, 250.5},
		{"meter.1.7.0", `{"meter":{"1.7.0":80}}`, 80},
		{"0", `{"0":0}`, 0},
	} {
		if r, err := senseOne(t, c.field, c.payload); err != nil || r.Watts != c.watts || r.Electrical {
			t.Errorf("%+v gave %+v, %v", c, r, err)
		}
	}
}

func TestWithdrawnValues(t *testing.T) {
	for field, payloads := range map[string][]string{
		"":           {"unavailable", "unknown", "None", "null", "NaN", "", `"unavailable"`},
		"value":      {`{"value": null}`, `{"value":"unavailable"}`, "", "unavailable"},
		"pv.0.power": {`{"pv":null}`, `{"pv":[null]}`},
	} {
		for _, payload := range payloads {
			if _, err := senseOne(t, field, payload); !errors.Is(err, sensors.ErrUnavailable) {
				t.Errorf("%q in %q gave %v, want it unavailable", field, payload, err)
			}
		}
	}
}

func TestUnreadableMessages(t *testing.T) {
	for _, c := range []struct{ field, payload, want string }{
		{"", "12 W", `"12 W" is not a number`},
		{"", "1e999", "not a number"},
		{"", "-Inf", "not a number"},
		{"", "\x1b[2J", `"\x1b[2J"`},
		{"", `{"value":1}`, "set field"},
		{"value", `{"value":true}`, `"true" is not a number`},
		{"value", "12", "leave field out"},
		{"value", `{"Value":1}`, `the field "value"`},
		{"value", `{"value":1`, "not JSON"},
		{"1", "[5]", `the field "1"`},
		{"-1", "[5]", `the field "-1"`},
		{"a", strings.Repeat("[", 100_000), "not JSON"},
		{"", strings.Repeat("0", 300_000), "300000 bytes"},
	} {
		_, err := senseOne(t, c.field, c.payload)
		if err == nil || errors.Is(err, sensors.ErrUnavailable) || !strings.Contains(err.Error(), c.want) || len(err.Error()) > 300 {
			t.Errorf("%q in %.40q gave %.300v, want a short error with %q", c.field, c.payload, err, c.want)
		}
	}
}

func FuzzPayload(f *testing.F) {
	f.Add("pv.0.power", `{"pv":[{"power":1}]}`)
	f.Add("", "+nan")
	f.Add("..", `"`)
	f.Fuzz(func(t *testing.T, field, payload string) {
		if r, _ := senseOne(t, field, payload); math.IsNaN(r.Watts) || math.IsInf(r.Watts, 0) {
			t.Errorf("read %v W", r.Watts)
		}
	})
}

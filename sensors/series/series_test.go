package series

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"
)

var zurich = time.FixedZone("", 2*3600)

// Each is 1 from 10:00 to 10:30 UTC on 2030-06-01, and 3 until 11:00.
var shapes = []struct {
	Format
	payload string
}{
	{Format{}, `[{"start":"2030-06-01T10:00:00Z","end":"2030-06-01T10:30:00Z","value":1},{"start":"2030-06-01T12:30:00+02:00","end":"2030-06-01T11:00:00Z","value":"3"}]`},
	{Format{}, `[[1906540200,1906542000,3],[1906538400,1906540200,1]]`},
	{Format{}, `[{"ts":"2030-06-01T10:00:00Z","val":1},{"ts":"2030-06-01T10:30:00Z","val":3}]`},
	{Format{}, `{"scale":1,"today":{"energy":5},"timeseries":[[1906538400,1],[1906540200,3]]}`},
	{Format{Field: "results"}, `{"results":[{"valid_from":"2030-06-01T10:30:00Z","valid_to":null,"value_inc_vat":3},{"valid_from":"2030-06-01T10:00:00Z","valid_to":"2030-06-01T10:30:00Z","value_inc_vat":1}]}`},
	{Format{Field: "multiAreaEntries", ValueKey: "entryPerArea.SE3", Scale: 0.001}, `{"multiAreaEntries":[{"deliveryStart":"2030-06-01T10:00:00Z","deliveryEnd":"2030-06-01T10:30:00Z","entryPerArea":{"FI":9,"SE3":1000}},{"deliveryStart":"2030-06-01T10:30:00Z","deliveryEnd":"2030-06-01T11:00:00Z","entryPerArea":{"SE3":3000}}]}`},
	{Format{Field: "data"}, `{"data":[{"start_timestamp":1906538400000,"end_timestamp":1906540200000,"marketprice":1},{"start_timestamp":1906540200000,"end_timestamp":1906542000000,"marketprice":3}]}`},
	{Format{}, `[[1906538400000,1],[1906540200000,3]]`},
	{Format{Field: "result.watts", Zone: zurich}, `{"result":{"watts":{"2030-06-01 12:00:00":1,"2030-06-01 12:30:00":3}}}`},
	{Format{Field: "forecasts", ValueKey: "pv_estimate", Scale: 1000}, `{"forecasts":[{"pv_estimate":0.001,"period_end":"2030-06-01T10:30:00.0000000Z"},{"pv_estimate":0.003,"period_end":"2030-06-01T11:00:00.0000000Z"}]}`},
	{Format{Field: "minutely_15", ValueKey: "g", Zone: time.UTC}, `{"minutely_15":{"time":["2030-06-01T10:00","2030-06-01T10:30"],"g":[1,3]}}`},
	{Format{Field: "SE3", Scale: -0.001}, `{"SE3":[{"start":"2030-06-01T10:00:00+00:00","price":-1000},{"start":"2030-06-01T10:30:00+00:00","price":-3000}]}`},
	{Format{Field: "prices.My home"}, `{"prices":{"My home":[{"start_time":"2030-06-01 12:00:00+02:00","price":1},{"start_time":"2030-06-01 12:30:00+02:00","price":3}]}}`},
	{Format{Field: "forecast", ValueKey: "carbonIntensity"}, `{"forecast":[{"datetime":"2030-06-01T10:00:00.000Z","carbonIntensity":1},{"datetime":"2030-06-01T10:30:00.000Z","carbonIntensity":3}]}`},
}

func TestEveryShapeGivesTheSameSeries(t *testing.T) {
	for _, c := range shapes {
		s, err := Parse([]byte(c.payload), c.Format)
		if got := fmt.Sprint(s.Start.UTC(), s.Values, err); got != "2030-06-01 10:00:00 +0000 UTC [1 1 3 3] <nil>" {
			t.Errorf("%s: %s", c.payload, got)
		}
	}
}

func TestGapsMeansAndInstants(t *testing.T) {
	for want, c := range map[string]struct {
		marks   Marks
		payload string
	}{
		"[1 NaN 2]": {"", `[[1906538400,1],[1906539300,null],[1906540200,2]]`},
		"[1 NaN 3]": {"", `[{"valid_from":1906538400,"valid_to":1906539300,"value":1},{"valid_from":1906540200,"valid_to":1906541100,"value":3}]`},
		"[2]":       {"", `[[1906538400,1],[1906538700,2],[1906539000,3]]`},
		"[1 3 4 4]": {Instant, `[[1906538400,0],[1906540200,4]]`},
	} {
		if s, err := Parse([]byte(c.payload), Format{Marks: c.marks}); fmt.Sprint(s.Values) != want {
			t.Errorf("%s: %v, %v", c.payload, s.Values, err)
		}
	}
}

func TestOpenMeteoOnTheDayOfTheSpringClockChange(t *testing.T) {
	zone, err := time.LoadLocation("Europe/Zurich")
	if err != nil {
		t.Fatal(err)
	}
	const payload = `{"utc_offset_seconds":3600,"hourly":{"time":["2030-03-31T01:00","2030-03-31T02:00","2030-03-31T03:00"],"g_instant":[0,8,8]}}`
	s, err := Parse([]byte(payload), Format{Field: "hourly", ValueKey: "g_instant", Zone: zone})
	if got := fmt.Sprint(s.Start.UTC(), s.Values, err); got != "2030-03-31 00:00:00 +0000 UTC [1 3 5 7 8 8 8 8 8 8 8 8] <nil>" {
		t.Error(got)
	}
}

func TestABadSeriesIsRefusedWithItsCause(t *testing.T) {
	for payload, want := range map[string]string{
		``: "not a list", `0.28`: "not a list", `[]`: "no values", `[1,2]`: "not an object", `{"SE3":[]}`: `["SE3"]`,
		`[{"start":1906538400,"eur":1}]`: "set value_key", `[[1906538400,"12 ct"]]`: "without a unit", `[[1906538400,280]]`: "check its unit",
		`[["2030-06-01T10:00",1]]`: "names no zone", `[["tomorrow",1]]`: "not a time", `[[12,1]]`: "not a time",
		`[[1906538400,1],[1906538400,2]]`: "two points", `[[1906538400,1],[2006538400,2]]`: "over 31 days",
		`{"time":[1906538400],"value":[]}`: "one length", "[" + strings.Repeat("[1,1],", MaxPoints) + "[1,1]]": "10,000", strings.Repeat(" ", MaxBytes+1): "256 KiB",
	} {
		if _, err := Parse([]byte(payload), Format{Max: 100}); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%.60s: %v, want %s", payload, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for i, c := range shapes {
		f.Add([]byte(c.payload), uint8(i), uint8(0))
	}
	f.Fuzz(func(t *testing.T, payload []byte, shape, marks uint8) {
		format := shapes[int(shape)%len(shapes)].Format
		format.Marks = []Marks{"", Starts, Ends, Instant}[marks%4]
		s, err := Parse(payload, format)
		if err == nil && (len(s.Values) == 0 || len(s.Values) > int(MaxSpan/Step)+2 || slices.ContainsFunc(s.Values, func(x float64) bool { return math.IsInf(x, 0) })) {
			t.Errorf("%d values: %.3v", len(s.Values), s.Values)
		}
	})
}

func TestTariffsAndCarbonAsTheirPublishersGiveThem(t *testing.T) {
	now := time.Date(2030, 6, 1, 10, 10, 0, 0, time.UTC)
	rate := func(from, to, method string, value int) string {
		return fmt.Sprintf(`{"valid_from":%s,"valid_to":%s,"payment_method":%s,"value_inc_vat":%d}`, from, to, method, value)
	}
	hours := func(day, value int) string {
		return fmt.Sprintf(`[{"start":"2030-06-0%dT00:00:00Z","end":"2030-06-0%dT00:00:00Z","value":%d}]`, day, day+1, value)
	}
	nordPool := Format{Field: "attributes.raw_today", NextField: "attributes.raw_tomorrow"}
	days := func(tomorrow string) string {
		return `{"attributes":{"raw_today":` + hours(1, 1) + `,"raw_tomorrow":` + tomorrow + `}}`
	}
	flexible := "[" + strings.Join([]string{
		rate(`"2030-03-31T23:00:00Z"`, "null", `"NON_DIRECT_DEBIT"`, 27), rate(`"2030-03-31T23:00:00Z"`, "null", `"DIRECT_DEBIT"`, 25),
		rate(`"2029-01-01T00:00:00Z"`, `"2030-03-31T23:00:00Z"`, `"DIRECT_DEBIT"`, 20),
	}, ",") + "]"
	for name, c := range map[string]struct {
		Format
		payload string
		want    string // now, and in 15 hours
	}{
		"Octopus Go": {Format{}, "[" + strings.Join([]string{
			rate(`"2030-06-01T23:30:00Z"`, `"2030-06-02T04:30:00Z"`, "null", 8), rate(`"2030-06-01T04:30:00Z"`, `"2030-06-01T23:30:00Z"`, "null", 28),
			rate(`"2030-04-12T23:30:00Z"`, `"2030-04-13T04:30:00Z"`, "null", 8),
		}, ",") + "]", "28 8"},
		"Octopus Tracker": {Format{}, "[" + strings.Join([]string{
			rate(`"2030-06-01T23:00:00Z"`, `"2030-06-02T23:00:00Z"`, "null", 19), rate(`"2030-05-31T23:00:00Z"`, `"2030-06-01T23:00:00Z"`, "null", 22),
			rate(`"2030-02-22T00:00:00Z"`, `"2030-02-23T00:00:00Z"`, "null", 30),
		}, ",") + "]", "22 19"},
		"Octopus Flexible":                 {Format{}, flexible, "25 25"},
		"the same, paid otherwise":         {Format{PaymentMethod: "non_direct_debit"}, flexible, "27 27"},
		"Nord Pool":                        {nordPool, days(hours(2, 2)), "1 2"},
		"Nord Pool, before noon":           {nordPool, days("[]"), "1 NaN"},
		"Nord Pool, without a list":        {nordPool, days("null"), "1 NaN"},
		"Nord Pool, with today's again":    {nordPool, days(hours(1, 9)), "1 NaN"},
		"Nord Pool, with values of null":   {nordPool, days(strings.Replace(hours(2, 2), ":2}", ":null}", 1)), "1 NaN"},
		"the British Carbon Intensity API": {Format{Field: "data"}, `{"data":[{"from":"2030-06-01T10:00Z","to":"2030-06-01T10:30Z","intensity":{"forecast":120,"actual":null,"index":"low"}}]}`, "120 NaN"},
	} {
		c.Now = now
		s, err := Parse([]byte(c.payload), c.Format)
		at := func(t time.Time) float64 {
			if i := int(t.Sub(s.Start) / Step); i < len(s.Values) {
				return s.Values[i]
			}
			return math.NaN()
		}
		if got := fmt.Sprint(at(now), at(now.Add(15*time.Hour))); err != nil || got != c.want {
			t.Errorf("%s: %s, %v", name, got, err)
		}
	}
}

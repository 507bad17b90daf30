package powerfile

import (
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// The files in testdata have made-up values in the shapes of real exports.
func TestSampleFiles(t *testing.T) {
	const june11 = "2024-06-11 00:00 +23h0m0s "
	roof := []string{"sensor.roof_w"}
	for _, c := range []struct {
		file       string
		opts       Options
		want, note string
	}{
		{"daily-max.csv", Options{}, "2024-05-14 00:00 +144h0m0s 62 W 6790 Wh", "too coarse to show day and night"},
		{"counter-no-unit.csv", Options{}, "never falls, unless to start a new day, so it looks like a counter of energy: give --unit kWh-counter", ""},
		{"counter-no-unit.csv", Options{Unit: "kWh-counter"}, "2024-06-11 00:00 +47h0m0s 2000 W 30384 Wh", ""},
		{"two-entities-merged.csv", Options{Unit: "W"}, `"sensor.roof_w", "sensor.house_w": pick one with --source`, ""},
		{"two-entities-merged.csv", Options{Source: roof}, june11 + "1500 W 11394 Wh", ""},
		{"two-entities-refused.csv", Options{Unit: "W"}, `"sensor.roof_w", "sensor.house_w": pick one with --source`, ""},
		{"two-entities-refused.csv", Options{Source: roof}, june11 + "1500 W 11394 Wh", ""},
		{"per-kwh.csv", Options{}, june11 + "1800 W 13674 Wh", "taken as W"},
		{"flux.csv", Options{}, june11 + "1200 W 9116 Wh", "took the unit watts"},
		{"flux.csv", Options{Column: "_value", TimeColumn: "_time"}, june11 + "1200 W 9116 Wh", "took the unit watts"},
		{"flux.csv", Options{TimeColumn: "_start"}, "same time and another value", ""},
		{"dates-with-spaces.csv", Options{}, "2019-03-14 10:00 +24h30m0s 610000 W 1302500 Wh", "gaps"},
		{"dates-with-spaces.csv", Options{Step: 10 * time.Minute}, "2019-03-14 10:00 +24h30m0s 610000 W 1302500 Wh", "gaps"},
		{"yyyymmdd.csv", Options{}, "give --unit", ""},
		{"yyyymmdd.csv", Options{Unit: "Wh-interval"}, "2023-04-13 00:00 +120h0m0s 217 W 17500 Wh", "too coarse"},
		{"pvgis.csv", Options{}, "2020-06-01 00:10 +23h0m0s 800 W 6078 Wh", "the rest was left out"},
		{"pvwatts.csv", Options{}, "2001-01-01 00:00 +47h0m0s 2500 W 37980 Wh", "AC System Output"},
		{"pvwatts.csv", Options{Step: time.Hour, Column: "7"}, "2001-01-01 00:00 +47h0m0s 2500 W 37980 Wh", "no year"},
		{"ninja.csv", Options{}, "2019-05-01 00:00 +23h0m0s 4000 W 30382 Wh", ""},
		{"energy.json", Options{}, june11 + "2100 W 15952 Wh", "without a value"},
		{"units-in-cells.csv", Options{}, june11 + "2400 W 18228 Wh", ""},
		{"produced.csv", Options{}, "2024-06-13 00:00 +23h0m0s 3300 W 25066 Wh", "Produced"},
		{"many-strings.csv", Options{}, "2024-06-13 00:00 +23h0m0s 3300 W 25066 Wh", "Pac(W)"},
		{"power.csv.gz", Options{}, june11 + "1000 W 7596 Wh", ""},
		{"unit-column.csv", Options{}, june11 + "2000 W 15192 Wh", ""},
		{"time-range.csv", Options{}, june11 + "2000 W 15192 Wh", ""},
		{"dst-suffix.csv", Options{}, "2026-05-14 06:00 +13h0m0s 8000 W 66110 Wh", "too short"},
		{"same-second.json", Options{}, "2400 W 19837 Wh", "have the later one: 1"},
		{"blocks.csv", Options{}, `Exported energy (kWh) Flag": choose with --table`, ""},
		{"blocks.csv", Options{Table: "1"}, "2026-04-03 00:00 +47h0m0s 600 W 20560 Wh", "Imported"},
		{"blocks.csv", Options{Table: "2"}, "2026-04-03 00:00 +47h0m0s 1990 W 33000 Wh", "Exported"},
		{"hourly-among-quarters.csv", Options{Column: "2"}, "+23h0m0s 2000 W 38400 Wh", "only every 1h"},
		{"hourly-among-quarters.csv", Options{Column: "3"}, "+23h45m0s 2000 W 38400 Wh", ""},
		{"history-in-kw.csv", Options{RackWatts: 400}, "very little for W: give --unit kW", ""},
		{"history-in-kw.csv", Options{Unit: "kW"}, "85770 W 1423136 Wh", ""},
		{"green-button.xml", Options{}, "is XML or a web page, and no table: export CSV", ""},
		{"energy-download.csv", Options{}, "2026-05-04 00:00 +47h0m0s 2482 W 41180 Wh", "sensor.roof"},
		{"energy-download.csv", Options{Source: []string{"sensor.roof"}}, "2026-05-04 00:00 +47h0m0s 2482 W 41180 Wh", ""},
		{"split-prefix.csv", Options{}, june11 + "2000 W 15192 Wh", ""},
	} {
		s, err := Read(filepath.Join("testdata", c.file), c.opts)
		if got := summary(s, err); !strings.Contains(got, c.want) {
			t.Errorf("%s, %+v: %s\nwant %s", c.file, c.opts, got, c.want)
		} else if err == nil && (!strings.Contains(strings.Join(s.Notes, "\n"), c.note) || c.note == "" && len(s.Notes) > 0) {
			t.Errorf("%s: notes %q, want %q", c.file, s.Notes, c.note)
		}
	}
}

package powerfile

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"greenpack/internal/testenv"
)

func readText(t *testing.T, source string, opts Options) (*Series, error) {
	return Read(testenv.Write(t, "f", source), opts)
}

func summary(s *Series, err error) string {
	if err != nil {
		return err.Error()
	}
	return fmt.Sprintf("%s +%v %.0f W %.0f Wh", s.Start().UTC().Format("2006-01-02 15:04"), s.End().Sub(s.Start()), s.Peak(), s.EnergyWh())
}

func TestOneMorningHoweverItIsWritten(t *testing.T) {
	times := func(layout string) (all [4]any) {
		for i := range all {
			all[i] = time.Date(2024, 6, 14, 11+i, 0, 0, 0, time.UTC).Format(layout)
		}
		return all
	}
	const plain = "time,power (W)\n%q,1000\n%q,2500\n%q,500\n%q,0\n"
	for _, c := range []struct {
		rows, layout string
		opts         Options
	}{
		{plain, time.RFC3339, Options{}}, {plain, "2006-01-02 15:04:05.000", Options{}}, {plain, "2/1/06 15:04", Options{}},
		{plain, "1/2/2006 3:04 PM", Options{}}, {plain, time.RFC1123, Options{}}, {plain, "Jan 2, 2006 3pm", Options{}},
		{plain, "20060102T150405Z", Options{}}, {plain, "06-01-02 15:04", Options{DateOrder: "ymd"}},
		{"Anlage Süd\nStand;01.07.2024\nSN;123\n\nDatum;Zeit;Leistung\n;;[kW]\n%s;1,0\n%s;2,5\n%s;0,5\n%s;\n", "02.01.2006;15:04", Options{}},
		{"t\tMW\tW/m²\n%[4]s\tNaN\t1\n%[3]s\t0.0005\t1\n%[2]s\t0.0025\t1\n%[2]s\t0.0025\t1\n%[1]s\t0.001\t1\n", time.DateTime, Options{}},
		{"t,Energy (Wh)\n%s,1000\n%s,2500\n%s,500\n%s,0\n", time.DateTime, Options{}},
		{"t,yield_kwh\n%s,700\n%s,701\n%s,703.5\n%s,704\n", time.DateTime, Options{}},
		{"%s,0\n%s,1\n%s,3.5\n%s,4\n", time.DateTime, Options{Unit: "kWh-counter"}},
		{"t,L1 W,L2 W,Total W\n%s,500,500,1000\n%s,1000,1500,2500\n%s,250,250,500\n%s,0,0,0\n", time.DateTime, Options{}},
		{"t,PV W,Load W\n%s,1000,1\n%s,2500,1\n%s,500,1\n%s,0,1\n", time.DateTime, Options{Column: "pv w"}},
		{"ts,W\n1718362800,1000\n1718366400,2500\n1718370000,500\n1718373600,0\n", "", Options{}},
		{"Date,W\n45457.4583333,1000\n45457.5,2500\n45457.5416667,500\n45457.5833333,0\n", "", Options{}},
		{"t,W\n2024-06-14 13:00,1000\n2024-06-14 14:00,2500\n2024-06-14 08:00-05:00,500\n2024-06-14 16:00 CEST,0\n", "", Options{Timezone: "Europe/Rome"}},
	} {
		source := c.rows
		if all := times(c.layout); c.layout != "" {
			source = fmt.Sprintf(c.rows, all[:]...)
		}
		if got := summary(readText(t, source, c.opts)); got != "2024-06-14 11:00 +3h0m0s 2500 W 4000 Wh" {
			t.Errorf("%q: %s", source, got)
		}
	}
}

func TestDaylightSavingAndGaps(t *testing.T) {
	rome, err := time.LoadLocation("Europe/Rome")
	testenv.Must(t, err)
	rows := func(start time.Time, step time.Duration, skip func(int) bool) string {
		source := "t,W\n"
		for i := range int(24 * time.Hour / step) {
			if !skip(i) {
				source += start.Add(time.Duration(i)*step).In(rome).Format(time.DateTime) + ",100\n"
			}
		}
		return source
	}
	for _, day := range []time.Time{time.Date(2024, 3, 30, 12, 0, 0, 0, time.UTC), time.Date(2024, 10, 26, 12, 0, 0, 0, time.UTC)} {
		for _, step := range []time.Duration{15 * time.Minute, time.Hour} {
			for _, zone := range []string{"", "Europe/Rome"} {
				want := fmt.Sprintf("+%v 100 W 2400 Wh", 24*time.Hour-step)
				if got := summary(readText(t, rows(day, step, func(int) bool { return false }), Options{Timezone: zone})); !strings.HasSuffix(got, want) {
					t.Errorf("%v, %v, %q: %s", day, step, zone, got)
				}
			}
		}
	}
	gappy := rows(time.Date(2024, 6, 1, 0, 0, 0, 0, time.UTC), 15*time.Minute, func(i int) bool { return i == 5 || i >= 40 && i < 60 })
	for maxGap, want := range map[time.Duration]string{0: "1900 Wh", 6 * time.Hour: "2400 Wh"} {
		if got := summary(readText(t, gappy, Options{MaxGap: maxGap})); !strings.HasSuffix(got, want) {
			t.Errorf("a gap of five hours, with --max-gap %v: %s", maxGap, got)
		}
	}
}

func TestWhatIsOpenIsAsked(t *testing.T) {
	for source, want := range map[string]string{
		"t,East W,West W\n2024-06-01 10:00,1,2\n":                   `column 2 "East W", column 3 "West W": choose with --column`,
		"t,W\n01/06/2024 10:00,1\n01/06/2024 11:00,2\n":             "f:2: \"01/06/2024 10:00\" could have its day or its month first: give --date-order",
		"hour,W\n0,1\n1,2\n":                                        "--step",
		"t,energy\n2024-06-01 10:00,1\n":                            "give --unit",
		"t,Wh\n2024-06-01 10:00,1\n2024-06-01 11:00,5\n":            "--unit Wh-counter or --unit Wh-interval",
		"t,W\n2024-06-01 10:00,1\n2024-06-01 10:00,2\n":             "f:3: line 2 has the same time",
		"t,W\n2024-06-01 10:00,1\n2024-06-31 11:00,2\n":             "f:3: \"2024-06-31 11:00\" is not a date",
		"t,W\n2024-06-01 10:00,1\n2024-06-01 11:00,lots\n":          `f:3: "lots"`,
		"t,W\n2024-06-01 10:00,1\nnoon,2\n2024-06-01 12:00,1\n":     `f:3: "noon" is not a date`,
		"t,W\n2024-06-01 10:00,NaN\n2024-06-01 11:00,unavailable\n": "has no values",
	} {
		if got := summary(readText(t, source, Options{})); !strings.Contains(got, want) {
			t.Errorf("%q: %s\nwant %s", source, got, want)
		}
	}
}

func TestRealExports(t *testing.T) {
	for file, want := range map[string][2]float64{
		"sma-explorer.csv": {960, 3580}, "sma-beam.csv": {1062, 3540}, "sma-webui.csv": {7380, 55000},
		"danfoss.txt": {138884}, "enphase.csv": {197, 7380}, "fronius-log.csv": {2528},
	} {
		s, err := Read(testenv.Shared(t, "data", "power", "exports", file), Options{})
		if err != nil || math.Abs(s.Peak()-want[0]) > 0.5 || want[1] > 0 && math.Abs(s.EnergyWh()/want[1]-1) > 1e-3 {
			t.Errorf("%s: %s", file, summary(s, err))
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add("Date;Time;kWh\n1.6.24;3:00 pm;1,5\n1.6.24;4:00 pm;2\n")
	f.Add("2024-06-01T10:00+02:00,1,5\n2024-06-01T11:00Z,0,6\n")
	f.Add(`{"unit":"W","m":[{"n":"a","v":[{"t":"2024-06-01","v":1}]},{"n":"b","v":{"2024-06-01":1,"2024-06-02":2}}],"x":[[1,2]],"y":[1]}`)
	f.Add("# a \"b\"\nk:\t1\nid,Month,Day,Hour,P\na,1,1,0,5 kW\nb,1,1,0,6\n\nP: c (W)\n")
	f.Add("t          W\n---------- --\n20240601   1\n")
	f.Fuzz(func(t *testing.T, source string) {
		if s, err := readText(t, source, Options{Sum: len(source)%2 == 0}); err == nil && (!(s.EnergyWh() >= 0) || math.IsInf(s.Peak(), 0)) {
			t.Fatal(summary(s, nil))
		}
	})
}

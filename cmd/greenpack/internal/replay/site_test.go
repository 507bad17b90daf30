package replay

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"greenpack/configs"
	"greenpack/internal/files/powerfile"
	"greenpack/internal/testenv"
)

func readSeries(t *testing.T, path string, opts powerfile.Options, scale float64) *powerfile.Series {
	t.Helper()
	series, err := powerfile.Read(path, opts)
	testenv.Must(t, err)
	for i, s := range series.Samples {
		series.Samples[i] = powerfile.Sample{At: s.At, Watts: s.Watts * scale}
	}
	return series
}

func TestTheSiteIsAccounted(t *testing.T) {
	file := testenv.Write(t, "p", "time,output (W),load (W),price (EUR/MWh)\n2024-06-01 09:00,9000,0,0\n2024-06-01 10:00,1500,175,100\n2024-06-01 11:00,100,200,-200\n2024-06-01 14:00,0,0,400\n")
	s := &Scenario{
		Jobs: readJobs(t, testenv.Write(t, "j", "arrival,duration,size,wait\n0,18000,1,0\n0,1,0.000001,1\n")), Scales: []float64{1}, Start: time.Date(2024, 6, 1, 10, 0, 0, 0, time.UTC),
		Power: []*powerfile.Series{readSeries(t, file, powerfile.Options{Column: "2"}, 1)}, OtherLoad: readSeries(t, file, powerfile.Options{Column: "3"}, 1),
		Price: readSeries(t, file, powerfile.Options{Prices: true}, 1),
	}
	testenv.Must(t, s.Prepare())
	cfg := pooled(2)
	cfg.Feeds[0].Battery.CapacityWh = 650
	// An hour's surplus of 1 kW fills the battery, which lasts two hours. One hour is then paid for, and one costs.
	if r := mustRun(t, s, cfg); math.Abs(r.GridWh-650) > 0.1 || math.Abs(*r.Bill-0.065) > 1e-4 {
		t.Errorf("%v Wh, and a bill of %v", r.GridWh, *r.Bill)
	}
}

func TestTheReferenceTargetsForASite(t *testing.T) {
	for i, row := range testenv.Expected(t, "site.csv") {
		if testenv.Brief() && i != 1 {
			continue
		}
		t.Run(fmt.Sprint(i+1), func(t *testing.T) {
			t.Parallel()
			s, cfg, blind := referenceScenario(t, row), pooled(32), rack(32, Blind, 5)
			s.OtherLoad = readSeries(t, testenv.Shared(t, "data", row["power"]), powerfile.Options{Column: "load (W)"}, row.Number("load_scale"))
			measure := func(r Result) float64 { return r.GridWh }
			if row["priced"] == "1" {
				s.Price, measure = readSeries(t, testenv.Shared(t, "data", "power", "price-2019.csv"), powerfile.Options{Prices: true}, 1), func(r Result) float64 { return *r.Bill }
			}
			testenv.Must(t, s.Prepare())
			cfg.Feeds[0].Battery.CapacityWh, blind.Feeds[0].Battery.CapacityWh = row.Number("battery_wh"), row.Number("battery_wh")
			atOnce, err := s.run(blind, asBaseline)
			testenv.Must(t, err)
			r := mustRun(t, s, cfg)
			share := measure(r) / measure(atOnce)
			t.Logf("%.3f of %.2f, a mean wait of %.1f h, %d late", share, measure(atOnce), r.MeanWaitSeconds/3600, r.Late)
			if math.Abs(measure(atOnce)-row.Number("at_once")) > max(0.005, 1e-4*row.Number("at_once")) || share > row.Number("target") || 1000*r.Late > len(s.Jobs) {
				t.Errorf("want %v", row)
			}
			checkEstimate(t, s, cfg, r)
			if row.Number("battery_wh") > 0 {
				s.hideBattery = true
				ignorant := mustRun(t, s, cfg)
				if t.Logf("%.3f without knowing of the battery", ignorant.GridWh/atOnce.GridWh); ignorant.GridWh < 0.99*r.GridWh {
					t.Fail()
				}
			}
		})
	}
}

func TestAGoodForecastHelpsAndABadOneDoesLittleHarm(t *testing.T) {
	if testenv.Brief() {
		t.Skip("it takes twelve replays")
	}
	for _, i := range []int{0, 7, 10} {
		row := testenv.Expected(t, "waiting.csv")[i]
		t.Run(row["power"], func(t *testing.T) {
			t.Parallel()
			share := func(scale float64, shift time.Duration) float64 {
				s := referenceScenario(t, row)
				if scale > 0 {
					s.Forecast = &powerfile.Series{Name: "forecast", Step: s.Power[0].Step}
					for _, p := range s.Power[0].Samples {
						s.Forecast.Samples = append(s.Forecast.Samples, powerfile.Sample{At: p.At.Add(shift), Watts: p.Watts * scale * s.Scales[0]})
					}
				}
				testenv.Must(t, s.Prepare())
				return mustRun(t, s, pooled(32)).GridWh / row.Number("at_once")
			}
			none, good, double, late := share(0, 0), share(1, 0), share(2, 0), share(1, 3*time.Hour)
			if t.Logf("none %.3f, true %.3f, double %.3f, three hours late %.3f", none, good, double, late); good >= none || max(double, late) > none+0.02 {
				t.Fail()
			}
		})
	}
}

func TestTheReferenceTargetsUnderALimit(t *testing.T) {
	for i, row := range testenv.Expected(t, "limits.csv") {
		if row["pause"] != "none" || testenv.Brief() && i > 0 {
			continue
		}
		t.Run(fmt.Sprint(i+1), func(t *testing.T) {
			t.Parallel()
			row["durations"] = "exact"
			s, cfg := referenceScenario(t, row), pooled(int(row.Number("bins")))
			testenv.Must(t, s.Prepare())
			cfg.Feeds[0].Limit.DrawWatts = row.Number("watts")
			atOnce, err := s.run(s.blind(cfg).cfg, asBaseline)
			testenv.Must(t, err)
			r := mustRun(t, s, cfg)
			share := r.GridWh / atOnce.GridWh
			t.Logf("%.3f of the grid energy, a peak of %.0f W, %d of %d late", share, r.PeakDrawWatts, r.Late, len(s.Jobs))
			checkEstimate(t, s, cfg, r)
			if math.Abs(atOnce.GridWh/row.Number("at_once")-1) > 1e-4 || math.Abs(atOnce.PeakDrawWatts-row.Number("at_once_peak")) > 1 {
				t.Errorf("at once %.2f Wh and %v W; want %v", atOnce.GridWh, atOnce.PeakDrawWatts, row)
			}
			if share > row.Number("target") || r.PeakDrawWatts > row.Number("watts") || 1000*r.Late > len(s.Jobs) || r.Rejected > 0 {
				t.Errorf("want %v", row)
			}
		})
	}
}

func TestAReplayKeepsItsLimitsAndTellsOfThePeaks(t *testing.T) {
	power := testenv.Write(t, "p", "time,output (W),load (W)\n2024-06-01 09:00,0,100\n2024-06-01 12:00,1000,100\n2024-06-01 13:00,0,100\n")
	s := &Scenario{
		Jobs:  readJobs(t, testenv.Write(t, "j", "arrival,duration,size,wait\n0,5400,1,36000\n5400,5400,1,36000\n")),
		Power: []*powerfile.Series{readSeries(t, power, powerfile.Options{Column: "2"}, 1)}, Scales: []float64{1},
		OtherLoad: readSeries(t, power, powerfile.Options{Column: "3"}, 1), Start: time.Date(2024, 6, 1, 9, 0, 0, 0, time.UTC),
	}
	testenv.Must(t, s.Prepare())
	for _, c := range []struct {
		limit configs.Limit
		want  string
	}{
		{configs.Limit{}, "650 750 0 [waiting raises the peak import from 425 W to 750 W"},
		{configs.Limit{DrawWatts: 400}, "325 425 0 []"},
		{configs.Limit{ImportWatts: 400}, "650 750 0 [waiting raises"}, // a limit holds starts, and stops nothing
		{configs.Limit{NoGrid: true}, "0 100 2 [a limit never lets 2"},
	} {
		cfg := pooled(2)
		cfg.Feeds[0].Limit = c.limit
		r := mustRun(t, s, cfg)
		saving, err := s.TryWaits(cfg, "", nil)
		testenv.Must(t, err)
		if got := fmt.Sprint(r.PeakDrawWatts, r.PeakImportWatts, r.NeverStarted, saving.limitCaveats()); !strings.HasPrefix(got, c.want) {
			t.Errorf("%+v: %s", c.limit, got)
		}
	}
}

func TestTheBillCountsTheExportThatIsForgone(t *testing.T) {
	power := testenv.Write(t, "p", "time,W\n2024-06-01 00:00,125\n2024-06-02 00:00,125\n")
	s := scenario(t, readJobs(t, testenv.Write(t, "j", "arrival,duration,size,wait\n0,3600,1,1\n")), power, "2024-06-01T00:00", 1)
	cfg := pooled(1)
	cfg.Feeds[0].Price = configs.Price{Times: []configs.TimePrice{{Price: 0.3}}, Export: 0.08}
	r := mustRun(t, s, cfg)
	if got := fmt.Sprintf("%.4f %.4f", *r.Bill, r.estimate.Bill); got != "0.0700 0.0700" {
		t.Error(got)
	}
}

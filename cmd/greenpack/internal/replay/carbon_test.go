package replay

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"greenpack/internal/files/powerfile"
	"greenpack/internal/testenv"
	"greenpack/transport/wire"
)

// ratedDays is made-up work on a grid that is cheap at night and clean at noon.
func ratedDays(t *testing.T, panels bool) *Scenario {
	rows := []string{"time,price (EUR/kWh),carbon (kg/kWh)"}
	for hour := range 14 * 24 {
		noon := -math.Cos(2 * math.Pi * float64(hour) / 24)
		rows = append(rows, fmt.Sprintf("%s,%.3f,%.3f", time.Date(2024, 6, 1, hour, 0, 0, 0, time.UTC).Format(time.DateTime), 0.3+0.1*noon, 0.3-0.2*noon))
	}
	file := testenv.Write(t, "rates", strings.Join(rows, "\n"))
	s := madeUp(t, cloudyDays(t, 700), 1, "exact")
	s.Price = readSeries(t, file, powerfile.Options{Prices: true, Column: "2"}, 1)
	s.Carbon = readSeries(t, file, powerfile.Options{Prices: true, Carbon: true, Column: "3"}, 1)
	if s.AskUsage, s.events = true, nil; !panels {
		s.Power[0] = nil
	}
	testenv.Must(t, s.Prepare())
	return s
}

func TestTheJobsTheAccountAndTheMeterAgree(t *testing.T) {
	for _, panels := range []bool{true, false} {
		cfg := pooled(8)
		cfg.Feeds[0].NoOutput, cfg.Feeds[0].Price.Export = !panels, 0.08
		r := mustRun(t, ratedDays(t, panels), cfg)
		var jobs wire.Usage
		for _, used := range r.Usage {
			jobs = jobs.Plus(used)
		}
		for name, all := range map[string][3]float64{
			"green energy": {*jobs.GreenWh, r.estimate.GreenWh, r.GreenWh}, "grid energy": {*jobs.GridWh, r.estimate.GridWh, r.GridWh},
			"bill": {*jobs.Bill, r.estimate.Bill, *r.Bill}, "carbon": {*jobs.CarbonG, r.estimate.CarbonG, *r.CarbonG},
		} {
			t.Log(panels, name, all)
			if !alike(all[0], all[1], 0.01) || !alike(all[1], all[2], 0.01) || all[2] == 0 && (panels || name != "green energy") {
				t.Errorf("with panels %v, the %s of the jobs, the account and the meter is %v", panels, name, all)
			}
		}
	}
}

func TestCarbonIsFollowedAloneOrAtItsCost(t *testing.T) {
	s, cfg := ratedDays(t, false), pooled(8)
	cfg.Feeds[0].NoOutput = true
	counted := mustRun(t, s, cfg)
	cfg.Feeds[0].Carbon.Cost = 0.01
	weighed := mustRun(t, s, cfg)
	cfg.Feeds[0].Carbon.Cost, s.Price = 0, nil
	alone := mustRun(t, s, cfg)
	if grams := *counted.CarbonG / counted.GridWh; grams < 0.4 || grams > 0.5 || *weighed.CarbonG > *counted.CarbonG/2 || *alone.CarbonG > *counted.CarbonG/2 || alone.Bill != nil {
		t.Errorf("%v g by the price, %v with its cost, and %v alone, for %v Wh", *counted.CarbonG, *weighed.CarbonG, *alone.CarbonG, counted.GridWh)
	}
}

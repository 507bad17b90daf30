package replay

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"greenpack/configs"
	"greenpack/internal/files/jobfile"
	"greenpack/internal/files/powerfile"
	"greenpack/internal/testenv"
	"greenpack/policy"
)

func scenario(t *testing.T, jobs []jobfile.Job, powerPath, start string, scale float64) *Scenario {
	t.Helper()
	series, err := powerfile.Read(powerPath, powerfile.Options{})
	testenv.Must(t, err)
	s := &Scenario{Jobs: jobs, Power: []*powerfile.Series{series}, Scales: []float64{scale}}
	s.Start, err = series.Instant(start)
	testenv.Must(t, err)
	testenv.Must(t, s.Prepare())
	return s
}

func readJobs(t *testing.T, path string) []jobfile.Job {
	t.Helper()
	trace, err := jobfile.ReadTrace(path, jobfile.Options{}, "")
	testenv.Must(t, err)
	return trace.Jobs
}

func rack(bins int, name policy.Name, beta float64) configs.Config {
	cfg := configs.Default()
	cfg.MaxJobs, cfg.Bins, cfg.Feeds = 0, configs.Bins{Watts: 250, IdleWatts: 75}, []configs.Feed{configs.NewFeed("f", bins)}
	if cfg.Policy.Name, cfg.Policy.Beta = name, beta; name == Blind {
		cfg.Policy.Name, cfg.Policy.Tau = policy.BestFit, policy.Max
	}
	return cfg
}

func mustRun(t *testing.T, s *Scenario, cfg configs.Config) Result {
	t.Helper()
	r, err := s.Run(cfg)
	testenv.Must(t, err)
	return r
}

func TestAccounting(t *testing.T) {
	power := testenv.Write(t, "p", "time,W\n2024-06-01 00:00,250\n2024-06-01 11:00,0\n")
	// Out of order; one job leaves as another arrives; one finds no room; one lasts no time.
	for _, jobs := range []string{
		"arrival,duration,size\n7200,3600,1\n0,7200,1\n0,3600,0.5\n0,60,0.75\n14400,0,1\n",
		"start;Duration (h);watts\n2024-06-01 12:00;1;250\n2024-06-01 10:00;2;250\n2024-06-01 10:00;1;125\n2024-06-01 10:00;0,1;187,5\n2024-06-01 14:00;0;250\n",
		"; MaxProcs: 4\n" + swf(7200, 3600, 4) + swf(0, 7200, 4) + swf(0, 3600, 2) + swf(0, 60, 3) + swf(14400, 0, 4),
	} {
		s, cfg := scenario(t, readJobs(t, testenv.Write(t, "j", jobs)), power, "2024-06-01T10:00", 1), rack(2, policy.FirstFit, 4)
		r := mustRun(t, s, cfg)
		if got := fmt.Sprintf("%v %.9g %d %d", r.Assignment, []float64{r.Cost, r.BinHours, r.BlackHours, r.GreenWh, r.GridWh}, r.Switchings, r.Rejected); got != "[0 0 1 -1 0] [14 4 2.5 250 925] 8 1" {
			t.Errorf("%q: %s", jobs, got)
		}
		if cfg.Bins.OffDelay = 30 * time.Minute; mustRun(t, s, cfg).BinHours != 5 {
			t.Error("with an off delay, each of two bins stays on for half an hour more")
		}
	}
}

func swf(submit, run, processors int) string {
	return fmt.Sprintf("  1 %d -1 %d %d -1 -1 -1 -1 -1 1 1 1 -1 -1 -1 -1 -1\n", submit, run, processors)
}

func madeUpSun(t *testing.T, days int, dimFrom int) string {
	file := "time,W\n"
	for hour := range 24 * days {
		watts := 9000 * max(0, math.Sin(math.Pi*float64(hour%24-6)/12))
		if hour >= dimFrom {
			watts /= 3
		}
		file += fmt.Sprintf("%s,%.0f\n", time.Date(2024, 6, 1, hour, 0, 0, 0, time.UTC).Format(time.DateTime), watts)
	}
	return testenv.Write(t, "sun", file)
}

func TestLookaheadWinsOnMadeUpDaysWithoutSeeingAhead(t *testing.T) {
	jobs := Generate(40, 0.4, 96*time.Hour, 5)
	s := scenario(t, jobs, madeUpSun(t, 8, 1000), "2024-06-04", 1)
	all, err := s.Compare(rack(40, policy.FirstFit, 5), false)
	testenv.Must(t, err)
	best := slices.MinFunc(all.Policies, func(a, b Result) int { return cmp.Compare(a.Cost, b.Cost) })
	if best.Policy != "lookahead" || best.Cost > 0.99*all.Policies[0].Cost || best.Cost < all.LowerBound {
		t.Errorf("%s costs %v, blind Best Fit %v, and the bound is %v", best.Policy, best.Cost, all.Policies[0].Cost, all.LowerBound)
	}
	past := slices.IndexFunc(jobs, func(j jobfile.Job) bool { return j.Arrival >= 58*time.Hour })
	other := mustRun(t, scenario(t, jobs[:past+100], madeUpSun(t, 8, 72+58), "2024-06-04", 1), rack(40, policy.Lookahead, 5))
	if !slices.Equal(other.Assignment[:past], best.Assignment[:past]) || slices.Equal(other.Assignment, best.Assignment[:past+100]) {
		t.Error("a change of the later output must change the later placements, and only those")
	}
}

func TestTheReferenceTrace(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	jobs := readJobs(t, testenv.Shared(t, "data", "jobs", "azure-vms.csv"))
	goals := []float64{0.99, 0.985, 0.88, 0.99, 0.975, 0.90}
	for i, row := range testenv.Expected(t, "replay-blind.csv") {
		with := func(hints string, name policy.Name, sharing configs.Sharing) Result {
			own, cfg := slices.Clone(jobs), rack(int(row.Number("bins")), name, row.Number("beta"))
			Hints(own, hints, 1)
			cfg.Feeds[0].Sharing = sharing
			return mustRun(t, scenario(t, own, testenv.Shared(t, "data", "power", "serf-east-15min.csv"), row["start"], row.Number("power_scale")), cfg)
		}
		blind := with("exact", Blind, configs.Equal)
		for column, got := range map[string]float64{"cost": blind.Cost, "bin_hours": blind.BinHours, "black_hours": blind.BlackHours, "grid_wh": blind.GridWh} {
			if math.Abs(got/row.Number(column)-1) > 1e-4 {
				t.Errorf("%v: %s is %v", row, column, got)
			}
		}
		exact, pooled := with("exact", policy.Lookahead, configs.Equal), with("exact", policy.Lookahead, configs.Pooled)
		noisy, none := with("noisy", policy.Lookahead, configs.Equal), with("none", policy.Lookahead, configs.Equal)
		t.Logf("scale %s, β %s: cost %.3f exact, %.3f noisy, %.3f without; pooled grid %.3f", row["power_scale"], row["beta"],
			exact.Cost/blind.Cost, noisy.Cost/blind.Cost, none.Cost/blind.Cost, pooled.GridWh/blind.GridWh)
		if exact.Cost > goals[i]*blind.Cost || max(noisy.Cost, none.Cost) > blind.Cost || pooled.GridWh > blind.GridWh || exact.Rejected+pooled.Rejected > 0 {
			t.Errorf("%v misses its goal", row)
		}
	}
}

package replay

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"greenpack/configs"
	"greenpack/internal/files/jobfile"
	"greenpack/internal/files/powerfile"
	"greenpack/internal/testenv"
	"greenpack/policy"
)

func pooled(bins int) configs.Config {
	cfg := rack(bins, policy.Lookahead, 5)
	cfg.Feeds[0].Sharing = configs.Pooled
	return cfg
}

func TestPuttingWorkOffSavesNothingByItself(t *testing.T) {
	power := testenv.Write(t, "p", "time,W\n2024-06-01 00:00,0\n2024-06-01 01:00,0\n")
	jobs := readJobs(t, testenv.Write(t, "j", "arrival,duration,size,wait\n0,3600,1,2h\n60,3600,1,\n"))
	r := mustRun(t, scenario(t, jobs, power, "2024-06-01T00:00", 1), pooled(2))
	if got := fmt.Sprintf("%v %.0f %v %d", r.Starts, r.GridWh, r.MeanWaitSeconds, r.Late); got != "[7196.4 60] 650 3598.2 0" {
		t.Error(got)
	}
}

// cloudyDays writes ten days of sun, a row a minute, with a cloud of three minutes in every twenty.
func cloudyDays(t *testing.T, peak float64) string {
	rows := []string{"time,W"}
	for minute := range 10 * 1440 {
		watts := peak * max(0, -math.Cos(2*math.Pi*float64(minute)/1440))
		if minute%20 < 3 {
			watts /= 5
		}
		rows = append(rows, fmt.Sprintf("%s,%.0f", time.Date(2024, 6, 1, 0, minute, 0, 0, time.UTC).Format(time.DateTime), watts))
	}
	return testenv.Write(t, "p", strings.Join(rows, "\n"))
}

func madeUp(t *testing.T, power string, feeds int, hints string) *Scenario {
	jobs := Generate(8, 0.25, 5*24*time.Hour, 1)
	jobs = slices.DeleteFunc(jobs, func(j jobfile.Job) bool { return j.Life > 6*time.Hour })
	for i := range jobs {
		jobs[i].Wait = 24 * 3600
	}
	Hints(jobs, hints, 1)
	s := scenario(t, jobs, power, "2024-06-04T00:00", 1/float64(feeds))
	s.Power, s.Scales, s.events = slices.Repeat(s.Power, feeds), slices.Repeat(s.Scales, feeds), nil
	testenv.Must(t, s.Prepare())
	return s
}

func TestWaitingSavesOnEveryKindOfRack(t *testing.T) {
	power := cloudyDays(t, 2500)
	two := pooled(8)
	two.Feeds = append(two.Feeds, configs.NewFeed("g", 8))
	two.Feeds[1].Sharing = configs.Pooled
	for name, c := range map[string]struct {
		cfg   configs.Config
		hints string
	}{
		"pooled": {pooled(16), "exact"}, "no durations": {pooled(16), "none"}, "wrong durations": {pooled(16), "noisy"},
		"equal sharing": {rack(16, policy.Lookahead, 5), "exact"}, "two feeds": {two, "exact"}, "another policy": {rack(16, policy.Harmonic, 0), "exact"},
	} {
		s := madeUp(t, power, len(c.cfg.Feeds), c.hints)
		atOnce, err := s.run(c.cfg, onArrival)
		testenv.Must(t, err)
		r := mustRun(t, s, c.cfg)
		if t.Logf("%s: %.2f", name, r.GridWh/atOnce.GridWh); r.GridWh > 0.6*atOnce.GridWh || r.Late+r.Rejected > 0 {
			t.Errorf("%s: %.0f Wh against %.0f at once, %d late, %d rejected", name, r.GridWh, atOnce.GridWh, r.Late, r.Rejected)
		}
	}
}

func TestAPassingCloudCyclesNoServerWithinItsOffDelay(t *testing.T) {
	var jobs []jobfile.Job
	for range 200 {
		jobs = append(jobs, jobfile.Job{Request: jobfile.Request{Size: 1, Duration: 120, Wait: 86400}, Life: 2 * time.Minute})
	}
	s, cfg := scenario(t, jobs, cloudyDays(t, 800), "2024-06-04T11:05", 1), pooled(8)
	without := mustRun(t, s, cfg).Switchings
	cfg.Bins.OffDelay = 5 * time.Minute
	if with := mustRun(t, s, cfg).Switchings; with > 8 || without < 40 {
		t.Errorf("%d switchings with an off delay, and %d without", with, without)
	}
}

// referenceScenario is a row of the reference results on waiting.
func referenceScenario(t *testing.T, row testenv.Row) *Scenario {
	var opts powerfile.Options
	if strings.Contains(row["power"], "wind") {
		opts.Step, opts.Scale = time.Hour, row.Number("power_scale")
	} else if strings.Contains(row["power"], "aew") {
		opts.Column = "output (W)"
	}
	series, err := powerfile.Read(testenv.Shared(t, "data", row["power"]), opts)
	testenv.Must(t, err)
	trace, err := jobfile.ReadTrace(testenv.Shared(t, "data", row["jobs"]), jobfile.Options{Wait: row.Number("wait_hours") * 3600, Resources: row["servers"] != ""}, "")
	testenv.Must(t, err)
	Hints(trace.Jobs, row["durations"], 1)
	s := &Scenario{Jobs: trace.Jobs, Power: []*powerfile.Series{series}, Scales: []float64{row.Number("power_scale")}}
	s.Start, err = series.Instant(row["start"])
	testenv.Must(t, err)
	return s
}

// checkEstimate holds the agent's own account to a replay of the same jobs on arrival. The account cannot see that
// waiting also packs servers more tightly, so where the saving is small, and that is much of it, it says too little.
// So it does on unlike servers, where it takes each job to have had the thriftiest.
func checkEstimate(t *testing.T, s *Scenario, cfg configs.Config, r Result) {
	t.Helper()
	unplanned, err := s.run(cfg, onArrival)
	testenv.Must(t, err)
	saved, estimate, least := unplanned.Measure()-r.Measure(), r.estimate.SavedWh, 0.9
	if r.Bill != nil {
		estimate = r.estimate.SavedMoney
	}
	if saved < unplanned.Measure()/5 {
		least = 0.8
	}
	if len(cfg.Servers) > 0 || least < 0.9 && cfg.Feeds[0].Limit.DrawWatts > 0 {
		least = 0.75
	}
	if t.Logf("the account has %.3f of the saving", estimate/saved); estimate < least*saved || estimate > 1.1*saved || math.Abs(r.estimate.GridWh/r.GridWh-1) > 0.01 {
		t.Errorf("%+v, where replay has %v Wh from the grid and saves %v", r.estimate, r.GridWh, saved)
	}
}

func TestTheReferenceTargetsForWaiting(t *testing.T) {
	for i, row := range testenv.Expected(t, "waiting.csv") {
		if testenv.Brief() && i > 0 {
			break
		}
		t.Run(fmt.Sprint(i+1), func(t *testing.T) {
			t.Parallel()
			s, cfg, blind := referenceScenario(t, row), pooled(int(row.Number("bins"))), rack(int(row.Number("bins")), Blind, 5)
			testenv.Must(t, s.Prepare())
			atOnce, err := s.run(blind, asBaseline)
			testenv.Must(t, err)
			r := mustRun(t, s, cfg)
			share, waited := r.GridWh/atOnce.GridWh, r.MeanWaitSeconds/3600/row.Number("wait_hours")
			t.Logf("%.3f of the grid energy, %.2f of the wait, %d late", share, waited, r.Late)
			checkEstimate(t, s, cfg, r)
			if math.Abs(atOnce.GridWh/row.Number("at_once")-1) > 1e-4 || share > row.Number("target") || waited >= 0.5 || 1000*r.Late > len(s.Jobs) || r.Rejected > 0 {
				t.Errorf("%.2f Wh at once; want %v", atOnce.GridWh, row)
			}
		})
	}
}

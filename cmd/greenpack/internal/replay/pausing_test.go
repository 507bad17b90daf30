package replay

import (
	"fmt"
	"math"
	"testing"
	"time"

	"greenpack/configs"
	"greenpack/internal/files/jobfile"
	"greenpack/internal/testenv"
	"greenpack/transport/wire"
)

// runPausing replays a scenario, and holds its runs to the jobs' work and waits.
func runPausing(t *testing.T, s Scenario, cfg configs.Config, how wire.Pause) Result {
	t.Helper()
	s.Pause, s.PauseLoss = how, 5*time.Minute
	r := mustRun(t, &s, cfg)
	late, pauses := 0, 0
	for i, runs := range r.Runs {
		j := &s.Jobs[i]
		work, free := j.Life.Seconds(), j.Arrival.Seconds()
		if how == wire.Stop {
			work += float64(len(runs)-1) * s.PauseLoss.Seconds()
		}
		worked := 0.0
		for _, run := range runs {
			if run[0] < free || how == wire.Freeze && run[2] != runs[0][2] {
				t.Fatalf("job %d has the runs %v", i, runs)
			}
			worked, free = worked+run[1]-run[0], run[1]
		}
		if math.Abs(worked-work) > 1e-3 {
			t.Fatalf("job %d has %v s of work, and the runs %v", i, work, runs)
		}
		if free-j.Arrival.Seconds()-worked > j.Wait+1e-2 {
			late++
		}
		pauses += len(runs) - 1
	}
	if late != r.Late || pauses != r.Pauses || 1000*late > len(s.Jobs) || r.Rejected > 0 {
		t.Errorf("%s: the runs have %d late and %d pauses; the result %d and %d, and %d rejected", how, late, pauses, r.Late, r.Pauses, r.Rejected)
	}
	return r
}

func TestALongJobWorksByDayAndRidesOutClouds(t *testing.T) {
	jobs := []jobfile.Job{{Request: jobfile.Request{Size: 1, Duration: 20 * 3600, Wait: 48 * 3600}, Life: 20 * time.Hour}}
	s, cfg := scenario(t, jobs, cloudyDays(t, 2500), "2024-06-04T00:00", 1), pooled(2)
	unbroken, stopped := mustRun(t, s, cfg), runPausing(t, *s, cfg, wire.Stop)
	if stopped.GridWh > unbroken.GridWh/10 || stopped.Pauses != 1 {
		t.Errorf("%.0f Wh against %.0f, in the runs %v", stopped.GridWh, unbroken.GridWh, stopped.Runs)
	}

	// Freezing pays only where it keeps few watts.
	cfg.Bins.AlwaysOn = true
	if r := runPausing(t, *s, cfg, wire.Freeze); r.Pauses != 1 {
		t.Errorf("on a server that is always on: %v", r.Runs)
	}
	cfg.Bins.AlwaysOn, s.Jobs[0].Size = false, 0.1
	if r := runPausing(t, *s, cfg, wire.Freeze); r.Pauses != 0 {
		t.Errorf("on a server that it would keep on: %v", r.Runs)
	}
}

func TestTheReferenceTargetsForPausing(t *testing.T) {
	for i, row := range testenv.Expected(t, "pausing.csv") {
		if testenv.Brief() {
			break
		}
		t.Run(fmt.Sprint(i+1), func(t *testing.T) {
			t.Parallel()
			row["durations"] = "exact"
			s, cfg := referenceScenario(t, row), pooled(int(row.Number("bins")))
			testenv.Must(t, s.Prepare())
			share := func(r Result) float64 { return r.GridWh / row.Number("at_once") }
			unbroken, stopped, frozen := mustRun(t, s, cfg), runPausing(t, *s, cfg, wire.Stop), runPausing(t, *s, cfg, wire.Freeze)
			t.Logf("%.3f unbroken, %.3f frozen, %.3f with %d stops and %d late", share(unbroken), share(frozen), share(stopped), stopped.Pauses, stopped.Late)
			checkEstimate(t, s, cfg, stopped)
			checkEstimate(t, s, cfg, frozen)
			if share(stopped) > row.Number("target") || float64(stopped.Pauses) > 1.25*row.Number("prototype_stops") || share(frozen) > share(unbroken)+0.01 {
				t.Errorf("want %v, %v", row["target"], row["prototype_stops"])
			}
		})
	}
}

func TestTheReferenceTargetForPausingUnderALimit(t *testing.T) {
	for _, row := range testenv.Expected(t, "limits.csv") {
		if row["pause"] == "none" || testenv.Brief() {
			continue
		}
		row["durations"] = "exact"
		s, cfg := referenceScenario(t, row), pooled(int(row.Number("bins")))
		testenv.Must(t, s.Prepare())
		cfg.Feeds[0].Limit.ImportWatts = row.Number("watts")
		r := runPausing(t, *s, cfg, wire.Pause(row["pause"]))
		share := r.GridWh / row.Number("at_once")
		t.Logf("%.3f of the grid energy, a peak of %.0f W, %d stops, %d late", share, r.PeakImportWatts, r.Pauses, r.Late)
		checkEstimate(t, s, cfg, r)
		if share > row.Number("target") || r.PeakImportWatts > 1.05*row.Number("watts") {
			t.Errorf("want %v", row)
		}
	}
}

package replay

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"greenpack/configs"
	"greenpack/internal/files/jobfile"
	"greenpack/internal/files/powerfile"
	"greenpack/internal/testenv"
)

// fleetOf has a site of alike, pooled servers for each output.
func fleetOf(t *testing.T, jobs []jobfile.Job, start string, bins int, outputs ...string) (*Scenario, configs.Config) {
	t.Helper()
	s, cfg := &Scenario{Jobs: jobs, Sites: Together}, pooled(bins)
	cfg.Feeds = nil
	for i, path := range outputs {
		series, err := powerfile.Read(path, powerfile.Options{})
		testenv.Must(t, err)
		s.Start, err = series.Instant(start)
		testenv.Must(t, err)
		s.Power, s.Scales = append(s.Power, series), append(s.Scales, 1)
		cfg.Feeds = append(cfg.Feeds, configs.NewFeed(fmt.Sprint("f", i), bins))
		cfg.Feeds[i].Sharing = configs.Pooled
	}
	testenv.Must(t, s.Prepare())
	return s, cfg
}

func TestTheReferenceTargetsForAFleet(t *testing.T) {
	for i, row := range testenv.Expected(t, "fleet.csv") {
		if testenv.Brief() && i > 0 {
			break
		}
		t.Run(fmt.Sprint(i+1), func(t *testing.T) {
			t.Parallel()
			trace, err := jobfile.ReadTrace(testenv.Shared(t, "data", row["jobs"]), jobfile.Options{Wait: row.Number("wait_hours") * 3600}, "")
			testenv.Must(t, err)
			Hints(trace.Jobs, "exact", 1)
			var outputs []string
			for name := range strings.FieldsSeq(row["powers"]) {
				outputs = append(outputs, testenv.Shared(t, "data", "power", "fleet", name))
			}
			s, cfg := fleetOf(t, trace.Jobs, "2020-01-01T00:00Z", 16, outputs...)
			r := mustRun(t, s, cfg)
			s.Sites = Apart
			apart := mustRun(t, s, cfg)
			t.Logf("%.0f kWh with %d of %d late, and %.0f kWh apart", r.GridWh/1000, r.Late, len(s.Jobs), apart.GridWh/1000)
			// The targets are in whole kWh.
			if math.Round(r.GridWh/1000) > row.Number("target") || r.tooLate()+r.Rejected > 0 || math.Abs(r.estimate.GridWh/r.GridWh-1) > 0.01 {
				t.Errorf("%d rejected, and the accounts have %.0f Wh; want %v", r.Rejected, r.estimate.GridWh, row)
			}
		})
	}
}

func TestJobsThatWaitInTheDarkMoveToWindThatNobodyForesaw(t *testing.T) {
	dark := testenv.Write(t, "dark", "time,W\n2024-06-01 00:00,0\n2024-06-01 01:00,0\n2024-06-01 02:00,0\n2024-06-01 03:00,0\n")
	wind := testenv.Write(t, "wind", "time,W\n2024-06-01 00:00,0\n2024-06-01 01:00,1500\n2024-06-01 02:00,1500\n2024-06-01 03:00,1500\n")
	jobs := readJobs(t, testenv.Write(t, "j", "arrival,duration,size,wait\n"+strings.Repeat("0,600,1,3h\n", 4)+"14000,1,0.01,\n"))
	s, cfg := fleetOf(t, jobs, "2024-06-01T00:00", 4, dark, wind)
	if r := mustRun(t, s, cfg); r.GridWh > 1 || r.Late > 0 || slices.Min(r.Assignment) < 4 {
		t.Errorf("%v Wh from the grid, on %v at %v", r.GridWh, r.Assignment, r.Starts)
	}
}

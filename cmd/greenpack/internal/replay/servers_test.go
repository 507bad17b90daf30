package replay

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"greenpack/configs"
	"greenpack/internal/files/jobfile"
	"greenpack/internal/testenv"
)

func unlike(t *testing.T, table string) configs.Config {
	t.Helper()
	rows, _, err := jobfile.ReadServers(table, jobfile.Options{})
	testenv.Must(t, err)
	cfg := pooled(1)
	testenv.Must(t, UseServers(&cfg, rows))
	return cfg
}

func TestTheReferenceTargetsForUnlikeServers(t *testing.T) {
	for i, row := range testenv.Expected(t, "servers.csv") {
		if testenv.Brief() && i != 2 {
			continue
		}
		t.Run(fmt.Sprint(i+1), func(t *testing.T) {
			t.Parallel()
			row["durations"] = "exact"
			s, cfg := referenceScenario(t, row), unlike(t, testenv.Shared(t, "data", row["servers"]))
			s.waits = true // so that each run is accounted until its last job has ended
			testenv.Must(t, s.Prepare())
			atOnce, err := s.run(s.blind(cfg).cfg, asBaseline)
			testenv.Must(t, err)
			r := mustRun(t, s, cfg)
			share := r.GridWh / atOnce.GridWh
			t.Logf("%.4f of the grid energy, %d of %d late", share, r.Late, len(s.Jobs))
			if math.Abs(atOnce.GridWh/row.Number("at_once")-1) > 1e-4 || share > row.Number("target") || 1000*r.Late > len(s.Jobs) || r.Rejected > 0 {
				t.Errorf("at once %.2f Wh, and %d rejected; want %v", atOnce.GridWh, r.Rejected, row)
			}
			if row.Number("wait_hours") > 0 {
				checkEstimate(t, s, cfg, r)
			} else if math.Abs(r.estimate.GridWh/r.GridWh-1) > 0.01 {
				t.Errorf("the agent's account has %v Wh from the grid, and the replay %v", r.estimate.GridWh, r.GridWh)
			}
		})
	}
}

func TestTheBaselineAndTheMeterKnowEachServer(t *testing.T) {
	cfg := unlike(t, testenv.Write(t, "s", "cpus,memory,gpus,watts,idle_watts,gpu_watts,labels,always_on\n"+
		"8,8G,1,160,40,100,,\n4,4G,0,20,10,,quiet,\n4,4G,0,20,10,,quiet,\n2,2G,0,100,5,,,yes\n"))
	trace, err := jobfile.ReadTrace(testenv.Write(t, "j", "arrival,duration,cpus,memory,gpus,on\n"+
		"0,3600,2,,,\n0,3600,3,,,\n0,3600,2,,,\n0,3600,1,,,\n0,3600,1,6G,1,\n0,3600,4,,,quiet\n3600,0,1,,,\n"), jobfile.Options{Resources: true}, "")
	testenv.Must(t, err)
	s := scenario(t, trace.Jobs, testenv.Write(t, "p", "time,W\n2024-06-01 00:00,0\n2024-06-02 00:00,0\n"), "2024-06-01T00:00", 1)
	all, err := s.Compare(cfg, false)
	testenv.Must(t, err)
	r := all.Policies[0]
	if got := fmt.Sprint(r.Policy, r.Assignment, r.Rejected, math.Round(r.GridWh)); got != fmt.Sprint(Careful, []int{3, 1, 2, 1, 0, -1, 3}, 1, 105+30+20+160) {
		t.Error(got)
	}
	s.Jobs[5].On = "qiuet"
	if got := fmt.Sprint(Refusals(mustRun(t, s, cfg))); !strings.Contains(got, "job 6") || !strings.Contains(got, "qiuet") {
		t.Error(got)
	}
	if len(cfg.Servers) != 3 || strings.Join(cfg.Servers[1].Bins, " ") != "server-2 server-3" {
		t.Errorf("%+v", cfg.Servers)
	}
}

package replay

import (
	"fmt"
	"math"
	"testing"

	"greenpack/internal/files/jobfile"
	"greenpack/internal/testenv"
	"greenpack/transport/wire"
)

const night = "time,W\n2024-06-01 00:00,0\n2024-06-09 00:00,0\n"

func TestAJobPassesTheHeadOfTheQueueOnlyIfItDoesNotDelayIt(t *testing.T) {
	jobs := readJobs(t, testenv.Write(t, "j", `id,arrival,duration,size,nodes
first,0,100,1,2
head,1,100,1,4
delays,2,500,1,2
short,3,50,1,3
spare,4,500,1,1
wide,5,500,1,6
`))
	r := mustRun(t, scenario(t, jobs, testenv.Write(t, "p", night), "2024-06-01T00:00", 1), pooled(5))
	if got := fmt.Sprint(r.Starts, r.Runs[0], r.Rejected, r.Late, r.Queued); got != "[0 100 200 3 53 -1] [[0 100 0] [0 100 1]] 1 0 3" {
		t.Error(got)
	}
	if want := 325 * (200 + 400 + 1000 + 150 + 500) / 3600.0; math.Abs(r.GridWh-want) > 1e-6 {
		t.Errorf("%v Wh, not %v", r.GridWh, want)
	}
}

func TestNoJobIsHeldWhileOneWithoutAWaitQueues(t *testing.T) {
	jobs := readJobs(t, testenv.Write(t, "j", "arrival,duration,size,nodes,wait\n0,100,1,2,0\n10,100,1,2,12h\n20,100,1,2,0\n"))
	if r := mustRun(t, scenario(t, jobs, testenv.Write(t, "p", night), "2024-06-01T00:00", 1), pooled(2)); fmt.Sprint(r.Starts) != "[0 100 200]" {
		t.Error(r.Starts)
	}
}

func TestAJobOnSeveralNodesPausesAsAWholeWithinItsWait(t *testing.T) {
	jobs := readJobs(t, testenv.Write(t, "j", "arrival,duration,size,nodes,wait\n0,72000,1,3,48h\n"))
	s := scenario(t, jobs, cloudyDays(t, 2500), "2024-06-04T00:00", 1)
	unbroken := mustRun(t, s, pooled(4))
	s.Pause, s.AskUsage = wire.Stop, true
	r := mustRun(t, s, pooled(4))
	end := r.Runs[0][len(r.Runs[0])-1][1]
	if r.Pauses < 1 || r.Pauses > 3 || len(r.Runs[0]) != 3*(r.Pauses+1) || end > 72000+48*3600 || r.GridWh > 0.7*unbroken.GridWh || math.Abs(r.Usage[0].Wh()/(3*325*20)-1) > 1e-3 {
		t.Errorf("%v with %v Wh, against %v; it has used %v", r.Runs, r.GridWh, unbroken.GridWh, r.Usage[0].Wh())
	}
}

func TestLogsOfSchedulersGiveTheirNodes(t *testing.T) {
	for content, want := range map[string]string{
		"JobID|Submit|Elapsed|AllocCPUS|NNodes\n1|2024-06-01T00:00:00|01:00:00|12|3\n":              "3 0.5",
		"JobID|Submit|Elapsed|AllocCPUS|AllocTRES\n1|2024-06-01T00:00:00|01:00:00|8|cpu=8,node=2\n": "2 0.5",
		"1 0 0 3600 20 -1 -1 20 3600 -1 1 1 1 1 1 1 -1 -1\n":                                        "3 0.833",
		"arrival,duration,size,nodes\n0,3600,4,3\n":                                                 "3 0.5",
		"arrival,duration,size,nodes\n0,3600,4,n[1-3]\n":                                            "1 0.5",
		"arrival,duration,nodes\n0,3600,4\n":                                                        "1 0.5",
	} {
		trace, err := jobfile.ReadTrace(testenv.Write(t, "j", content), jobfile.Options{Capacity: 8}, "")
		testenv.Must(t, err)
		s := scenario(t, trace.Jobs, testenv.Write(t, "p", night), "2024-06-01T00:00", 1)
		testenv.Must(t, s.Spread(pooled(4)))
		if got := fmt.Sprintf("%d %.3g", s.Jobs[0].Servers(), s.Jobs[0].Size); got != want {
			t.Errorf("%s: got %s, want %s", content, got, want)
		}
	}
	if _, err := jobfile.ReadTrace(testenv.Write(t, "j", "arrival,duration,size,nodes\n0,1,1,1.5\n"), jobfile.Options{}, ""); err == nil {
		t.Error("half a node is taken")
	}
}

func TestTheReferenceTargetsForNodes(t *testing.T) {
	for i, row := range testenv.Expected(t, "nodes.csv") {
		t.Run(fmt.Sprint(i+1), func(t *testing.T) {
			t.Parallel()
			row["power_scale"], row["durations"] = row["scale"], "exact"
			s, cfg := referenceScenario(t, row), pooled(int(row.Number("bins")))
			testenv.Must(t, s.Prepare())
			atOnce, err := s.run(rack(int(row.Number("bins")), Blind, 5), asBaseline)
			testenv.Must(t, err)
			r := mustRun(t, s, cfg)
			share := r.GridWh / atOnce.GridWh
			t.Logf("%.3f of %.0f kWh, %d late; the account has %.2f of the saving", share, atOnce.GridWh/1000, r.Late, r.estimate.SavedWh/(atOnce.GridWh-r.GridWh))
			if math.Abs(atOnce.GridWh/1000/row.Number("at_once")-1) > 0.01 || share > row.Number("target") || r.Late+r.Rejected > 0 {
				t.Errorf("want %v", row)
			}
		})
	}
}

func TestAJobTakesUnequalPartsOfUnlikeServers(t *testing.T) {
	cfg := unlike(t, testenv.Write(t, "s", "cpus,watts\n16,100\n32,200\n64,300\n"))
	log := "JobID|Submit|Elapsed|AllocTRES\n1|0|3600|cpu=8,node=1\n2|1|3600|cpu=112,node=3\n3|2|7200|cpu=1,node=1\n4|3|60|cpu=113,node=3\n"
	trace, err := jobfile.ReadTrace(testenv.Write(t, "j", log), jobfile.Options{Resources: true}, "")
	testenv.Must(t, err)
	s := scenario(t, trace.Jobs, testenv.Write(t, "p", night), "2024-06-01T00:00", 1)
	testenv.Must(t, s.Spread(cfg))
	s.events = nil
	testenv.Must(t, s.Prepare())
	r := mustRun(t, s, cfg)
	if want := 600 + (8+2)*300.0/64; fmt.Sprint(r.Starts, len(r.Runs[1]), r.Rejected) != "[0 3600 7200 -1] 3 1" || math.Abs(r.GridWh-want) > 1e-6 {
		t.Errorf("%v on %v with %v Wh, not %v", r.Starts, r.Runs, r.GridWh, want)
	}
	s.Jobs[1].Wait, s.events = 600, nil
	testenv.Must(t, s.Prepare())
	if r = mustRun(t, s, cfg); r.Rejected != 1 || r.Late > 0 {
		t.Errorf("with a wait: %+v", r)
	}
}

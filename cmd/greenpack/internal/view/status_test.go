package view

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"greenpack/internal/testenv"
	"greenpack/transport"
)

func statusOf(t *testing.T, bins int, jobs []transport.Job, listErr error, wants ...string) string {
	t.Helper()
	state := &transport.State{
		Name: "home", Time: time.Date(2030, 6, 1, 8, 0, 0, 0, time.Local).UnixMilli(), Jobs: 7, BinsOpen: 1, Drained: []string{"n-2"},
		Feeds: []transport.FeedState{{Name: "n", Quality: "ok", Watts: 200, GreenWatts: 200, DrawWatts: 300, Bins: bins, Levels: make([]float64, bins)}},
	}
	var out strings.Builder
	testenv.Must(t, NewStatus(state, jobs, listErr).Write(&out))
	flat := strings.Join(strings.Fields(out.String()), " ")
	for _, want := range wants {
		if !strings.Contains(flat, want) {
			t.Errorf("%q is not in\n%s", want, &out)
		}
	}
	return out.String()
}

func TestTheStatusNamesEachJobWithItsServerOrItsCause(t *testing.T) {
	out := statusOf(t, 3, []transport.Job{
		{ID: "a\x1b\t", Status: transport.Placed, Bin: "n-1"},
		{ID: "b", Status: transport.Paused, Bin: "n-3", Reason: transport.BetterLater, WaitsFor: "output", StartIn: 3600, LatestIn: 7200},
		{ID: "c", Status: transport.Waiting, WaitsFor: "service", StartIn: 60},
	}, nil,
		"home at 08:00: 1 job running on 1 of 3 servers, 1 paused, 1 waiting.", "the rack needs about 100 W from it",
		`n-1 "a\x1b\t" n-2 no job; drained n-3 b (frozen)`, "is drained b waits for more sun",
		"planned for 09:00, in 1h00m; by 10:00 paused: better power is expected later")
	if strings.Contains(out, "\x1b") {
		t.Errorf("%q", out)
	}
}

func TestTheStatusOfAClusterFitsAScreen(t *testing.T) {
	var jobs []transport.Job
	for i := range 900 {
		jobs = append(jobs,
			transport.Job{ID: fmt.Sprint("run-", i), Status: transport.Placed, Bin: fmt.Sprint("n-", 1+i%100)},
			transport.Job{ID: fmt.Sprint("wait-", i), Status: transport.Waiting, WaitsFor: "output", StartIn: float64(600 + i)})
	}
	jobs = append(jobs, transport.Job{ID: "odd", Status: transport.Waiting, WaitsFor: "gpus", On: "cuda"})
	out := statusOf(t, 300, jobs, nil, "900 jobs running on 100 of 300 servers, 901 waiting", "and 88 more servers at work", "without a job: 200",
		"drained: n-2", "900 jobs wait-0,", "each waits for more sun or wind; the next starts at 08:10", "1 job odd it waits for a free GPU on cuda")
	if lines := strings.Count(out, "\n"); lines > 45 {
		t.Errorf("%d lines:\n%s", lines, out)
	}
}

func TestWithoutAListTheStatusHasTheStatesCounts(t *testing.T) {
	statusOf(t, 3, nil, errors.New("it is too old"), "7 jobs running on 1 of 3 servers", "The jobs are not listed it is too old")
}

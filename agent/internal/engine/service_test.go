package engine

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	"greenpack/agent/internal/notices"
	"greenpack/agent/internal/views"
	"greenpack/transport/wire"
)

func TestWorkThatIsAlreadyRunningGoesToItsBinOrNowhere(t *testing.T) {
	r := newRig(t, testConfig(3), newFakeDisk())
	r.ask(`[{"op":"drain","bin":"a-3"},{"id":1,"size":0.6,"bin":"a-3"},{"id":2,"size":0.4,"bin":"a-3"},{"id":3,"size":0.1,"bin":"a-3"},{"id":4,"size":0.1,"bin":"z"}]`,
		"drained a-3, 1 placed a-3 open, 2 placed a-3 fit, 3 rejected full, 4 rejected unknown_bin")
	r.ask(`[{"id":1,"size":0.6,"bin":"a-3"},{"id":1,"size":0.6,"bin":"a-1"}]`, "1 placed a-3 open again, 1 rejected id_conflict")
	r.wait(time.Hour)
	r.wantPower(false, false, true)
}

func TestARefusalAtMaxJobsHolds(t *testing.T) {
	cfg := testConfig(1)
	cfg.MaxJobs = 2
	r := newRig(t, cfg, newFakeDisk())
	r.ask(`[{"id":1,"size":0.1},{"id":2,"size":0.1},{"id":3,"size":0.1},{"op":"release","id":1}]`, "1 placed a-1 open, 2 placed a-1 fit, 3 rejected too_many_jobs, 1 released a-1")
	newRig(t, cfg, r.disk).ask(`{"id":3,"size":0.1}`, "3 rejected too_many_jobs again")
}

func TestEvictionEndsEveryJobOfABinOnceAndTellsOfEach(t *testing.T) {
	const n = 2*notices.Most + 1
	cfg := testConfig(2)
	cfg.MaxJobs = 2 * n
	r := newRig(t, cfg, newFakeDisk())
	for i := range n {
		r.send(fmt.Sprintf(`{"id":%d,"size":0.001,"ttl":%d}`, i, 1000+i))
	}
	r.send(`{"id":"other","size":1}`)
	r.deliver = func() bool { return false }
	r.send(`{"op":"evict","id":"e","bin":"a-1"}`)

	r = newRig(t, cfg, r.disk)
	told := map[string]bool{}
	for _, d := range r.wait(0) {
		told[d.ID] = d.Status == wire.Expired && d.Reason == wire.Evicted && d.Bin == "a-1"
	}
	if s := views.State(r.core); len(told) != n || slices.Contains(slices.Collect(maps.Values(told)), false) || s.Jobs != 1 || len(s.Drained) != 1 {
		t.Fatalf("%d were told; %+v", len(told), s)
	}
	r.ask(`[{"op":"renew","id":0},{"op":"enable","bin":"a-1"},{"id":"new","size":1},{"op":"evict","id":"e","bin":"a-1"},{"op":"renew","id":"new"}]`,
		"0 expired a-1 evicted again, enabled a-1, new placed a-1 open, e drained a-1 again, new renewed a-1")
}

func TestABinThatWillNotComeOnIsTheLastResort(t *testing.T) {
	r := newRig(t, testConfig(2), newFakeDisk())
	r.send(`{"id":1,"size":0.1}`)
	r.Switched(Switching{0, true}, errors.New("no route"))
	r.ask(`[{"id":2,"size":0.5},{"id":3,"size":0.6},{"id":4,"size":0.6}]`, "2 placed a-2 open, 3 placed a-1 fit, 4 rejected full")
	if s := r.Status(); len(s.Drained) != 0 || s.SwitchErrors["a-1"] != "no route" {
		t.Errorf("%+v", s)
	}
	r.Switched(Switching{0, true}, nil)
	r.ask(`{"id":5,"size":0.1}`, "5 placed a-1 fit")
}

func TestPagesListEachLastingJobOnce(t *testing.T) {
	const n = 3000
	cfg := testConfig(4)
	cfg.MaxJobs = 2 * n
	r := newRig(t, cfg, newFakeDisk())
	for i := range n {
		r.send(fmt.Sprintf(`[{"id":%d,"size":0.001,"ttl":60},{"id":"brief%[1]d","size":0.001},{"op":"release","id":"brief%[1]d"}]`, i))
	}
	r.wait(1500 * time.Millisecond)
	seen := map[string]int{}
	for from := 0; len(r.pages) == 0 || from != 0; from = r.pages[len(r.pages)-1].Next {
		r.ask(fmt.Sprintf(`{"op":"list","id":"l","from":%d}`, from), "")
		r.send(fmt.Sprintf(`{"id":"late%d","size":0.001}`, from))
		for _, j := range r.pages[len(r.pages)-1].Jobs {
			seen[j.ID]++
		}
	}
	for i := range n {
		if seen[fmt.Sprint(i)] != 1 || seen[fmt.Sprint("brief", i)] != 0 {
			t.Fatalf("job %d was listed %d times, or its neighbour that had ended", i, seen[fmt.Sprint(i)])
		}
	}
	if got, want := r.pages[0].Jobs[0], (wire.Job{ID: "0", Status: "placed", Bin: "a-1", Size: 0.001, Age: 1.5, TTL: 60, ExpiresIn: 58.5}); got != want || len(r.pages) < 2 {
		t.Errorf("%+v on one of %d pages", got, len(r.pages))
	}
	r.ask(`[{"op":"list","id":"l"}]`, "l rejected invalid")
}

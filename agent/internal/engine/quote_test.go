package engine

import (
	"math"
	"testing"
	"time"

	"greenpack/agent/internal/views"
)

func TestAQuoteSaysWhatAJobWouldDrawAndStoresNothing(t *testing.T) {
	disk, cfg := newFakeDisk(), testConfig(1)
	cfg.Bins.Watts, cfg.Bins.IdleWatts = 100, 40
	r := dark(t, cfg, disk)
	quote := func(terms, want string, gridWh, startIn float64) {
		t.Helper()
		r.commit()
		written, jobs := disk.written, views.State(r.core).Jobs
		got := r.send(`{"op":"quote","id":"q","duration":3600,` + terms + `}`)
		if r.want(got, want); disk.written != written || views.State(r.core).Jobs != jobs {
			t.Errorf("%s has written %d bytes", terms, disk.written-written)
		}
		if d := got[0]; d.GridWh != nil && math.Abs(*d.GridWh-gridWh) > 0.5 || d.GridWh == nil && gridWh > 0 || math.Abs(d.StartIn-startIn) > 5 {
			t.Errorf("%s: %s; want %v Wh in %v s", terms, d.AppendJSON(nil), gridWh, startIn)
		}
	}
	quote(`"size":0.5`, "q quoted", 50+40, 0)
	r.ask(`{"id":"first","size":0.5,"duration":7200}`, "first placed a-1 open")
	quote(`"size":0.5`, "q quoted", 50, 0) // the server is on anyway
	quote(`"size":0.6`, "q rejected full", 0, 0)
	r.shine(0, 1000)
	quote(`"size":0.5`, "q quoted", 0, 0)
	r.ask(`{"id":"q","size":0.25}`, "q placed a-1 fit")
}

func TestWithdrawEndsOnlyAJobWithoutAServer(t *testing.T) {
	disk := newFakeDisk()
	r := dark(t, testConfig(2), disk)
	r.ask(`[{"id":"runs","size":1},{"id":"waits","size":1,"wait":60}]`, "runs placed a-1 open, waits waiting")
	r.ask(`[{"op":"withdraw","id":"runs"},{"op":"withdraw","id":"waits"},{"op":"withdraw","id":"none"}]`, "runs placed a-1 open again, waits released, none rejected unknown_job")
	r = dark(t, testConfig(2), disk)
	r.want(r.wait(2*time.Minute), "")
	r.ask(`[{"op":"withdraw","id":"waits"},{"op":"release","id":"runs"}]`, "waits released again, runs released a-1")
}

// The agent is frozen past the job's latest start, and the broker has both a renewal and the release for it.
func TestAnAgentThatReturnsWakesNoServerForAJobThatHasLeft(t *testing.T) {
	r := dark(t, testConfig(2), newFakeDisk())
	r.ask(`{"id":"left","size":1,"wait":40,"ttl":60,"attended":true}`, "left waiting")
	r.SetTime(r.core.Now()+45*time.Second, midnight.Add(45*time.Second))
	r.switched = func(bin string, on bool) {
		if on {
			t.Errorf("%s is woken", bin)
		}
	}
	r.Receive(&message{payload: []byte(`{"op":"renew","id":"left","attended":true}`)})
	w := r.Step()
	r.Receive(&message{payload: []byte(`{"op":"release","id":"left"}`)})
	if len(w.Switches) > 0 || views.State(r.core).Jobs > 0 {
		t.Errorf("the job has started: %+v", w.Switches)
	}
}
